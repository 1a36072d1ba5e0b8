#include "sip/incoming.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include <osmocom/core/talloc.h>
#include <sofia-sip/sip_header.h>
#include <sofia-sip/sip_status.h>

#include "sip/contacts.h"
#include "sip/outgoing.h"
#include "sip/route.h"
#include "sip/wire.h"

/* Refuse the request at hand. The Warning tells the phone's user what our log says. */
static void refuse(struct sip_dialog *dialog, int status, const char *reason)
{
	struct sip_event event = { .type = SIP_EV_REFUSED,
				   .refused.source = sip_wire_address(nua_current_request(sip_stack->nua)) };
	char warning[SIP_TEXT_SIZE];

	OSMO_STRLCPY_ARRAY(event.refused.reason, reason);
	sip_stack_emit(&event);
	snprintf(warning, sizeof(warning), "399 " SIP_REALM " \"%s\"", reason);
	nua_respond(dialog->handle, status, sip_status_phrase(status), NUTAG_WITH_THIS(sip_stack->nua),
		    SIPTAG_WARNING_STR(warning), TAG_IF(status == 415, SIPTAG_ACCEPT_STR("application/sdp")),
		    TAG_IF(status == 500, SIPTAG_RETRY_AFTER_STR("1")), TAG_END());
}

/* Take the offer of a request, if it has one, or respond that we cannot. */
static bool take_offer(struct sip_dialog *dialog, const struct sip_parts *parts)
{
	struct sip_dialog_state *state = &dialog->state;
	int family = state->local.address.u.sa.sa_family ?: sip_stack->settings.media_family;
	struct sdp_remote remote = state->remote;
	int rc = parts->sdp ? sdp_read(&remote, parts->sdp, parts->sdp_len, family) : 0;

	if (parts->unknown)
		refuse(dialog, 415, "the body is not SDP");
	else if (rc == -EBADMSG)
		refuse(dialog, 400, "malformed SDP");
	else if (rc == -EAFNOSUPPORT)
		refuse(dialog, 488, family == AF_INET ? "our speech is only on IPv4" : "our speech is only on IPv6");
	else if (rc < 0)
		refuse(dialog, 488, "no common codec");
	if (parts->unknown || rc < 0)
		return false;
	state->remote = remote;
	state->remote.peer.phone.host = state->host;
	return true;
}

/* Without `offers`, the SDP answers the peer's. */
static void respond_with_sdp(struct sip_dialog *dialog, int status, bool offers, const struct isup_msg *isup,
			     msg_t *request)
{
	struct sip_dialog_state *state = &dialog->state;
	char sdp[SDP_SIZE], contact[SIP_URI_SIZE + 2];
	struct sip_body body;

	if (offers)
		sdp_write_offer(sdp, &state->local, ALL_CODECS, &state->remote);
	else
		sdp_write_answer(sdp, &state->local, &state->remote);
	/* RFC 3261 13.2.1: an offer must be in a response that is sent reliably. */
	sip_write_body(&body, offers && status != 200 ? NULL : sdp, state->isup ? isup : NULL);
	nua_respond(dialog->handle, status, sip_status_phrase(status), TAG_IF(request, NUTAG_WITH(request)),
		    SIPTAG_CONTACT_STR(sip_dialog_contact(contact, sip_route_next_hop(&state->peer).tcp)),
		    BODY_TAGS(body), TAG_END());
}

void sip_incoming_request(nua_handle_t *handle, su_home_t *home, const sip_t *sip)
{
	struct sip_dialog *dialog = sip_dialog_alloc(sip_stack->next_id += 2, DIALOG_CALLED);
	msg_t *msg = nua_current_request(sip_stack->nua);
	struct osmo_sockaddr source = sip_wire_address(msg);
	struct sip_uri flow = sip_wire_flow(msg);
	struct sip_event event = { .type = SIP_EV_REQUEST };
	struct sip_parts parts = sip_read_parts(home, sip);
	const char *objection;

	sip_dialog_set_handle(dialog, handle);
	sip_read_request(&event.request, home, sip, &source);
	if (!event.request.is_register) {
		sip_dialog_learn(dialog, home, sip, true);
		dialog->ending = !take_offer(dialog, &parts);
		dialog->answer_in_ack = !parts.sdp;
		dialog->state.isup = parts.isup;
		event.request.info.priority =
			event.request.info.priority ?: isup_iam_priority((const uint8_t *)parts.isup, parts.isup_len);
		event.request.has_media = parts.sdp;
		event.request.media = dialog->state.remote.peer;
	} else if ((objection = sip_read_contacts(&event.request, home, sip, &flow))) {
		refuse(dialog, 400, objection);
		sip_dialog_free(dialog, Q850_REJECTED);
		return;
	} else {
		dialog->state.peer = event.request.way;
		nua_save_event(sip_stack->nua, dialog->registration);
	}
	sip_dialog_emit(dialog, &event);
}

/* RFC 3261 10.3 step 8, RFC 3327 5.3 */
static void confirm_registration(struct sip_dialog *dialog, const struct sip_bindings *bindings)
{
	char *contacts = talloc_strdup(dialog, "");

	for (size_t i = 0; i < bindings->n; i++)
		contacts = talloc_asprintf_append(contacts, "%s<%s>;expires=%u", i ? ", " : "", bindings->each[i].uri,
						  bindings->each[i].expires_s);
	if (bindings->n && dialog->state.peer.flow.tcp)
		sip_outgoing_follow(bindings->each[0].uri, &dialog->state.peer.flow);
	nua_respond(dialog->handle, SIP_200_OK, NUTAG_WITH_SAVED(dialog->registration),
		    TAG_IF(bindings->n, SIPTAG_CONTACT_STR(contacts)),
		    TAG_IF(dialog->state.peer.route[0], SIPTAG_PATH_STR(dialog->state.peer.route)), TAG_END());
}

static void send_challenge(struct sip_dialog *dialog, const char *nonce, bool stale)
{
	char challenge[160];

	snprintf(challenge, sizeof(challenge),
		 "Digest realm=\"" SIP_REALM "\", nonce=\"%s\", qop=\"auth\", algorithm=MD5%s", nonce,
		 stale ? ", stale=true" : "");
	nua_respond(dialog->handle, SIP_401_UNAUTHORIZED, SIPTAG_WWW_AUTHENTICATE_STR(challenge),
		    TAG_IF(dialog->registration[0], NUTAG_WITH_SAVED(dialog->registration)), TAG_END());
}

void sip_incoming_respond(struct sip_dialog *dialog, const struct sip_command *command)
{
	bool answers = command->type == SIP_CMD_ANSWER;
	struct isup_msg acm = isup_acm(), anm = isup_anm();

	if (dialog->phase != DIALOG_CALLED)
		return;
	if (answers || command->type == SIP_CMD_PROGRESS) {
		dialog->state.local.address = command->rtp;
		/* ITU-T Q.764 2.1.4, 2.1.7: there is one ACM, and it comes before ANM. */
		if (!answers || (dialog->state.isup && !dialog->has_sent_acm))
			respond_with_sdp(dialog, 183, dialog->answer_in_ack, dialog->has_sent_acm ? NULL : &acm, NULL);
		dialog->has_sent_acm = true;
		if (answers) {
			respond_with_sdp(dialog, 200, dialog->answer_in_ack, &anm, NULL);
			sip_dialog_set_answered(dialog);
		}
		return;
	}
	if (command->type == SIP_CMD_REGISTERED)
		confirm_registration(dialog, &command->bindings);
	else
		send_challenge(dialog, command->challenge.nonce, command->challenge.stale);
	dialog->ending = true;
	if (dialog->registration[0])
		sip_dialog_free(dialog, Q850_NORMAL_CLEARING);
}

void sip_incoming_is_answered(struct sip_dialog *dialog, const sip_t *sip)
{
	char *from = dialog->state.from;
	size_t len = strlen(from), room = sizeof(dialog->state.from) - len;

	if (!len || from[len - 1] != '>' || !sip->sip_to->a_tag)
		return;
	dialog->is_cut |= (size_t)snprintf(from + len, room, ";tag=%s", sip->sip_to->a_tag) >= room;
	sip_dialog_emit_state(dialog);
}

void sip_incoming_refresh(struct sip_dialog *dialog, su_home_t *home, const sip_t *sip)
{
	bool is_invite = sip->sip_request->rq_method == sip_method_invite;
	msg_t *request = nua_current_request(sip_stack->nua);
	struct sip_parts parts = sip_read_parts(home, sip);
	char contact[SIP_URI_SIZE + 2];

	/* RFC 3311 5.2 */
	if (parts.sdp && !dialog->state.local.address.u.sa.sa_family) {
		refuse(dialog, 500, "the first offer has no answer yet");
		return;
	}
	if (!take_offer(dialog, &parts))
		return;
	if (dialog->phase == DIALOG_ANSWERED)
		sip_dialog_learn(dialog, home, sip, false);
	/* Before the response, after which a phone that holds the call begins its music. */
	if (parts.sdp)
		sip_dialog_emit(dialog,
				&(struct sip_event){ .type = SIP_EV_MEDIA, .media = dialog->state.remote.peer });
	if (is_invite)
		dialog->answer_in_ack = !parts.sdp;
	if (is_invite || parts.sdp) {
		dialog->state.local.version++;
		respond_with_sdp(dialog, 200, !parts.sdp, NULL, request);
	} else {
		nua_respond(dialog->handle, SIP_200_OK, NUTAG_WITH(request),
			    SIPTAG_CONTACT_STR(sip_dialog_contact(contact, sip_wire_flow(request).tcp)), TAG_END());
	}
	if (dialog->phase == DIALOG_ANSWERED)
		sip_dialog_emit_state(dialog);
}

void sip_incoming_ack(struct sip_dialog *dialog, su_home_t *home, const sip_t *sip)
{
	if (!dialog->answer_in_ack || dialog->ending || dialog->phase != DIALOG_ANSWERED)
		return;
	dialog->answer_in_ack = false;
	/* Some phones refresh a session with an INVITE that has no offer, and never answer ours. */
	if (sip_dialog_take_sdp(dialog, home, sip))
		sip_dialog_emit_state(dialog);
	else if (sip_read_parts(home, sip).sdp || !dialog->state.remote.peer.address.u.sa.sa_family)
		sip_dialog_end(dialog, Q850_BEARER_NOT_IMPLEMENTED);
}
