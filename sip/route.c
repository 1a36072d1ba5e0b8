#include "sip/route.h"

#include <stdlib.h>
#include <string.h>

#include <osmocom/core/utils.h>
#include <sofia-sip/msg_header.h>
#include <sofia-sip/sip_header.h>
#include <sofia-sip/sip_util.h>

#include "sip/wire.h"

static bool is_same_host(const char *host, const struct osmo_sockaddr *address)
{
	struct in6_addr wanted = address_host(address);
	struct osmo_sockaddr named;

	return host && address_parse(&named, host, 0) == 0 && address_is_at(&named, &wanted);
}

void sip_route_response_to_source(msg_t *msg, sip_t *sip)
{
	struct osmo_sockaddr source = sip_wire_address(msg);
	sip_via_t *via = sip->sip_via;

	if (!via)
		return;
	if (via->v_maddr)
		msg_header_remove_param(via->v_common, "maddr");
	if (!via->v_rport && !is_same_host(via->v_host, &source))
		msg_header_add_param(msg_home(msg), via->v_common, "rport");
}

static bool copy_whole(char *text, size_t size, const char *value)
{
	bool fits = value && strlen(value) < size;

	for (const char *c = value; fits && *c; c++)
		fits = *c >= ' ' && *c <= '~';
	osmo_strlcpy(text, fits ? value : "", size);
	return fits;
}

bool sip_route_write_uri(char text[SIP_CONTACT_SIZE], su_home_t *home, const url_t *url)
{
	url_t bare = *url;
	const char *value;

	/* Sofia-SIP would make headers of them in our request. */
	bare.url_headers = NULL;
	value = url->url_type == url_sip && url->url_host ? url_as_string(home, &bare) : NULL;
	return copy_whole(text, SIP_CONTACT_SIZE, value && !strpbrk(value, " <>\"") ? value : NULL);
}

bool sip_route_write(char text[SIP_ROUTE_SIZE], su_home_t *home, const sip_route_t *route)
{
	char uri[SIP_CONTACT_SIZE];
	const char *all = "";

	for (; all && route; route = route->r_next)
		all = sip_route_write_uri(uri, home, route->r_url)
			      ? su_sprintf(home, "%s%s<%s>", all, all[0] ? ", " : "", uri)
			      : NULL;
	return copy_whole(text, SIP_ROUTE_SIZE, all);
}

static struct sip_uri hop_of(const url_t *url)
{
	struct sip_uri hop = {};
	char transport[8] = "";

	if (!url || !url->url_host)
		return hop;
	OSMO_STRLCPY_ARRAY(hop.host, url->url_host);
	hop.port = url->url_port ? strtoul(url->url_port, NULL, 10) : SIP_URI_DEFAULT_PORT;
	url_param(url->url_params, "transport", transport, sizeof(transport));
	hop.tcp = !strcasecmp(transport, "tcp");
	return hop;
}

/* The first hop as the peer has named it. */
static struct sip_uri named_hop(const struct sip_target *peer)
{
	su_home_t home = SU_HOME_INIT(home);
	const sip_route_t *route = peer->route[0] ? sip_route_make(&home, peer->route) : NULL;
	struct sip_uri hop = hop_of(route ? route->r_url : url_make(&home, peer->uri));

	su_home_deinit(&home);
	return hop;
}

static bool is_at(const char *host, const struct sip_uri *flow)
{
	struct osmo_sockaddr address;

	return address_parse(&address, flow->host, 0) == 0 && is_same_host(host, &address);
}

bool sip_route_is_at(const url_t *url, const struct sip_uri *flow)
{
	return is_at(url->url_host, flow);
}

/* RFC 1918, RFC 6598. A private address outside the source's own block lies behind a NAT. */
static bool is_hidden_from(const struct osmo_sockaddr *named, const struct sip_uri *source)
{
	static const char *const blocks[] = { "10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "100.64.0.0/10" };
	struct osmo_sockaddr seen;
	struct subnet block;

	address_parse(&seen, source->host, 0);
	for (size_t i = 0; i < ARRAY_SIZE(blocks); i++) {
		subnet_parse(&block, blocks[i]);
		if (subnet_contains(&block, named))
			return !subnet_contains(&block, &seen);
	}
	return false;
}

/* A proxy that has not recorded its route wants no more of the dialog. A response does not show whether
 * it has passed one, so there only the addresses tell. */
static bool needs_flow(const struct sip_target *peer, const sip_t *sip, const struct sip_uri *source)
{
	struct sip_uri hop = named_hop(peer);
	bool is_source = is_at(hop.host, source);
	struct osmo_sockaddr named;

	if (address_parse(&named, hop.host, 0) < 0 || (source->tcp && is_source))
		return true;
	if (peer->route[0])
		return false;
	if (sip->sip_request)
		return !sip->sip_via->v_next && (source->tcp || sip->sip_via->v_rport || !is_source);
	return is_hidden_from(&named, source);
}

bool sip_route_learn(struct sip_target *peer, su_home_t *home, const sip_t *sip, const struct sip_uri *source,
		     bool begins_dialog)
{
	bool had_own_flow = sip->sip_status && peer->flow.host[0] && !peer->route[0], fits = true;

	if (begins_dialog)
		fits = sip_route_write(peer->route, home,
				       sip->sip_request ? sip->sip_record_route
							: sip_route_reverse(home, sip->sip_record_route));
	if (sip->sip_contact)
		fits &= sip_route_write_uri(peer->uri, home, sip->sip_contact->m_url);
	else if (begins_dialog && sip->sip_request)
		fits &= sip_route_write_uri(peer->uri, home, sip->sip_from->a_url);
	peer->flow = !fits || had_own_flow || needs_flow(peer, sip, source) ? *source : (struct sip_uri){};
	return fits;
}

struct sip_uri sip_route_next_hop(const struct sip_target *peer)
{
	struct sip_uri named = named_hop(peer), hop = peer->flow;

	if (!hop.host[0])
		return named;
	/* Nobody listens at the port from which a connection came, but its host may at the one that it has named. */
	if (hop.tcp && named.port && !sip_wire_is_connected(&hop))
		hop.port = named.port;
	return hop;
}
