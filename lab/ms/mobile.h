/* A mobile: Radio Resource in rr.c, handover.c, listen.c and uplink.c, Mobility Management in mm.c, and
 * Group Call Control in gcc.c. What an ordinary MSC serves is in cc.c, sms.c and ussd.c. */
#pragma once

#include <osmocom/core/timer.h>

#include "base/confirmation.h"
#include "bssap/gcc.h"
#include "bssap/mm.h"
#include "lab/ms/sim.h"
#include "lab/radio/radio.h"
#include "lab/radio/si10bis.h"

/* 3GPP TS 44.018 3.1 */
enum rr_mode {
	RR_OFF,
	RR_IDLE,
	RR_DEDICATED,
	RR_GROUP_RECEIVE,
	RR_GROUP_ACCESS,
	RR_GROUP_TRANSMIT,
};

struct uplink_request {
	enum {
		REQUEST_NONE,
		/* For a chance to ask. */
		REQUEST_WAITING,
		REQUEST_ON_RACH,
		REQUEST_SENT,
	} step;
	uint8_t cause, access, attempts;
	uint32_t token;
	struct channel_id group_channel;
	struct osmo_timer_list timer;
};

struct ordinary_call {
	enum {
		CALL_NONE,
		CALL_OFFERED,
		CALL_SETTING_UP,
		CALL_ACTIVE,
	} state;
	uint8_t ti;
};

/* Its part in the last emergency call. */
struct participation {
	struct confirmation report;
	uint64_t began_us, ended_us;
	bool is_on;
	/* It has left its own channel to listen, which is no end. */
	bool will_resume;
};

struct mobile {
	struct actor actor;
	struct radio radio;
	enum rr_mode mode;
	/* Waits for its channel. */
	struct msgb *first_message;
	/* V(SD), by protocol discriminator. */
	uint8_t send_sequence[16];
	bool is_ciphering;
	struct osmo_timer_list rr_timer;
	/* Answers nothing on a dedicated channel. */
	bool mute;
	/* Takes no notifications during an ordinary call. */
	bool is_deaf_in_calls;
	bool hides_imsi, ignores_moves, reverts_handovers, talks_without_identity;
	/* Like OsmocomBB, it takes the number that it has dialled for the call's reference. */
	bool ignores_reference;
	bool keeps_token, forges_token, lacks_group_key, understates_priority;

	/* From HANDOVER COMMAND until it has left. */
	struct channel_id handover_channel;
	uint8_t handover_reference;
	struct osmo_timer_list handover_timer;

	/* What it has heard in group receive mode, and on the way there. */
	struct notification first_segment, notified;
	struct uplink_status uplink;
	uint32_t token;
	struct si10 next_cells;
	struct si10bis neighbours;
	struct uplink_request request;
	struct osmo_timer_list no_channel_timer;
	bool joins_by_hand;
	/* That of the NCH as it has last read it. */
	uint8_t nln;
	enum {
		JOIN_NOT_PENDING,
		/* It has been notified during an ordinary call. It goes on with that, or has hung up. */
		JOIN_DECLINED,
		JOIN_AFTER_CALL,
		/* It has sent a NOTIFICATION RESPONSE. */
		JOIN_ASKED,
		/* That was in vain, so it waits before the next. */
		JOIN_REFUSED,
	} joining;

	/* The SIM */
	char imsi[IMSI_SIZE];
	struct sim sim;
	uint8_t classmark2[3];
	uint32_t tmsi;
	struct osmo_location_area_id lai;
	const struct gcr_member *groups;
	size_t n_groups;
	/* Joins any call and asks for any priority, whatever its SIM says. */
	bool intrudes;

	/* Waits for CM SERVICE ACCEPT. */
	struct msgb *setup;
	/* The location update is accepted; that is reported once the channel is released. */
	bool registered;
	/* Its set-up is the scenario's own octets. */
	bool sent_raw;

	enum osmo_gsm44068_call_state state;
	struct bssmap_call call;
	uint32_t group;
	/* The highest that its SIM allows in this call. */
	enum talker_priority talker_priority;
	uint8_t ti;
	uint8_t attributes;
	/* The network has confirmed that it talks. */
	bool talks;
	bool termination_pending;
	uint32_t termination_names;
	struct voice *voice;

	struct ordinary_call ordinary;
	struct participation participation;
};

extern const struct actor_kind mobile_kind;
/* The error of a command that has done nothing, and may work a moment later. */
extern const char mobile_is_not_free[];

struct mobile *mobile_alloc(const char *name, const char *imsi);
struct osmo_mobile_identity mobile_identity(const struct mobile *mobile);

/* rr.c. Those that are given a message take it. */
extern const struct radio_ops mobile_radio_ops;
void rr_timer_expired(void *data);
void rr_camp(struct mobile *mobile, struct cell *cell);
void rr_connect(struct mobile *mobile, struct msgb *first);
void rr_send(struct mobile *mobile, struct msgb *l3);
void rr_set_mode(struct mobile *mobile, enum rr_mode mode);
void rr_release_uplink(struct mobile *mobile);
/* It is on a channel of its own, where it can ask for a further service. */
bool rr_has_own_link(const struct mobile *mobile);
/* Fall silent, and go back to idle mode. */
void rr_fail(struct mobile *mobile);

/* handover.c, listen.c and uplink.c. Their receivers return false for a message that is not theirs. */
bool handover_receive_rr(struct mobile *mobile, const uint8_t *l3, size_t len);
bool listen_receive_rr(struct mobile *mobile, const uint8_t *l3, size_t len);
/* Join the call of which it was last notified. False if that is gone. */
bool listen_join(struct mobile *mobile);
/* At the CHANNEL RELEASE of its own channel. False if that leads to no group channel. */
bool listen_after_release(struct mobile *mobile, const uint8_t *l3, size_t len);
void listen_move(struct mobile *mobile, struct cell *cell);
/* False if it may not use that cell, or has not been told of it. */
bool listen_rank(const struct mobile *mobile, const struct cell *cell, int dbm, int *rank);
bool uplink_receive_rr(struct mobile *mobile, const uint8_t *l3, size_t len);
/* With the cause of UPLINK ACCESS. */
void uplink_request(struct mobile *mobile, uint8_t cause);
/* False unless it has left its group channel to ask for the uplink. */
bool uplink_return_from_rach(struct mobile *mobile);
void uplink_lose(struct mobile *mobile);
void uplink_stop(struct mobile *mobile);

/* mm.c */
void mm_update_location(struct mobile *mobile);
void mm_detach(struct mobile *mobile);
/* The set-up may be NULL. */
void mm_request_service(struct mobile *mobile, uint8_t service, enum emlpp priority, struct msgb *setup);
void mm_service_accepted(struct mobile *mobile);
void mm_receive(struct mobile *mobile, const uint8_t *l3, size_t len);

/* cc.c. The user-user information may be NULL. */
void cc_dial(struct mobile *mobile, const char *number, const uint8_t *user_user, size_t len);
void cc_hang_up(struct mobile *mobile);
void cc_receive(struct mobile *mobile, const uint8_t *l3, size_t len);
void cc_answer(struct mobile *mobile);
void cc_connection_gone(struct mobile *mobile);

/* confirm.c */
void confirm_follow(struct mobile *mobile, enum osmo_gsm44068_call_state before);
/* The emergency call, if it is in one, ends for this reason. */
void confirm_note_cause(struct mobile *mobile, enum confirmation_cause cause);
/* False if it has been in no emergency call, or is still. */
bool confirm_send(struct mobile *mobile, const char *number, const char *functional_number);

/* sms.c and ussd.c */
void sms_send(struct mobile *mobile, const char *number, const char *text);
void sms_receive(struct mobile *mobile, const uint8_t *l3, size_t len);
void ussd_send(struct mobile *mobile, const char *text);
void ussd_receive(struct mobile *mobile, const uint8_t *l3, size_t len);

/* gcc.c */
/* Call after a change of `voice`, or of what kind of call it is in. */
void mobile_update_speech(struct mobile *mobile);
void gcc_call(struct mobile *mobile, struct gcc_msg setup);
void gcc_terminate(struct mobile *mobile, uint32_t naming);
void gcc_receive(struct mobile *mobile, const uint8_t *l3, size_t len);
/* Whether to join a call of which it is notified. */
bool gcc_wants(const struct mobile *mobile, const struct bssmap_call *call);
/* To U3, U4 and U2nc. */
void gcc_present(struct mobile *mobile);
void gcc_joining(struct mobile *mobile, const struct bssmap_call *call);
void gcc_no_channel(struct mobile *mobile);
void gcc_mode_changed(struct mobile *mobile);
