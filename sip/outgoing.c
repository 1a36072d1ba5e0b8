/* Sofia-SIP cannot be given a dialog, but it makes one of any INVITE that it sends. So a call that was
 * answered before a restart is taken up by an INVITE with its old identifiers, which to the peer is a refresh.
 * One that was ringing has its INVITE sent again, which to the peer is a retransmission. */
#include "sip/outgoing.h"

#include <stdio.h>
#include <string.h>

#include <osmocom/core/talloc.h>
#include <sofia-sip/sip_header.h>
#include <sofia-sip/sip_util.h>

#include "sip/resolver.h"
#include "sip/route.h"

#define MOST_CHALLENGES 3
#define MOST_REDIRECTIONS 3
/* We do not know the last CSeq of the lost stack. Sofia-SIP begins near 2^30, and RFC 3261 12.2.2 permits gaps. */
#define FIRST_RESUMED_CSEQ 0x60000000
#define RESUMED_CSEQ_STEP 0x100000
#define RECONNECTION_MS 10000

static void send_invite(struct sip_dialog *dialog, const struct sip_uri *hop)
{
	const struct sip_invite *invite = dialog->invite;
	struct sip_dialog_state *state = &dialog->state;
	struct isup_msg iam = isup_iam(invite->to.user, invite->called_nature, invite->from_user, invite->own_number,
				       invite->info.priority);
	char headers[SIP_HEADERS_SIZE] = "", sdp[SDP_SIZE], contact[SIP_URI_SIZE + 2], cseq[24];
	bool is_repeated = state->call_id[0];
	struct sip_body body;

	dialog->phase = state->answered ? DIALOG_RESUMING : DIALOG_CALLING;
	sdp_write_offer(sdp, &state->local, state->answered ? 1U << state->remote.peer.codec : invite->codecs,
			&state->remote);
	sip_write_body(&body, sdp, state->isup && !state->answered ? &iam : NULL);
	if (!state->answered)
		sip_write_call_info(headers, &invite->info);
	/* Sofia-SIP sends the number after the one that it is given. */
	snprintf(cseq, sizeof(cseq), "%u INVITE", state->cseq - 1);
	sip_dialog_set_handle(dialog, nua_handle(sip_stack->nua, NULL, SIPTAG_FROM_STR(state->from),
						 SIPTAG_TO_STR(state->to), TAG_END()));
	if (!dialog->handle || !hop->host[0]) {
		sip_dialog_free(dialog, Q850_TEMPORARY_FAILURE);
		return;
	}
	sip_dialog_send_via(dialog, hop);
	nua_invite(dialog->handle, NUTAG_URL(state->peer.uri),
		   SIPTAG_CONTACT_STR(sip_dialog_contact(contact, hop->tcp)),
		   TAG_IF(!invite->offers_100rel, SIPTAG_SUPPORTED_STR(SIP_EXTENSIONS)),
		   TAG_IF(state->peer.route[0], SIPTAG_ROUTE_STR(state->peer.route)),
		   TAG_IF(is_repeated, SIPTAG_CALL_ID_STR(state->call_id)), TAG_IF(is_repeated, SIPTAG_CSEQ_STR(cseq)),
		   TAG_IF(is_repeated && !state->answered, SIPTAG_VIA_STR(state->via)),
		   TAG_IF(headers[0], SIPTAG_HEADER_STR(headers)), BODY_TAGS(body), TAG_END());
	/* The peer would send its answer into the broken connection. */
	dialog->is_withdrawn = is_repeated && !state->answered && hop->tcp;
	if (dialog->is_withdrawn)
		nua_cancel(dialog->handle, SIPTAG_REASON_STR("Q.850;cause=38"), TAG_END());
}

static void resolve_and_send(struct sip_dialog *dialog)
{
	struct sip_uri hop = sip_route_next_hop(&dialog->state.peer);
	const char *own_host =
		sip_stack->settings.bind_ip[0] ? sip_stack->settings.bind_ip : sip_stack->settings.uri.host;

	if (!hop.host[0] || address_parse(&(struct osmo_sockaddr){}, hop.host, 0) == 0) {
		send_invite(dialog, &hop);
		return;
	}
	dialog->phase = DIALOG_RESOLVING;
	sip_resolve(sip_stack->addresses, dialog->id, hop.host, strchr(own_host, ':') ? AF_INET6 : AF_INET);
}

void sip_outgoing_resolved(uint64_t id, const struct osmo_sockaddr *address)
{
	struct sip_dialog *dialog = keymap_get(sip_stack->dialogs, id);
	struct sip_uri hop;

	if (!dialog)
		return;
	if (!address) {
		sip_dialog_free(dialog, Q850_NO_ROUTE);
		return;
	}
	hop = sip_route_next_hop(&dialog->state.peer);
	OSMO_STRLCPY_ARRAY(hop.host, sip_uri_at(address).host);
	send_invite(dialog, &hop);
}

static void address_new_call(struct sip_dialog_state *state, const struct sip_invite *invite)
{
	struct sip_uri own = sip_stack->settings.uri, callee = invite->to;
	char uri[SIP_URI_SIZE];

	own.tcp = callee.tcp = false;
	OSMO_STRLCPY_ARRAY(own.user, invite->from_user);
	sip_write_from(state->from, sizeof(state->from), invite->display_name, &own);
	snprintf(state->to, sizeof(state->to), "<%s>", sip_uri_format(uri, &callee));
	state->peer = invite->target;
	if (!state->peer.uri[0])
		sip_uri_format(state->peer.uri, &invite->to);
	state->isup = invite->isup;
	state->local.address = invite->rtp;
	state->local.prefers_gsm = invite->prefers_gsm;
}

void sip_outgoing_start(uint64_t id, const struct sip_invite *invite, const struct sip_dialog_state *state)
{
	struct sip_dialog *dialog = sip_dialog_alloc(id, DIALOG_RESOLVING);

	dialog->invite = talloc_memdup(dialog, invite, sizeof(*invite));
	if (state)
		dialog->state = *state;
	else
		address_new_call(&dialog->state, invite);
	dialog->acknowledged_rseq = dialog->state.rseq;
	if (state && state->answered) {
		dialog->state.cseq = OSMO_MAX(state->cseq + RESUMED_CSEQ_STEP, FIRST_RESUMED_CSEQ);
		dialog->state.local.version++;
	}
	resolve_and_send(dialog);
}

static bool is_same_user(const char *uri, const char *other)
{
	return !strncmp(uri, other, strcspn(uri, "@") + 1);
}

void sip_outgoing_follow(const char *contact, const struct sip_uri *flow)
{
	struct sip_dialog *dialog;

	keymap_for_each(dialog, sip_stack->dialogs) {
		struct sip_target *peer = &dialog->state.peer;

		if (dialog->phase != DIALOG_RESUMING || !peer->flow.tcp || peer->route[0] ||
		    strcmp(peer->flow.host, flow->host) != 0 || peer->flow.port == flow->port ||
		    !is_same_user(peer->uri, contact))
			continue;
		su_timer_reset(dialog->timer);
		peer->flow = *flow;
		dialog->state.cseq++;
		send_invite(dialog, flow);
		return;
	}
}

static void reconnection_is_overdue(su_root_magic_t *magic, su_timer_t *timer, su_timer_arg_t *dialog)
{
	sip_dialog_free(dialog, Q850_OUT_OF_ORDER);
}

/* A phone that does not listen for connections makes a new one, and registers over it. Speech goes on meanwhile. */
static void await_reconnection(struct sip_dialog *dialog)
{
	sip_dialog_set_handle(dialog, NULL);
	su_timer_set_interval(dialog->timer, reconnection_is_overdue, dialog, RECONNECTION_MS);
}

void sip_outgoing_is_sent(struct sip_dialog *dialog, const sip_t *sip)
{
	struct sip_dialog_state *state = &dialog->state;
	su_home_t home = SU_HOME_INIT(home);

	if (dialog->phase == DIALOG_CALLING) {
		OSMO_STRLCPY_ARRAY(state->call_id, sip->sip_call_id->i_id);
		OSMO_STRLCPY_ARRAY(state->from, sip_header_as_string(&home, (sip_header_t *)sip->sip_from));
		OSMO_STRLCPY_ARRAY(state->via, sip_header_as_string(&home, (sip_header_t *)sip->sip_via));
		state->cseq = sip->sip_cseq->cs_seq;
	}
	sip_dialog_emit_state(dialog);
	su_home_deinit(&home);
}

/* Sofia-SIP takes the route from the response to what it believes is the first INVITE. But proxies record
 * their route only for the one that really was. */
static void restore_route(const struct sip_dialog *dialog, msg_t *msg, sip_t *sip)
{
	su_home_t *home = msg_home(msg);

	if (dialog->state.peer.route[0] && !sip->sip_record_route)
		msg_header_insert(msg, (msg_pub_t *)sip,
				  (msg_header_t *)sip_route_reverse_as(home, sip_record_route_class,
								       sip_route_make(home, dialog->state.peer.route)));
}

void sip_outgoing_amend_response(msg_t *msg, sip_t *sip)
{
	bool is_ours = sip->sip_cseq && sip->sip_cseq->cs_method == sip_method_invite &&
		       (sip->sip_rseq || sip->sip_cseq->cs_seq >= FIRST_RESUMED_CSEQ);
	const struct sip_dialog *dialog = is_ours ? sip_dialog_of(sip) : NULL;

	if (dialog && dialog->phase == DIALOG_RESUMING)
		restore_route(dialog, msg, sip);
	/* A second PRACK for it would get 481, which ends the call (RFC 3262 3). */
	else if (dialog && sip->sip_rseq && sip->sip_rseq->rs_response == dialog->acknowledged_rseq)
		msg_header_remove(msg, (msg_pub_t *)sip, (msg_header_t *)sip->sip_rseq);
}

/* A phone or its proxy may challenge in any realm (RFC 3261 22.2, 22.3). */
static bool answer_challenge(struct sip_dialog *dialog, su_home_t *home, const sip_t *sip)
{
	const msg_auth_t *challenge = sip->sip_www_authenticate ?: sip->sip_proxy_authenticate;
	const char *realm = challenge ? msg_header_find_param(challenge->au_common, "realm") : NULL;
	const struct sip_invite *invite = dialog->invite;

	if (!realm || !invite || !invite->password[0] || dialog->ending || dialog->challenges++ >= MOST_CHALLENGES)
		return false;
	nua_authenticate(dialog->handle,
			 NUTAG_AUTH(su_sprintf(home, "Digest:%s:%s:%s", realm, invite->username, invite->password)),
			 SIPTAG_VIA(SIP_NONE), TAG_END());
	return true;
}

/* Call forwarding. The password is for the dispatcher's own phone alone. */
static bool follow_redirection(struct sip_dialog *dialog, su_home_t *home, const sip_t *sip)
{
	struct sip_target target = {};

	if (dialog->phase != DIALOG_CALLING || dialog->ending || !sip->sip_contact ||
	    dialog->redirections++ >= MOST_REDIRECTIONS ||
	    !sip_route_write_uri(target.uri, home, sip->sip_contact->m_url))
		return false;
	sip_dialog_set_handle(dialog, NULL);
	dialog->invite->target = target;
	dialog->invite->password[0] = dialog->state.call_id[0] = '\0';
	address_new_call(&dialog->state, dialog->invite);
	resolve_and_send(dialog);
	return true;
}

static void receive_refusal(struct sip_dialog *dialog, su_home_t *home, int status, const sip_t *sip)
{
	if (sip && (status == 401 || status == 407) && answer_challenge(dialog, home, sip))
		return;
	if (sip && status == 302 && follow_redirection(dialog, home, sip))
		return;
	/* Of a session's refresh, Sofia-SIP knows which refusals end it (RFC 5057). */
	if (dialog->phase == DIALOG_RESUMING && status == 503 && dialog->state.peer.flow.tcp)
		await_reconnection(dialog);
	else if (dialog->phase == DIALOG_RESUMING || (dialog->phase == DIALOG_CALLING && dialog->is_withdrawn))
		sip_dialog_free(dialog, Q850_OUT_OF_ORDER);
	else if (dialog->phase == DIALOG_CALLING)
		sip_dialog_free(dialog, sip ? sip_read_cause(home, sip) : Q850_TEMPORARY_FAILURE);
}

/* Sofia-SIP refreshes a session by repeating our INVITE. If the call was the peer's there is none, and the
 * one that it makes has no offer. */
static void acknowledge_refresh(struct sip_dialog *dialog, su_home_t *home, const sip_t *sip)
{
	bool is_offered = sip_dialog_take_sdp(dialog, home, sip) && !dialog->invite;
	struct sip_body body;
	char sdp[SDP_SIZE];

	dialog->state.local.version += is_offered;
	sdp_write_answer(sdp, &dialog->state.local, &dialog->state.remote);
	sip_write_body(&body, is_offered ? sdp : NULL, NULL);
	nua_ack(dialog->handle, BODY_TAGS(body), TAG_END());
}

static void receive_answer(struct sip_dialog *dialog, su_home_t *home, const sip_t *sip)
{
	bool is_first = dialog->phase == DIALOG_CALLING;

	sip_dialog_learn(dialog, home, sip, is_first);
	/* The answer to our offer may have come in a provisional response, before we knew whose host it is. */
	if (!sip_dialog_take_sdp(dialog, home, sip) && dialog->state.remote.peer.address.u.sa.sa_family)
		sip_dialog_emit(dialog,
				&(struct sip_event){ .type = SIP_EV_MEDIA, .media = dialog->state.remote.peer });
	nua_ack(dialog->handle, TAG_END());
	sip_dialog_set_answered(dialog);
	/* The answer may have crossed our CANCEL. */
	if (dialog->ending || !dialog->state.remote.peer.address.u.sa.sa_family)
		sip_dialog_end(dialog, dialog->ending ? dialog->cause : Q850_BEARER_NOT_IMPLEMENTED);
	sip_dialog_emit_state(dialog);
	if (is_first)
		sip_dialog_emit(dialog, &(struct sip_event){ .type = SIP_EV_PROGRESS, .answered = true });
}

void sip_outgoing_response(struct sip_dialog *dialog, su_home_t *home, int status, const sip_t *sip)
{
	if (status >= 300) {
		receive_refusal(dialog, home, status, sip);
	} else if (sip && status >= 200 && dialog->phase == DIALOG_ANSWERED) {
		acknowledge_refresh(dialog, home, sip);
	} else if (sip && status >= 200) {
		receive_answer(dialog, home, sip);
	} else if (sip && status > 100 && dialog->phase == DIALOG_CALLING) {
		sip_dialog_take_sdp(dialog, home, sip);
		if (sip->sip_rseq) {
			dialog->state.rseq = sip->sip_rseq->rs_response;
			sip_dialog_emit_state(dialog);
		}
		sip_dialog_emit(dialog, &(struct sip_event){ .type = SIP_EV_PROGRESS });
	}
}
