#include "server/bss/talker_handover.h"

#include <string.h>

#include "server/bss/bsc_uplink.h"

/* It belongs to the BSC that the talker leaves. */
struct talker_handover {
	struct handover *handover;
	unsigned int turn;
	/* The connection that has asked for it: this cell's, or with NULL the call's. */
	struct call_cell *asker;
};

static struct call_cell *cell_that_is_up(const struct call *call, struct cell_id id)
{
	struct call_cell *cell = call_find_cell(call, id);

	return cell && cell->state == CELL_UP && ((struct bsc_leg *)cell->leg)->conn ? cell : NULL;
}

static struct a_conn *conn_of(const struct bsc_leg *bsc, const struct call_cell *cell)
{
	return cell ? cell->conn : bsc->conn;
}

static bool has_talker(const struct bsc_leg *bsc, const struct call_cell *cell)
{
	const struct call *call = bsc->leg.call;

	return call->uplink.holder == bsc->leg.id && call->talker.confirmed &&
	       (!cell || cell_id_key(cell->id) == cell_id_key(call->talker.cell));
}

/* That BSC may have taken the mobile for its talker already. */
static void disown(struct call *call, struct cell_id target)
{
	struct call_cell *cell = call->fi->state == CALL_N4_TERMINATING ? NULL : cell_that_is_up(call, target);

	if (cell && call->uplink.holder != cell->leg->id)
		bsc_uplink_reassert((struct bsc_leg *)cell->leg);
}

static void cancel(struct bsc_leg *bsc)
{
	const struct cell_id *target = handover_commanded_to(bsc->leaving->handover);

	if (target)
		disown(bsc->leg.call, *target);
	handover_cancel(bsc->leaving->handover);
	TALLOC_FREE(bsc->leaving);
}

static bool is_stale(const struct bsc_leg *bsc)
{
	return bsc->leaving->turn != bsc->leg.call->turn || !has_talker(bsc, NULL);
}

static bool may_enter(void *owner, struct cell_id id)
{
	const struct call *call = ((struct leg *)owner)->call;
	const struct call_cell *cell = cell_that_is_up(call, id);

	return cell && cell->party != call->talker.voice;
}

static void listen_to(struct call *call, struct cell_id id)
{
	const struct call_cell *cell = cell_that_is_up(call, id);

	if (cell)
		talker_move(call, call->talker.cell, cell->party);
}

static void detected(void *owner, const struct handover_target *target)
{
	if (!is_stale(owner))
		listen_to(((struct leg *)owner)->call, target->cell);
}

/* TS 23.009 6.1: the old channel is not cleared, since its listeners still use it. */
static void arrive(struct bsc_leg *bsc, struct a_conn *old, struct call_cell *cell, struct llist_head *held)
{
	struct call *call = bsc->leg.call;
	struct msgb *l3;

	a_conn_send(old, gsm0808_create_handover_succeeded());
	call_uplink(call, UPLINK_HANDED_OVER, cell->leg->id);
	talker_move(call, cell->id, cell->party);
	while ((l3 = msgb_dequeue(held)))
		cell->leg->ops->to_talker(cell->leg, l3);
}

static void ended(void *owner, enum handover_outcome outcome, const struct handover_target *target,
		  struct llist_head *held)
{
	struct bsc_leg *bsc = owner;
	struct call *call = bsc->leg.call;
	struct call_cell *cell = cell_that_is_up(call, target->cell);
	struct a_conn *old = conn_of(bsc, bsc->leaving->asker);
	bool was_stale = is_stale(bsc);
	struct msgb *l3;

	TALLOC_FREE(bsc->leaving);
	if (!was_stale && outcome == HANDOVER_COMPLETE && cell) {
		arrive(bsc, old, cell, held);
	} else if (!was_stale && outcome == HANDOVER_STAYS) {
		listen_to(call, call->talker.cell);
		while ((l3 = msgb_dequeue(held)))
			a_conn_send_dtap(bsc->conn, l3);
	} else if (outcome != HANDOVER_STAYS) {
		if (!was_stale)
			call_uplink(call, UPLINK_REVOKE, NO_LEG);
		disown(call, target->cell);
	}
	/* As after a caller's move, the talker now speaks through the call's connection. */
	if (outcome == HANDOVER_COMPLETE)
		call_clear_conn(call, target->conn);
}

static void start(struct bsc_leg *bsc, struct call_cell *asker, const struct bssap_msg *required)
{
	static const struct handover_ops ops = { may_enter, detected, ended };
	struct call *call = bsc->leg.call;
	struct bssmap_handover talker = {
		.serving = call->talker.cell,
		.cipher.algorithm = call->key.algorithm,
		.call = call_bssmap(call),
		.to_group_channel = true,
		.uplink = { .has_priority = call->uplink.granted_at, .priority = call->uplink.granted_at },
	};
	struct handover *handover;

	OSMO_STRLCPY_ARRAY(talker.imsi, call->talker.imsi);
	memcpy(talker.classmark2, call->talker.classmark2, sizeof(talker.classmark2));
	handover = handover_start(conn_of(bsc, asker), required, &talker, &ops, bsc);
	if (!handover)
		return;
	bsc->leaving = talloc(bsc, struct talker_handover);
	*bsc->leaving = (struct talker_handover){ handover, call->turn, asker };
}

static void performed(struct bsc_leg *bsc, const struct bssap_msg *msg)
{
	struct call_cell *cell = bsc_leg_cell(bsc, msg->cell, msg->cell_has_lac);
	struct call *call = bsc->leg.call;

	count(CTR_HANDOVER_PERFORMED);
	if (cell && cell->state == CELL_UP) {
		talker_move(call, cell->id, cell->party);
		return;
	}
	/* 11.3.4; and from a cell without a group channel we get no speech. */
	LOG_CALL(call, LOGL_NOTICE, "cell " CELL_FMT ": the talker has gone to " CELL_FMT ", where the call is not",
		 CELL_ARGS(call->talker.cell), CELL_ARGS(msg->cell));
	call_uplink(call, UPLINK_REVOKE, NO_LEG);
}

bool talker_handover_receive(struct bsc_leg *bsc, struct call_cell *cell, const struct bssap_msg *msg)
{
	talker_handover_review(bsc);
	if (msg->type == BSS_MAP_MSG_HANDOVER_PERFORMED) {
		if (has_talker(bsc, cell))
			performed(bsc, msg);
	} else if (msg->type == BSS_MAP_MSG_HANDOVER_REQUIRED && !bsc->leaving && has_talker(bsc, cell)) {
		start(bsc, cell, msg);
	} else {
		return handover_receive(bsc->leaving ? bsc->leaving->handover : NULL, conn_of(bsc, cell), msg);
	}
	return true;
}

bool talker_handover_hold(struct bsc_leg *bsc, struct msgb *l3)
{
	return bsc->leaving && !is_stale(bsc) && handover_hold(bsc->leaving->handover, l3);
}

void talker_handover_review(struct bsc_leg *bsc)
{
	if (bsc->leaving && is_stale(bsc))
		cancel(bsc);
}

void talker_handover_forget(struct bsc_leg *bsc, const struct call_cell *cell)
{
	if (bsc->leaving && (!cell || cell == bsc->leaving->asker))
		cancel(bsc);
}
