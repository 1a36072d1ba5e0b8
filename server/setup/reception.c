#include "server/setup/reception.h"

#include <string.h>

#include "server/call/dial_plan.h"
#include "server/dispatch/dispatcher_leg.h"
#include "server/dispatch/registrar.h"
#include "server/dispatch/transit.h"
#include "server/inter_msc/numbers.h"
#include "server/setup/by_msc.h"
#include "server/setup/spread.h"

static void report(void *data, const struct osmo_sockaddr *source, const char *reason)
{
	char ip[INET6_ADDRSTRLEN];

	count(CTR_SIP_REFUSED);
	LOGP(DSIP, LOGL_NOTICE, "request from %s refused: %s\n", address_ip(source, ip), reason);
}

static void report_rejected(void *data, const struct osmo_sockaddr *source, const char *reason, bool malformed,
			    unsigned int number)
{
	char ip[INET6_ADDRSTRLEN];

	rate_ctr_add2(msc_counters, malformed ? CTR_SIP_MALFORMED : CTR_SIP_REFUSED, number);
	LOGP(DSIP, LOGL_NOTICE, "message from %s rejected: %s%s\n", address_ip(source, ip), osmo_escape_str(reason, -1),
	     number > 1 ? talloc_asprintf(OTC_SELECT, "; and %u more", number - 1) : "");
}

static void report_restart(void *data, const char *reason)
{
	count(CTR_SIP_RESTARTED);
	LOGP(DSIP, LOGL_ERROR, "starting the SIP process again, as %s\n", reason);
}

static void report_resumed(void *data)
{
	LOGP(DSIP, LOGL_NOTICE, "the SIP process has taken over from the last\n");
}

static void report_flood(void *data, bool is_on)
{
	if (is_on)
		count(CTR_SIP_FLOOD);
	LOGP(DSIP, LOGL_NOTICE, "requests are %s 'limit sip-requests'\n", is_on ? "past" : "again within");
}

static void refuse(struct sip_session *session, const struct sip_request *request, enum q850_cause cause,
		   const char *reason)
{
	report(NULL, &request->source,
	       talloc_asprintf(OTC_SELECT, "'%s' to '%s': %s", request->from.user, request->called, reason));
	sip_end(session, cause);
}

/* The From header only says who to check for. If this is false, the request has had its response. */
static bool admit(struct sip_session *session, const struct sip_request *request, const char *name,
		  const struct gcr_sip_peer *peer)
{
	enum sip_proof proof;

	if (subnet_contains(&peer->source, &request->source))
		return true;
	if (!peer->password) {
		refuse(session, request, Q850_REJECTED, "not from the source that the register gives");
		return false;
	}
	proof = sip_check_digest(msc.sip, request, peer->password);
	if (proof == SIP_PROOF_NONE || proof == SIP_PROOF_STALE) {
		sip_challenge(session, proof == SIP_PROOF_STALE);
		return false;
	}
	if (proof == SIP_PROOF_WRONG || strcmp(request->credentials.username, name) != 0) {
		refuse(session, request, Q850_REJECTED, "wrong user name or password");
		return false;
	}
	return true;
}

static struct call *start_for_dispatcher(const struct gcr_call *entry, const char *name)
{
	struct call *call = call_alloc(entry, entry->priority);

	if (!call)
		return NULL;
	LOG_CALL(call, LOGL_NOTICE, "set up by dispatcher %s, priority %s", name, emlpp_name(call->priority));
	OSMO_STRLCPY_ARRAY(call->originator.dispatcher, name);
	setup_spread(call, entry, NULL);
	return call;
}

static void dispatcher_dials(struct sip_session *session, const struct sip_request *request,
			     const struct gcr_call *entry, const struct gcr_call_dispatcher *rights)
{
	struct call *call = call_find(entry->ref) ?: start_for_dispatcher(entry, rights->dispatcher->name);

	if (call)
		dispatcher_leg_join(call, session, request, rights);
	else
		sip_end(session, Q850_NO_CIRCUIT);
}

static void from_dispatcher(struct sip_session *session, const struct sip_request *request, const char *name)
{
	const struct gcr_call *entry = dial_plan_resolve(request->called);
	const struct gcr_call_dispatcher *rights = entry ? gcr_dispatcher_in_call(entry, name) : NULL;
	const struct call *ongoing = entry ? call_find(entry->ref) : NULL;
	bool is_anchor = entry && (ongoing ? ongoing->is_anchor : entry->anchor == msc_gcr()->self);

	if (!entry)
		refuse(session, request, Q850_UNALLOCATED_NUMBER, "no call has this number");
	/* One who is called at set-up may come back to a call, but not begin it. Only the anchor knows which. */
	else if (!rights || !(rights->may_initiate || (rights->called && (ongoing || !is_anchor))))
		refuse(session, request, Q850_REJECTED, "the dispatcher may not initiate this call");
	else if (is_anchor)
		dispatcher_dials(session, request, entry, rights);
	else if (request->info.on_behalf_of[0] || entry->anchor == msc_gcr()->self)
		refuse(session, request, Q850_TEMPORARY_FAILURE, "the call's anchor has changed");
	else
		transit_start(session, request, entry, name);
}

static void from_msc(struct sip_session *session, const struct sip_request *request, const struct gcr_msc *peer)
{
	struct leg *waiting = number_holder(request->called);
	const struct gcr_dispatcher *called = gcr_find_dispatcher(msc_gcr(), request->called);
	const struct gcr_call *entry;

	if (request->info.binding[0] && called)
		transit_ring(session, request, called);
	else if (waiting && waiting->point_code == peer->point_code)
		setup_from_anchor(waiting, session, request);
	else if (request->info.on_behalf_of[0])
		from_dispatcher(session, request, request->info.on_behalf_of);
	else if ((entry = dial_plan_resolve(request->called)))
		setup_from_relay(session, request, peer, entry);
	else
		refuse(session, request, Q850_UNALLOCATED_NUMBER, "neither a call nor a group call number in use");
}

static bool is_trusted_for(const struct gcr_dispatcher *dispatcher, const struct sip_request *request)
{
	return dispatcher && subnet_contains(&dispatcher->sip.source, &request->source);
}

/* RFC 3325. The register trusts a proxy by giving it as a dispatcher's source. Such a proxy's word also counts
 * against the From header, which its users may choose. NULL for anybody but a dispatcher. */
static const struct gcr_dispatcher *claimed_dispatcher(const struct sip_request *request)
{
	const struct gcr_dispatcher *from = gcr_find_dispatcher(msc_gcr(), request->from.user);
	const struct gcr_dispatcher *asserted = gcr_find_dispatcher(msc_gcr(), request->asserted);

	if (is_trusted_for(asserted, request) ||
	    (request->has_asserted && request->is_proxied && is_trusted_for(from, request)))
		return asserted;
	return from;
}

/* Of those whose source this is, the one that has this port, or the only one. */
static const struct gcr_msc *msc_at_source(const struct osmo_sockaddr *source)
{
	const struct gcr_snapshot *gcr = msc_gcr();
	const struct gcr_msc *found = NULL;
	char ip[INET6_ADDRSTRLEN];
	unsigned int n = 0;

	for (const struct gcr_msc *each = gcr->mscs; each < gcr->mscs + gcr->n_mscs; each++) {
		if (each == gcr->self || !subnet_contains(&each->sip.source, source))
			continue;
		if (each->sip.uri.port == osmo_sockaddr_port(&source->u.sa) &&
		    !strcmp(address_ip(source, ip), each->sip.uri.host))
			return each;
		found = each;
		n++;
	}
	return n == 1 ? found : NULL;
}

/* Another make may put its domain into From. Then the number that it dials, its credentials or its address tell who
 * it claims to be. */
static const struct gcr_msc *claimed_msc(const struct sip_request *request)
{
	const struct leg *waiting = number_holder(request->called);

	return gcr_find_msc_at(msc_gcr(), &request->from)
		       ?: (waiting ? gcr_find_msc(msc_gcr(), waiting->point_code) : NULL)
		       ?: gcr_find_msc_named(msc_gcr(), request->credentials.username) ?: msc_at_source(&request->source);
}

static void receive_request(void *data, struct sip_session *session, const struct sip_request *request)
{
	const struct gcr_dispatcher *dispatcher = claimed_dispatcher(request);
	const struct gcr_msc *peer = claimed_msc(request);

	if (dispatcher) {
		if (!admit(session, request, dispatcher->name, &dispatcher->sip))
			return;
		if (request->is_register)
			registrar_register(session, request, dispatcher->name);
		else
			from_dispatcher(session, request, dispatcher->name);
	} else if (!peer || peer == msc_gcr()->self || request->is_register) {
		refuse(session, request, Q850_REJECTED, "neither a dispatcher nor an MSC in the register");
	} else if (admit(session, request, peer->name, &peer->sip)) {
		from_msc(session, request, peer);
	}
}

const struct sip_agent_ops reception_ops = {
	.request = receive_request,
	.refused = report,
	.flood = report_flood,
	.rejected = report_rejected,
	.restarting = report_restart,
	.resumed = report_resumed,
};
