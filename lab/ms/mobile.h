/* A mobile: Radio Resource in rr.c, Mobility Management in mm.c, and Group Call Control in gcc.c. */
#pragma once

#include <osmocom/core/timer.h>

#include "bssap/gcc.h"
#include "bssap/mm.h"
#include "lab/ms/sim.h"
#include "lab/radio/radio.h"

/* 3GPP TS 44.018 3.1 */
enum rr_mode {
	RR_OFF,
	RR_IDLE,
	RR_DEDICATED,
	RR_GROUP_RECEIVE,
	RR_GROUP_ACCESS,
	RR_GROUP_TRANSMIT,
};

struct mobile {
	struct actor actor;
	struct radio radio;
	enum rr_mode mode;
	/* Waits for its channel. */
	struct msgb *first_message;
	uint8_t send_sequence;
	struct osmo_timer_list rr_timer;
	/* Answers nothing on a dedicated channel. */
	bool mute;
	bool hides_imsi;

	/* The SIM */
	char imsi[IMSI_SIZE];
	struct sim sim;
	uint8_t classmark2[3];
	uint32_t tmsi;
	uint16_t lac;
	const struct gcr_member *groups;
	size_t n_groups;
	/* Joins any call, whatever its SIM says. */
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
	uint8_t ti;
	uint8_t attributes;
	/* The network has confirmed that it talks. */
	bool talks;
	bool termination_pending;
	uint32_t termination_names;
	struct voice *voice;
};

extern const struct actor_kind mobile_kind;

struct mobile *mobile_alloc(const char *name, const char *imsi);
struct osmo_mobile_identity mobile_identity(const struct mobile *mobile);

/* rr.c. Those that are given a message take it. */
extern const struct radio_ops mobile_radio_ops;
void rr_timer_expired(void *data);
void rr_camp(struct mobile *mobile, struct cell *cell);
void rr_connect(struct mobile *mobile, struct msgb *first);
void rr_send(struct mobile *mobile, struct msgb *l3);
void rr_request_uplink(struct mobile *mobile);
void rr_release_uplink(struct mobile *mobile);
/* Fall silent, and go back to idle mode. */
void rr_fail(struct mobile *mobile);

/* mm.c */
void mm_update_location(struct mobile *mobile);
void mm_detach(struct mobile *mobile);
/* The set-up may be NULL. */
void mm_request_service(struct mobile *mobile, uint8_t service, enum emlpp priority, struct msgb *setup);
void mm_service_accepted(struct mobile *mobile);
void mm_receive(struct mobile *mobile, const uint8_t *l3, size_t len);

/* gcc.c */
void gcc_call(struct mobile *mobile, struct gcc_msg setup);
void gcc_terminate(struct mobile *mobile, uint32_t naming);
void gcc_receive(struct mobile *mobile, const uint8_t *l3, size_t len);
/* Whether to join a call of which it is notified. */
bool gcc_wants(struct mobile *mobile, const struct bssmap_call *call);
void gcc_mode_changed(struct mobile *mobile);
