/* A handover from one of our BSCs to another (3GPP TS 23.009 6.1), of a dedicated channel or of the
 * talker on a group channel. Its owner has the old connection, and passes on what concerns it. */
#pragma once

#include "bssap/handover.h"
#include "server/a_interface/a_interface.h"

enum handover_outcome {
	HANDOVER_COMPLETE,
	/* The mobile is still, or again, on its old channel. */
	HANDOVER_STAYS,
	HANDOVER_MOBILE_LOST,
};

struct handover_target {
	struct cell_id cell;
	/* Of a dedicated channel. */
	struct osmo_sockaddr rtp;
	/* The owner's once the handover is complete: adopt it or clear it. */
	struct a_conn *conn;
};

/* Only `may_enter` is called from within handover_start(). */
struct handover_ops {
	bool (*may_enter)(void *owner, struct cell_id cell);
	/* The new BSC hears the mobile, so its speech comes from there. */
	void (*detected)(void *owner, const struct handover_target *target);
	/* The handover is gone by then. The owner may take what handover_hold() has kept. */
	void (*ended)(void *owner, enum handover_outcome outcome, const struct handover_target *target,
		      struct llist_head *held);
};

struct handover;

/* NULL if HANDOVER REQUIRED has been rejected at once. Until the command, the connection must last. */
struct handover *handover_start(struct a_conn *old, const struct bssap_msg *required,
				const struct bssmap_handover *mobile, const struct handover_ops *ops, void *owner);
void handover_cancel(struct handover *handover);
/* The cell to which the mobile has been sent, or NULL before that. */
const struct cell_id *handover_commanded_to(const struct handover *handover);
/* Keep a layer 3 message while the mobile is between channels. False if it is not. The handover may be NULL. */
bool handover_hold(struct handover *handover, struct msgb *l3);
/* Offer it a message from the old side. With a NULL handover, this refuses what asks for one. */
bool handover_receive(struct handover *handover, struct a_conn *old, const struct bssap_msg *msg);
