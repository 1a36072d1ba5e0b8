/* The plain SIP URIs that the register holds: sip:[user@]host[:port][;transport=udp|tcp]. Nothing
 * that parses can break out of a header. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include <osmocom/core/socket.h>

#define SIP_URI_DEFAULT_PORT 5060
#define SIP_USER_SIZE 65
#define SIP_HOST_SIZE 65

struct sip_uri {
	char user[SIP_USER_SIZE];
	/* An IPv6 address keeps its brackets. */
	char host[SIP_HOST_SIZE];
	uint16_t port;
	bool tcp;
};

/* Returns 0 or -EINVAL. */
int sip_uri_parse(struct sip_uri *uri, const char *text);
struct sip_uri sip_uri_at(const struct osmo_sockaddr *address);
bool sip_user_is_plain(const char *user);
bool sip_uri_same_host(const struct sip_uri *a, const struct sip_uri *b);

#define SIP_URI_SIZE 168
const char *sip_uri_format(char text[SIP_URI_SIZE], const struct sip_uri *uri);

#define SIP_CONTACT_SIZE 256
#define SIP_ROUTE_SIZE 512

/* How a peer has asked to be reached. Its texts are the peer's own, and so any URI of RFC 3261. */
struct sip_target {
	char uri[SIP_CONTACT_SIZE];
	/* The value of a Route header, or empty. */
	char route[SIP_ROUTE_SIZE];
	/* Where its messages came from, if ours must go the same way back (RFC 5626 calls that a flow). */
	struct sip_uri flow;
};
