/* The E interface: MAP dialogues with the other MSCs of the register, and SIP links to them. */
#pragma once

#include "gcr/snapshot.h"
#include "map/dialogue.h"
#include "server/sigtran.h"
#include "sip/sip.h"

extern struct map_stack *e_map;

void e_start(struct osmo_sccp_instance *sccp);
void e_reachability(struct reachability news);

/* Log and count an operation that has no place in its dialogue. */
void e_unexpected(const struct map_dialogue *dialogue, const struct map_op *op);

/* An INVITE from us to a number at another MSC, for a call. False if either of us has no SIP URI. */
bool e_make_invite(struct sip_invite *invite, const struct gcr_msc *peer, const char *number, struct call_ref ref,
		   const struct osmo_sockaddr *rtp);
