#include "sip/wire.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "sip/incoming.h"
#include "sip/outgoing.h"

#include <sofia-resolv/sres.h>
#include <sofia-sip/msg_addr.h>
#include <sofia-sip/msg_buffer.h>
#include <sofia-sip/sip_header.h>
#include <sofia-sip/sip_util.h>
#include <sofia-sip/su_tagarg.h>
#include <sofia-sip/tport.h>

/* Reports within this time of another are sent as one, so that a flood costs the server little. */
#define REPORT_INTERVAL_MS 50

static tport_t *transports;
static su_timer_t *report_timer;
/* What has yet to be reported: refused requests, and malformed messages. */
static struct sip_event reports[2];

struct osmo_sockaddr sip_wire_address(msg_t *msg)
{
	const su_addrinfo_t *info = msg_addrinfo(msg);
	struct osmo_sockaddr address = {};

	if (info)
		memcpy(&address, info->ai_addr, OSMO_MIN(info->ai_addrlen, sizeof(address)));
	return address;
}

struct sip_uri sip_wire_flow(msg_t *msg)
{
	struct osmo_sockaddr address = sip_wire_address(msg);
	struct sip_uri flow = sip_uri_at(&address);

	flow.tcp = msg && msg_addrinfo(msg)->ai_socktype == SOCK_STREAM;
	return flow;
}

bool sip_wire_is_connected(const struct sip_uri *flow)
{
	const tport_t *tcp;
	char port[8];
	tp_name_t name = { .tpn_proto = "tcp", .tpn_canon = flow->host, .tpn_host = flow->host, .tpn_port = port };

	snprintf(port, sizeof(port), "%u", flow->port);
	tcp = transports ? tport_primary_by_name(transports, &name) : NULL;
	return tcp && tport_is_secondary(tport_by_name(tcp, &name));
}

static void send_reports(su_root_magic_t *magic, su_timer_t *timer, su_timer_arg_t *data)
{
	for (size_t i = 0; i < ARRAY_SIZE(reports); i++) {
		if (!reports[i].refused.number)
			continue;
		sip_stack_emit(&reports[i]);
		reports[i].refused.number = 0;
		su_timer_set(report_timer, send_reports, NULL);
	}
}

static void report(msg_t *msg, bool malformed, const char *reason)
{
	struct sip_event *event = &reports[malformed];

	event->type = SIP_EV_REJECTED;
	event->refused.source = sip_wire_address(msg);
	event->refused.malformed = malformed;
	event->refused.number++;
	OSMO_STRLCPY_ARRAY(event->refused.reason, reason);
	if (!su_timer_is_set(report_timer))
		send_reports(NULL, NULL, NULL);
}

/* Our own refusals have a Reason or a Warning, and are reported where they are made. */
static void report_response(msg_t *msg, const sip_t *sip)
{
	int status = sip->sip_status->st_status;
	char reason[SIP_TEXT_SIZE];

	if (status < 400 || status == 401 || status == 487 || sip->sip_reason || sip->sip_warning)
		return;
	snprintf(reason, sizeof(reason), "%d %s for %s", status, sip->sip_status->st_phrase,
		 sip->sip_cseq ? sip->sip_cseq->cs_method_name : "a request");
	report(msg, status == 400 || status == 413 || status == 505, reason);
}

/* A transaction whose final response could not be sent enters a state in which an ACK fails an assertion.
 * So it is told that the response has gone, and takes it for lost. Before that it may try a new connection. */
static bool hides_failure(msg_t *msg, bool is_first_try)
{
	return !is_first_try || (msg_errno(msg) != EPIPE && msg_errno(msg) != ECONNREFUSED);
}

/* The server learns of a dialog before the peer does, so it can always be taken up. */
static void note_identifiers(const sip_t *sip)
{
	bool is_invite = sip->sip_cseq && sip->sip_cseq->cs_method == sip_method_invite;
	bool begins = is_invite && (sip->sip_request || sip->sip_status->st_status == 200);
	struct sip_dialog *dialog = begins ? sip_dialog_of(sip) : NULL;

	if (dialog && sip->sip_request)
		sip_outgoing_is_sent(dialog, sip);
	else if (dialog)
		sip_incoming_is_answered(dialog, sip);
}

tport_t *tport_tsend(tport_t *self, msg_t *msg, const tp_name_t *name, tag_type_t tag, tag_value_t value, ...)
{
	static typeof(tport_tsend) *real;
	sip_t *sip = sip_object(msg);
	bool is_first_try = sip && !(sip->sip_flags & SIP_FLAG_TRIED);
	tport_t *used;
	ta_list tags;

	if (!real)
		real = dlsym(RTLD_NEXT, __func__);
	transports = transports ?: tport_primaries(self);
	if (is_first_try) {
		sip->sip_flags |= SIP_FLAG_TRIED;
		note_identifiers(sip);
	}
	ta_start(tags, tag, value);
	used = real(self, msg, name, ta_tags(tags));
	ta_end(tags);
	if (!sip || !sip->sip_status)
		return used;
	if (is_first_try)
		report_response(msg, sip);
	return used ?: hides_failure(msg, is_first_try) ? self : NULL;
}

/* RFC 5626 3.5.1: phones keep a NAT open with empty lines. */
static bool is_blank(msg_t *msg)
{
	const char *text = msg_buf_committed_data(msg);

	for (usize_t i = 0; text && i < msg_buf_committed(msg); i++) {
		if (text[i] && !strchr(" \r\n", text[i]))
			return false;
	}
	return true;
}

int msg_extract(msg_t *msg)
{
	static typeof(msg_extract) *real;
	bool blank = !report_timer || is_blank(msg);
	const sip_t *sip;
	int rc;

	if (!real)
		real = dlsym(RTLD_NEXT, __func__);
	rc = real(msg);
	sip = sip_object(msg);
	if (!rc || blank || !sip)
		return rc;
	if (!sip->sip_request && !sip->sip_status)
		report(msg, true, "it is not SIP");
	/* A request that can be answered gets 400, and is reported with that. */
	else if ((rc < 0 || sip_sanity_check(sip) < 0) && !(sip->sip_flags & SIP_FLAG_SHED) &&
		 (sip->sip_status || !sip->sip_via || sip->sip_request->rq_method == sip_method_ack))
		report(msg, true, "it is malformed, and cannot be answered");
	return rc;
}

/* Sofia-SIP's resolver loops for good while it has no route to a name server. We resolve the names that we call
 * ourselves, so it is asked only for those in stray messages, and then fails. */
sres_query_t *sres_query(sres_resolver_t *resolver, sres_answer_f *callback, sres_context_t *context, uint16_t type,
			 const char *domain)
{
	errno = ENETUNREACH;
	return NULL;
}

void sip_wire_init(void)
{
	report_timer = su_timer_create(su_root_task(sip_stack->root), REPORT_INTERVAL_MS);
}

void sip_wire_deinit(void)
{
	su_timer_destroy(report_timer);
}
