/* One INVITE dialog, or one REGISTER that waits for its response. Sofia-SIP runs the transactions;
 * here are offer and answer, the choice of how to end, and the probing of the peer. A dialog lives
 * until Sofia-SIP is done with it, which may be after the session that it served. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include <osmocom/core/talloc.h>
#include <sofia-sip/msg_addr.h>
#include <sofia-sip/sip_header.h>
#include <sofia-sip/sip_status.h>
#include <sofia-sip/su_uniqueid.h>

#include "sip/message.h"
#include "sip/stack.h"

#define MOST_CHALLENGES 3
#define AWAIT_END_MS 300
#define BODY_TAGS(body) \
	TAG_IF((body).content_type, SIPTAG_CONTENT_TYPE_STR((body).content_type)), \
		TAG_IF((body).content_type, SIPTAG_PAYLOAD(&(body).payload))

struct sip_dialog {
	struct sip_stack *stack;
	uint64_t id;
	nua_handle_t *handle;
	bool outgoing, answered, isup;
	/* One side has ended it, and the session is gone. */
	bool ending;
	enum q850_cause cause;

	struct sdp_local local;
	struct sdp_remote remote;
	/* We have offered in a 200, and the ACK is to answer. */
	bool answer_in_ack;

	/* REGISTER: the request, and the contact to confirm. */
	nua_saved_event_t registration[1];
	const char *contact;

	const char *username, *password;
	unsigned int challenges;

	/* For the next probe, or for the end that is awaited. */
	su_timer_t *timer;
	bool probe_unanswered;
};

static void emit(struct sip_dialog *dialog, struct sip_event *event)
{
	event->id = dialog->id;
	if (!dialog->ending)
		mailbox_post(dialog->stack->events, event, sizeof(*event));
}

static void emit_text(struct sip_dialog *dialog, const sip_payload_t *payload)
{
	struct sip_event event = { .type = SIP_EV_TEXT, .text = "" };

	snprintf(event.text, sizeof(event.text), "%.*s", (int)payload->pl_len, payload->pl_data);
	emit(dialog, &event);
}

static void emit_ended(struct sip_dialog *dialog, enum q850_cause cause)
{
	emit(dialog, &(struct sip_event){ .type = SIP_EV_ENDED, .cause = cause });
	dialog->ending = true;
}

static struct sip_dialog *dialog_alloc(struct sip_stack *stack, uint64_t id, nua_handle_t *handle)
{
	struct sip_dialog *dialog = talloc_zero(stack->dialogs, struct sip_dialog);

	*dialog =
		(struct sip_dialog){ .stack = stack, .id = id, .handle = handle, .local.session_id = su_random() >> 1 };
	dialog->timer = su_timer_create(su_root_task(stack->root), 0);
	keymap_put(stack->dialogs, id, dialog);
	nua_handle_bind(handle, dialog);
	/* Outside a call nobody would read it, so there it is refused. */
	nua_set_hparams(handle, NUTAG_ENABLEMESSAGE(1), TAG_END());
	return dialog;
}

static void dialog_free(struct sip_dialog *dialog)
{
	emit_ended(dialog, Q850_TEMPORARY_FAILURE);
	keymap_remove(dialog->stack->dialogs, dialog->id);
	su_timer_destroy(dialog->timer);
	if (dialog->registration[0])
		nua_destroy_event(dialog->registration);
	nua_handle_bind(dialog->handle, NULL);
	nua_handle_destroy(dialog->handle);
	talloc_free(dialog);
}

void sip_dialogs_free(struct sip_stack *stack)
{
	struct sip_dialog *dialog;

	while ((dialog = keymap_next(stack->dialogs, &(size_t){ 0 })))
		dialog_free(dialog);
}

static void end(struct sip_dialog *dialog, enum q850_cause cause)
{
	struct isup_msg rel = isup_rel(cause);
	struct sip_body body;
	char reason[32];

	dialog->ending = true;
	dialog->cause = cause;
	su_timer_reset(dialog->timer);
	snprintf(reason, sizeof(reason), "Q.850;cause=%d", cause);
	sip_write_body(&body, NULL, dialog->isup ? &rel : NULL);
	if (dialog->answered)
		nua_bye(dialog->handle, SIPTAG_REASON_STR(reason), BODY_TAGS(body), TAG_END());
	else if (dialog->outgoing)
		nua_cancel(dialog->handle, SIPTAG_REASON_STR(reason), TAG_END());
	else
		nua_respond(dialog->handle, sip_status_for(cause), sip_status_phrase(sip_status_for(cause)),
			    SIPTAG_REASON_STR(reason), BODY_TAGS(body), TAG_END());
}

static void give_up(struct sip_dialog *dialog, enum q850_cause cause)
{
	if (dialog->ending)
		return;
	emit_ended(dialog, cause);
	end(dialog, cause);
}

static void schedule_probe(struct sip_dialog *dialog);

static void probe(su_root_magic_t *magic, su_timer_t *timer, su_timer_arg_t *data)
{
	struct sip_dialog *dialog = data;

	if (dialog->probe_unanswered) {
		give_up(dialog, Q850_TIMER_EXPIRY);
	} else if (!dialog->ending) {
		dialog->probe_unanswered = true;
		nua_options(dialog->handle, TAG_END());
		schedule_probe(dialog);
	}
}

static void schedule_probe(struct sip_dialog *dialog)
{
	if (dialog->stack->probe_interval_ms)
		su_timer_set_interval(dialog->timer, probe, dialog, dialog->stack->probe_interval_ms);
}

static void end_is_overdue(su_root_magic_t *magic, su_timer_t *timer, su_timer_arg_t *data)
{
	struct sip_dialog *dialog = data;

	end(dialog, dialog->cause);
}

static void send_invite(struct sip_stack *stack, uint64_t id, const struct sip_invite *invite)
{
	struct isup_msg iam = isup_iam(invite->to.user, invite->from_user, invite->own_number);
	char from[SIP_HEADERS_SIZE], headers[SIP_HEADERS_SIZE], target[SIP_URI_SIZE], to[SIP_URI_SIZE + 2],
		sdp[SDP_SIZE];
	struct sip_uri own = stack->uri, callee = invite->to;
	struct sip_dialog *dialog;
	struct sip_body body;

	own.tcp = callee.tcp = false;
	OSMO_STRLCPY_ARRAY(own.user, invite->from_user);
	sip_write_from(from, invite->display_name, &own);
	snprintf(to, sizeof(to), "<%s>", sip_uri_format(target, &callee));
	dialog = dialog_alloc(stack, id,
			      nua_handle(stack->nua, NULL, SIPTAG_FROM_STR(from), SIPTAG_TO_STR(to), TAG_END()));
	dialog->outgoing = true;
	dialog->isup = invite->isup;
	dialog->local.address = invite->rtp;
	dialog->username = talloc_strdup(dialog, invite->username);
	dialog->password = talloc_strdup(dialog, invite->password);
	if (!dialog->handle) {
		dialog_free(dialog);
		return;
	}

	sdp_write_offer(sdp, &dialog->local, invite->codecs);
	sip_write_body(&body, sdp, dialog->isup ? &iam : NULL);
	sip_write_call_info(headers, &invite->info);
	nua_invite(dialog->handle, NUTAG_URL(sip_uri_format(target, &invite->to)),
		   TAG_IF(headers[0], SIPTAG_HEADER_STR(headers)), BODY_TAGS(body), TAG_END());
}

static void respond_with_sdp(struct sip_dialog *dialog, int status, const struct isup_msg *isup)
{
	struct sip_body body;
	char sdp[SDP_SIZE];

	if (dialog->answer_in_ack)
		sdp_write_offer(sdp, &dialog->local, ALL_CODECS);
	else
		sdp_write_answer(sdp, &dialog->local, &dialog->remote);
	/* RFC 3261 13.2.1: an offer must be in a response that is sent reliably. */
	sip_write_body(&body, dialog->answer_in_ack && status != 200 ? NULL : sdp, dialog->isup ? isup : NULL);
	nua_respond(dialog->handle, status, sip_status_phrase(status), BODY_TAGS(body), TAG_END());
}

static void respond_to_register(struct sip_dialog *dialog, int status, const char *challenge, unsigned int expires_s)
{
	char *contact = expires_s && dialog->contact
				? talloc_asprintf(dialog, "<%s>;expires=%u", dialog->contact, expires_s)
				: NULL;

	nua_respond(dialog->handle, status, sip_status_phrase(status), NUTAG_WITH_SAVED(dialog->registration),
		    TAG_IF(challenge, SIPTAG_WWW_AUTHENTICATE_STR(challenge)),
		    TAG_IF(contact, SIPTAG_CONTACT_STR(contact)), TAG_END());
	dialog->ending = true;
	dialog_free(dialog);
}

static void send_challenge(struct sip_dialog *dialog, const char *nonce, bool stale)
{
	char challenge[160];

	snprintf(challenge, sizeof(challenge),
		 "Digest realm=\"" SIP_REALM "\", nonce=\"%s\", qop=\"auth\", algorithm=MD5%s", nonce,
		 stale ? ", stale=true" : "");
	dialog->ending = true;
	if (dialog->registration[0])
		respond_to_register(dialog, 401, challenge, 0);
	else
		nua_respond(dialog->handle, SIP_401_UNAUTHORIZED, SIPTAG_WWW_AUTHENTICATE_STR(challenge), TAG_END());
}

void sip_dialog_command(struct sip_stack *stack, const struct sip_command *command)
{
	struct sip_dialog *dialog = keymap_get(stack->dialogs, command->id);
	struct isup_msg acm = isup_acm(), anm = isup_anm();
	char text[32];

	if (command->type == SIP_CMD_INVITE)
		send_invite(stack, command->id, &command->invite);
	if (!dialog || dialog->ending)
		return;

	switch (command->type) {
	case SIP_CMD_PROGRESS:
		dialog->local.address = command->rtp;
		respond_with_sdp(dialog, 183, &acm);
		break;
	case SIP_CMD_ANSWER:
		dialog->local.address = command->rtp;
		respond_with_sdp(dialog, 200, &anm);
		dialog->answered = true;
		schedule_probe(dialog);
		break;
	case SIP_CMD_DTMF:
		snprintf(text, sizeof(text), "Signal=%c\r\nDuration=100\r\n", command->digit);
		if (dialog->answered)
			nua_info(dialog->handle, SIPTAG_CONTENT_TYPE_STR("application/dtmf-relay"),
				 SIPTAG_PAYLOAD_STR(text), TAG_END());
		break;
	case SIP_CMD_TEXT:
		if (dialog->answered)
			nua_message(dialog->handle, SIPTAG_CONTENT_TYPE_STR("text/plain"),
				    SIPTAG_PAYLOAD_STR(command->text), TAG_END());
		break;
	case SIP_CMD_END:
		if (dialog->registration[0])
			respond_to_register(dialog, sip_status_for(command->cause), NULL, 0);
		else
			end(dialog, command->cause);
		break;
	case SIP_CMD_AWAIT_END:
		dialog->ending = true;
		dialog->cause = command->cause;
		su_timer_set_interval(dialog->timer, end_is_overdue, dialog, AWAIT_END_MS);
		break;
	case SIP_CMD_REGISTERED:
		respond_to_register(dialog, 200, NULL, command->number);
		break;
	case SIP_CMD_CHALLENGE:
		send_challenge(dialog, command->challenge.nonce, command->challenge.stale);
		break;
	default:
		break;
	}
}

static struct osmo_sockaddr request_source(struct sip_stack *stack, bool *tcp)
{
	const su_addrinfo_t *info = msg_addrinfo(nua_current_request(stack->nua));
	struct osmo_sockaddr source = {};

	if (info)
		memcpy(&source, info->ai_addr, OSMO_MIN(info->ai_addrlen, sizeof(source)));
	*tcp = info && info->ai_socktype == SOCK_STREAM;
	return source;
}

/* Take the offer of an INVITE, or respond that we cannot. */
static bool take_offer(struct sip_dialog *dialog, const struct sip_parts *parts)
{
	struct sip_event event = { .type = SIP_EV_REFUSED };
	struct sdp_remote remote = dialog->remote;
	int rc = parts->sdp ? sdp_read(&remote, parts->sdp, parts->sdp_len) : 0;
	int status = parts->unknown ? 415 : rc == -EBADMSG ? 400 : 488;

	if (rc == 0 && !parts->unknown) {
		dialog->remote = remote;
		dialog->answer_in_ack = !parts->sdp;
		return true;
	}
	event.refused.source = request_source(dialog->stack, &(bool){ false });
	event.refused.reason = parts->unknown	? "the body is not SDP"
			       : rc == -EBADMSG ? "malformed SDP"
						: "no common codec";
	emit(dialog, &event);
	nua_respond(dialog->handle, status, sip_status_phrase(status), NUTAG_WITH_THIS(dialog->stack->nua),
		    TAG_IF(parts->unknown, SIPTAG_ACCEPT_STR("application/sdp")), TAG_END());
	return false;
}

static void receive_request(struct sip_stack *stack, nua_handle_t *handle, su_home_t *home, const sip_t *sip)
{
	struct sip_dialog *dialog = dialog_alloc(stack, stack->next_id += 2, handle);
	struct sip_event event = { .type = SIP_EV_REQUEST };
	struct sip_parts parts = sip_read_parts(home, sip);
	bool tcp;
	struct osmo_sockaddr source = request_source(stack, &tcp);

	sip_read_request(&event.request, home, sip, &source, tcp);
	if (event.request.is_register) {
		nua_save_event(stack->nua, dialog->registration);
		if (sip->sip_contact)
			dialog->contact = talloc_strdup(dialog, url_as_string(home, sip->sip_contact->m_url));
	} else if (take_offer(dialog, &parts)) {
		dialog->isup = parts.isup;
		event.request.has_media = parts.sdp;
		event.request.media = dialog->remote.peer;
	} else {
		dialog->ending = true;
	}
	emit(dialog, &event);
}

static void emit_media(struct sip_dialog *dialog)
{
	emit(dialog, &(struct sip_event){ .type = SIP_EV_MEDIA, .media = dialog->remote.peer });
}

static void receive_reinvite(struct sip_dialog *dialog, su_home_t *home, const sip_t *sip)
{
	struct sip_parts parts = sip_read_parts(home, sip);

	if (!take_offer(dialog, &parts))
		return;
	dialog->local.version++;
	respond_with_sdp(dialog, 200, NULL);
	if (parts.sdp)
		emit_media(dialog);
}

static bool take_answer(struct sip_dialog *dialog, su_home_t *home, const sip_t *sip)
{
	struct sip_parts parts = sip_read_parts(home, sip);

	if (!parts.sdp || sdp_read(&dialog->remote, parts.sdp, parts.sdp_len) < 0)
		return false;
	emit_media(dialog);
	return true;
}

static void receive_invite_response(struct sip_dialog *dialog, su_home_t *home, int status, const sip_t *sip)
{
	if (status == 401 && !dialog->ending && dialog->password[0] && dialog->challenges++ < MOST_CHALLENGES) {
		nua_authenticate(dialog->handle,
				 NUTAG_AUTH(su_sprintf(home, "Digest:\"" SIP_REALM "\":%s:%s", dialog->username,
						       dialog->password)),
				 TAG_END());
	} else if (status >= 300) {
		emit_ended(dialog, sip ? sip_read_cause(home, sip) : Q850_TEMPORARY_FAILURE);
		dialog_free(dialog);
	} else if (status >= 200 && dialog->ending) {
		/* The answer has crossed our CANCEL. */
		dialog->answered = true;
		end(dialog, dialog->cause);
	} else if (status > 100 && sip) {
		take_answer(dialog, home, sip);
		dialog->answered = status >= 200;
		if (dialog->answered)
			schedule_probe(dialog);
		if (dialog->answered && !dialog->remote.peer.address.u.sa.sa_family)
			give_up(dialog, Q850_BEARER_NOT_IMPLEMENTED);
		emit(dialog, &(struct sip_event){ .type = SIP_EV_PROGRESS, .answered = dialog->answered });
	}
}

static void receive_bye(struct sip_dialog *dialog, su_home_t *home, const sip_t *sip)
{
	emit_ended(dialog, sip ? sip_read_cause(home, sip) : Q850_TEMPORARY_FAILURE);
	/* Sofia-SIP leaks our INVITE if it accepts a BYE while that is pending. This way it responds 480. */
	if (dialog->outgoing && !dialog->answered)
		dialog_free(dialog);
	else
		nua_respond(dialog->handle, SIP_200_OK, NUTAG_WITH_THIS(dialog->stack->nua), TAG_END());
}

static void receive_in_dialog(struct sip_dialog *dialog, su_home_t *home, nua_event_t event, int status,
			      const sip_t *sip, tagi_t tags[])
{
	int state = nua_callstate_init;

	switch (event) {
	case nua_i_invite:
		receive_reinvite(dialog, home, sip);
		break;
	case nua_i_ack:
		if (sip && dialog->answer_in_ack && !take_answer(dialog, home, sip))
			give_up(dialog, Q850_BEARER_NOT_IMPLEMENTED);
		dialog->answer_in_ack = false;
		break;
	case nua_r_invite:
		receive_invite_response(dialog, home, status, sip);
		break;
	case nua_i_info:
		if (sip && sip_read_dtmf(sip))
			emit(dialog, &(struct sip_event){ .type = SIP_EV_DTMF, .digit = sip_read_dtmf(sip) });
		break;
	case nua_i_message:
		if (sip && sip->sip_payload)
			emit_text(dialog, sip->sip_payload);
		break;
	case nua_i_cancel:
		emit_ended(dialog, sip ? sip_read_cause(home, sip) : Q850_TEMPORARY_FAILURE);
		break;
	case nua_i_bye:
		receive_bye(dialog, home, sip);
		break;
	case nua_r_options:
		/* Any other response, even a refusal, shows that the peer still has the call. */
		if (status == 408 || status == 481 || status == 503)
			give_up(dialog, Q850_TIMER_EXPIRY);
		else if (status >= 200)
			dialog->probe_unanswered = false;
		break;
	case nua_i_state:
		tl_gets(tags, NUTAG_CALLSTATE_REF(state), TAG_END());
		if (state == nua_callstate_terminated)
			dialog_free(dialog);
		break;
	default:
		break;
	}
}

void sip_dialog_event(struct sip_stack *stack, struct sip_dialog *dialog, nua_handle_t *handle, nua_event_t event,
		      int status, const sip_t *sip, tagi_t tags[])
{
	su_home_t home = SU_HOME_INIT(home);

	if (dialog)
		receive_in_dialog(dialog, &home, event, status, sip, tags);
	else if ((event == nua_i_invite || event == nua_i_register) && status < 200)
		receive_request(stack, handle, &home, sip);
	else if (handle && nua_event_is_incoming_request(event))
		/* Sofia-SIP has answered it, and made a handle that nobody needs. */
		nua_handle_destroy(handle);
	su_home_deinit(&home);
}
