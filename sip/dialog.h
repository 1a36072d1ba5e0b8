/* One INVITE dialog, or one REGISTER that waits for its response. Sofia-SIP runs the transactions. A dialog
 * lives until Sofia-SIP is done with it, which may be after the session that it served. */
#pragma once

#include "sip/stack.h"

#include "sip/message.h"

#define BODY_TAGS(body) \
	TAG_IF((body).content_type, SIPTAG_CONTENT_TYPE_STR((body).content_type)), \
		TAG_IF((body).content_type, SIPTAG_PAYLOAD(&(body).payload))

enum sip_dialog_phase {
	/* The peer's INVITE or REGISTER waits for our final response. */
	DIALOG_CALLED,
	DIALOG_RESOLVING,
	DIALOG_CALLING,
	/* After a restart, our INVITE within the old dialog waits for the peer's response. */
	DIALOG_RESUMING,
	DIALOG_ANSWERED,
};

struct sip_dialog {
	uint64_t id;
	nua_handle_t *handle;
	enum sip_dialog_phase phase;
	struct sip_dialog_state state;
	/* A text of the state did not fit. */
	bool is_cut;
	/* One side has ended it, and the session is gone. */
	bool ending;
	enum q850_cause cause;
	/* We have offered in a 200, and the ACK is to answer. */
	bool answer_in_ack;
	bool has_sent_acm;

	/* NULL unless we have sent an INVITE of our own. */
	struct sip_invite *invite;
	unsigned int challenges, redirections;
	/* The provisional response that the stack before us has acknowledged. */
	uint32_t acknowledged_rseq;
	/* Its INVITE is repeated only to be cancelled. */
	bool is_withdrawn;

	nua_saved_event_t registration[1];

	/* For the next probe, or for the end that is awaited. */
	su_timer_t *timer;
	bool probe_unanswered;
};

struct sip_dialog *sip_dialog_alloc(uint64_t id, enum sip_dialog_phase phase);
/* By the message's Call-ID; NULL for none. */
struct sip_dialog *sip_dialog_of(const sip_t *sip);
/* Drops the handle that it had. */
void sip_dialog_set_handle(struct sip_dialog *dialog, nua_handle_t *handle);
/* Tells the session, if that is still there. */
void sip_dialog_free(struct sip_dialog *dialog, enum q850_cause cause);
void sip_dialogs_free(void);

void sip_dialog_emit(struct sip_dialog *dialog, struct sip_event *event);
void sip_dialog_emit_state(struct sip_dialog *dialog);
void sip_dialog_send_via(struct sip_dialog *dialog, const struct sip_uri *hop);
const char *sip_dialog_contact(char text[SIP_URI_SIZE + 2], bool tcp);
/* From the message at hand, which begins the dialog or refreshes its target. */
void sip_dialog_learn(struct sip_dialog *dialog, su_home_t *home, const sip_t *sip, bool begins);
/* False if the message has no SDP that we can use. */
bool sip_dialog_take_sdp(struct sip_dialog *dialog, su_home_t *home, const sip_t *sip);
void sip_dialog_set_answered(struct sip_dialog *dialog);
/* End it towards the peer, and towards the session if that is still there. */
void sip_dialog_end(struct sip_dialog *dialog, enum q850_cause cause);

void sip_dialog_command(const struct sip_command *command);
void sip_dialog_event(struct sip_dialog *dialog, nua_handle_t *handle, nua_event_t event, int status, const sip_t *sip,
		      tagi_t tags[]);
