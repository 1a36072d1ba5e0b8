/* GCC with the mobile that holds the uplink. */
#pragma once

#include "server/call/leg.h"

/* The mobile behind one of our own BSCs that holds the uplink. All zeros while there is none. */
struct talker {
	bool confirmed;
	/* Empty if we do not know its TMSI; `asked` until it has said who it is, or we give up. */
	char imsi[IMSI_SIZE];
	bool asked;
	/* What it has asked its BSC for. See talker_provisional_priority(). */
	enum talker_priority claimed;
	bool has_set_emergency;
	uint8_t classmark2[3];
	struct cell_id cell;
	/* Its source in the bridge. */
	uint32_t voice;
	/* This alone is also set for a talker in another MSC's area. */
	struct talker_id id;
	/* What the last SET PARAMETER said; 0 before the first. */
	uint8_t attributes;
	/* From its last STATUS. */
	bool has_status;
	enum osmo_gsm44068_call_state status;
};

/* The talker has shown itself, with its cell, voice and classmark. It loses the uplink if it has no right to it. */
void talker_confirm(struct call *call, const struct osmo_mobile_identity *identity, struct talker talker);
/* A handover has taken it here. */
void talker_move(struct call *call, struct cell_id cell, uint32_t voice);
/* The identity is NULL if the request shows no mobile at all. */
bool talker_may_claim(struct call *call, const struct osmo_mobile_identity *identity, enum talker_priority priority);
/* With which priority a claim goes to the arbiter. */
enum talker_priority talker_provisional_priority(const struct call *call, const struct osmo_mobile_identity *identity,
						 enum talker_priority claimed);
/* Have it shown in all legs. */
void talker_set_id(struct call *call, const struct talker_id *id);
/* The talker's ID, if the leg has yet to pass it on; otherwise NULL. */
const struct talker_id *leg_take_talker_id(struct leg *leg);
/* False for a message that has no place here. */
bool talker_receive(struct call *call, const uint8_t *l3, size_t len);
/* Fills in the service and the transaction identifier. Does nothing without a talker. */
void talker_send(struct call *call, struct gcc_msg msg);
void talker_review(struct call *call);
void talker_stays_unknown(struct call *call);
/* Send TERMINATION, and forget the talker. */
void talker_dismiss(struct call *call, enum call_cause cause);
