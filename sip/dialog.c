/* A dialog's life: where its requests go, the probing of the peer, and the choice of how to end. */
#include "sip/dialog.h"

#include <stdio.h>
#include <string.h>

#include <osmocom/core/talloc.h>
#include <sofia-sip/sip_header.h>
#include <sofia-sip/sip_status.h>
#include <sofia-sip/su_uniqueid.h>

#include "sip/incoming.h"
#include "sip/outgoing.h"
#include "sip/route.h"
#include "sip/wire.h"

#define AWAIT_END_MS 300

void sip_dialog_emit(struct sip_dialog *dialog, struct sip_event *event)
{
	event->id = dialog->id;
	if (!dialog->ending)
		sip_stack_emit(event);
}

void sip_dialog_emit_state(struct sip_dialog *dialog)
{
	sip_dialog_emit(dialog, &(struct sip_event){ .type = SIP_EV_STATE,
						     .state = dialog->state,
						     .is_whole = !dialog->is_cut,
						     .is_confirmed = dialog->phase == DIALOG_ANSWERED });
}

static void emit_text(struct sip_dialog *dialog, const sip_payload_t *payload)
{
	struct sip_event event = { .type = SIP_EV_TEXT, .text = "" };

	snprintf(event.text, sizeof(event.text), "%.*s", (int)payload->pl_len, payload->pl_data);
	sip_dialog_emit(dialog, &event);
}

static void emit_ended(struct sip_dialog *dialog, enum q850_cause cause)
{
	sip_dialog_emit(dialog, &(struct sip_event){ .type = SIP_EV_ENDED, .cause = cause });
	dialog->ending = true;
}

struct sip_dialog *sip_dialog_alloc(uint64_t id, enum sip_dialog_phase phase)
{
	struct sip_dialog *dialog = talloc_zero(sip_stack->dialogs, struct sip_dialog);

	dialog->id = id;
	dialog->phase = phase;
	dialog->state.local.session_id = su_random() >> 1;
	dialog->timer = su_timer_create(su_root_task(sip_stack->root), 0);
	keymap_put(sip_stack->dialogs, id, dialog);
	return dialog;
}

struct sip_dialog *sip_dialog_of(const sip_t *sip)
{
	nua_handle_t *handle = sip->sip_call_id ? nua_handle_by_call_id(sip_stack->nua, sip->sip_call_id->i_id) : NULL;
	struct sip_dialog *dialog = nua_handle_magic(handle);

	nua_handle_unref(handle);
	return dialog;
}

void sip_dialog_set_handle(struct sip_dialog *dialog, nua_handle_t *handle)
{
	if (dialog->handle) {
		nua_handle_bind(dialog->handle, NULL);
		nua_handle_destroy(dialog->handle);
	}
	dialog->handle = handle;
	if (!handle)
		return;
	nua_handle_bind(handle, dialog);
	/* Outside a call nobody would read it, so there it is refused. */
	nua_set_hparams(handle, NUTAG_ENABLEMESSAGE(1), TAG_END());
}

void sip_dialog_free(struct sip_dialog *dialog, enum q850_cause cause)
{
	emit_ended(dialog, cause);
	if (dialog->state.answered || dialog->invite)
		sip_stack_emit(&(struct sip_event){ .type = SIP_EV_GONE, .id = dialog->id });
	keymap_remove(sip_stack->dialogs, dialog->id);
	su_timer_destroy(dialog->timer);
	if (dialog->registration[0])
		nua_destroy_event(dialog->registration);
	sip_dialog_set_handle(dialog, NULL);
	talloc_free(dialog);
}

void sip_dialogs_free(void)
{
	struct sip_dialog *dialog;

	while ((dialog = keymap_next(sip_stack->dialogs, &(size_t){ 0 })))
		sip_dialog_free(dialog, Q850_TEMPORARY_FAILURE);
}

void sip_dialog_send_via(struct sip_dialog *dialog, const struct sip_uri *hop)
{
	char uri[SIP_URI_SIZE];

	if (hop->host[0])
		nua_set_hparams(dialog->handle, NUTAG_PROXY(sip_uri_format(uri, hop)), TAG_END());
}

/* The handle for a request. Its next hop changes when a connection closes. */
static nua_handle_t *aimed(struct sip_dialog *dialog)
{
	struct sip_uri hop = sip_route_next_hop(&dialog->state.peer);

	sip_dialog_send_via(dialog, &hop);
	return dialog->handle;
}

const char *sip_dialog_contact(char text[SIP_URI_SIZE + 2], bool tcp)
{
	struct sip_uri own = sip_stack->settings.uri;
	char uri[SIP_URI_SIZE];

	own.tcp = tcp;
	snprintf(text, SIP_URI_SIZE + 2, "<%s>", sip_uri_format(uri, &own));
	return text;
}

static bool keep_text(char *text, size_t size, const char *value)
{
	return value && osmo_strlcpy(text, value, size) < size;
}

static bool keep_address(char *text, size_t size, su_home_t *home, const sip_addr_t *address)
{
	return keep_text(text, size,
			 su_sprintf(home, "<%s>%s%s", url_as_string(home, address->a_url),
				    address->a_tag ? ";tag=" : "", address->a_tag ?: ""));
}

void sip_dialog_learn(struct sip_dialog *dialog, su_home_t *home, const sip_t *sip, bool begins)
{
	struct sip_dialog_state *state = &dialog->state;
	msg_t *msg = nua_current_request(sip_stack->nua);
	struct osmo_sockaddr address = sip_wire_address(msg);
	struct sip_uri source = sip_wire_flow(msg);

	dialog->is_cut |= !sip_route_learn(&state->peer, home, sip, &source, begins);
	aimed(dialog);
	/* RFC 4028 7.4. A peer that lists no methods is given the benefit of the doubt. */
	nua_set_hparams(dialog->handle,
			NUTAG_UPDATE_REFRESH(!sip->sip_allow || SIP_IS_ALLOWED(sip->sip_allow, sip_method_update)),
			TAG_END());
	if (!begins)
		return;
	state->host = state->remote.peer.phone.host = address_host(&address);
	if (!keep_text(state->call_id, sizeof(state->call_id), sip->sip_call_id->i_id) ||
	    !keep_address(state->from, sizeof(state->from), home, sip->sip_request ? sip->sip_to : sip->sip_from) ||
	    !keep_address(state->to, sizeof(state->to), home, sip->sip_request ? sip->sip_from : sip->sip_to))
		dialog->is_cut = true;
}

bool sip_dialog_take_sdp(struct sip_dialog *dialog, su_home_t *home, const sip_t *sip)
{
	struct sip_dialog_state *state = &dialog->state;
	struct sip_parts parts = sip_read_parts(home, sip);
	struct sdp_remote remote;

	if (!parts.sdp || sdp_read(&remote, parts.sdp, parts.sdp_len, state->local.address.u.sa.sa_family) < 0)
		return false;
	remote.peer.phone.host = state->host;
	remote.peer.phone.offered_dtmf_type = sdp_offered_dtmf_type(&state->remote);
	state->remote = remote;
	sip_dialog_emit(dialog, &(struct sip_event){ .type = SIP_EV_MEDIA, .media = remote.peer });
	return true;
}

void sip_dialog_end(struct sip_dialog *dialog, enum q850_cause cause)
{
	struct isup_msg rel = isup_rel(cause);
	int status = sip_status_for(cause);
	struct sip_body body;
	char reason[32];

	emit_ended(dialog, cause);
	dialog->cause = cause;
	/* The BYE follows the peer's response. */
	if (dialog->phase == DIALOG_RESUMING)
		return;
	su_timer_reset(dialog->timer);
	snprintf(reason, sizeof(reason), "Q.850;cause=%d", cause);
	sip_write_body(&body, NULL, dialog->state.isup ? &rel : NULL);
	switch (dialog->phase) {
	case DIALOG_CALLED:
		nua_respond(dialog->handle, status, sip_status_phrase(status), SIPTAG_REASON_STR(reason),
			    TAG_IF(dialog->registration[0], NUTAG_WITH_SAVED(dialog->registration)), BODY_TAGS(body),
			    TAG_END());
		if (dialog->registration[0])
			sip_dialog_free(dialog, cause);
		break;
	case DIALOG_RESOLVING:
		sip_dialog_free(dialog, cause);
		break;
	case DIALOG_CALLING:
		nua_cancel(dialog->handle, SIPTAG_REASON_STR(reason), TAG_END());
		break;
	default:
		nua_bye(aimed(dialog), SIPTAG_REASON_STR(reason), BODY_TAGS(body), TAG_END());
		break;
	}
}

static void schedule_probe(struct sip_dialog *dialog);

static void probe(su_root_magic_t *magic, su_timer_t *timer, su_timer_arg_t *data)
{
	struct sip_dialog *dialog = data;

	if (dialog->ending)
		return;
	if (dialog->probe_unanswered) {
		sip_dialog_end(dialog, Q850_TIMER_EXPIRY);
		return;
	}
	dialog->probe_unanswered = true;
	nua_options(aimed(dialog), TAG_END());
	schedule_probe(dialog);
}

static void schedule_probe(struct sip_dialog *dialog)
{
	if (sip_stack->settings.probe_interval_ms)
		su_timer_set_interval(dialog->timer, probe, dialog, sip_stack->settings.probe_interval_ms);
}

void sip_dialog_set_answered(struct sip_dialog *dialog)
{
	dialog->phase = DIALOG_ANSWERED;
	dialog->state.answered = true;
	schedule_probe(dialog);
}

static void end_is_overdue(su_root_magic_t *magic, su_timer_t *timer, su_timer_arg_t *data)
{
	struct sip_dialog *dialog = data;

	sip_dialog_end(dialog, dialog->cause);
}

void sip_dialog_command(const struct sip_command *command)
{
	struct sip_dialog *dialog = keymap_get(sip_stack->dialogs, command->id);
	char text[SIP_TEXT_SIZE];

	if (!dialog || dialog->ending)
		return;
	switch (command->type) {
	case SIP_CMD_DTMF:
		sip_write_dtmf(text, sizeof(text), command->digit, command->way);
		if (dialog->state.answered && dialog->handle)
			nua_info(aimed(dialog), SIPTAG_CONTENT_TYPE_STR("application/dtmf-relay"),
				 SIPTAG_PAYLOAD_STR(text), TAG_END());
		break;
	case SIP_CMD_TEXT:
		if (dialog->state.answered && dialog->handle)
			nua_message(aimed(dialog), SIPTAG_CONTENT_TYPE_STR("text/plain"),
				    SIPTAG_PAYLOAD_STR(command->text), TAG_END());
		break;
	case SIP_CMD_END:
		dialog->ending = true;
		sip_dialog_end(dialog, command->cause);
		break;
	case SIP_CMD_AWAIT_END:
		dialog->ending = true;
		dialog->cause = command->cause;
		if (dialog->phase != DIALOG_RESUMING)
			su_timer_set_interval(dialog->timer, end_is_overdue, dialog, AWAIT_END_MS);
		break;
	default:
		sip_incoming_respond(dialog, command);
		break;
	}
}

static void receive_bye(struct sip_dialog *dialog, su_home_t *home, const sip_t *sip)
{
	struct sip_parts parts = sip_read_parts(home, sip);
	struct isup_msg rlc = isup_rlc();
	struct sip_body body;

	/* ITU-T Q.1912.5 5.4.3.4 */
	sip_write_body(&body, NULL, isup_rel_cause((const uint8_t *)parts.isup, parts.isup_len) >= 0 ? &rlc : NULL);
	emit_ended(dialog, sip_read_cause(home, sip));
	/* Sofia-SIP leaks our INVITE if it accepts a BYE while that is pending. This way it responds 480. */
	if (dialog->phase == DIALOG_CALLING || dialog->phase == DIALOG_RESUMING)
		sip_dialog_free(dialog, Q850_TEMPORARY_FAILURE);
	else
		nua_respond(dialog->handle, SIP_200_OK, NUTAG_WITH_THIS(sip_stack->nua), BODY_TAGS(body), TAG_END());
}

static void receive_request(struct sip_dialog *dialog, su_home_t *home, nua_event_t event, const sip_t *sip)
{
	struct sip_event key = { .type = SIP_EV_DTMF };

	switch (event) {
	case nua_i_invite:
	case nua_i_update:
		sip_incoming_refresh(dialog, home, sip);
		break;
	case nua_i_ack:
		sip_incoming_ack(dialog, home, sip);
		break;
	case nua_i_info:
		if ((key.digit = sip_read_dtmf(sip, &key.way)))
			sip_dialog_emit(dialog, &key);
		break;
	case nua_i_message:
		if (sip->sip_payload)
			emit_text(dialog, sip->sip_payload);
		break;
	case nua_i_cancel:
		/* That of a later INVITE cancels only the change. */
		if (dialog->phase == DIALOG_CALLED)
			emit_ended(dialog, sip_read_cause(home, sip));
		break;
	case nua_i_bye:
		receive_bye(dialog, home, sip);
		break;
	default:
		break;
	}
}

static void receive_in_dialog(struct sip_dialog *dialog, su_home_t *home, nua_event_t event, int status,
			      const sip_t *sip, tagi_t tags[])
{
	int state = nua_callstate_init;

	if (event == nua_r_invite) {
		sip_outgoing_response(dialog, home, status, sip);
	} else if (event == nua_r_cancel && status >= 200 && dialog->is_withdrawn && dialog->phase == DIALOG_CALLING) {
		sip_dialog_free(dialog, Q850_OUT_OF_ORDER);
	} else if (event == nua_r_options && status >= 200) {
		/* Any other response, even a refusal, shows that the peer still has the call. */
		dialog->probe_unanswered = false;
		if (!dialog->ending && (status == 408 || status == 481 || status == 503))
			sip_dialog_end(dialog, Q850_TIMER_EXPIRY);
	} else if (event == nua_i_state) {
		tl_gets(tags, NUTAG_CALLSTATE_REF(state), TAG_END());
		if (state == nua_callstate_terminated)
			sip_dialog_free(dialog, Q850_TEMPORARY_FAILURE);
	} else if (sip && sip->sip_request && (status < 300 || event == nua_i_cancel)) {
		receive_request(dialog, home, event, sip);
	}
}

void sip_dialog_event(struct sip_dialog *dialog, nua_handle_t *handle, nua_event_t event, int status, const sip_t *sip,
		      tagi_t tags[])
{
	su_home_t home = SU_HOME_INIT(home);

	if (dialog)
		receive_in_dialog(dialog, &home, event, status, sip, tags);
	else if ((event == nua_i_invite || event == nua_i_register) && status < 200)
		sip_incoming_request(handle, &home, sip);
	else if (handle && nua_event_is_incoming_request(event))
		/* Sofia-SIP has answered it, and made a handle that nobody needs. */
		nua_handle_destroy(handle);
	su_home_deinit(&home);
}
