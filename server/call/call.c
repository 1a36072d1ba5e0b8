#include "server/call/call.h"

#include <errno.h>
#include <string.h>

#include "server/call/admission.h"
#include "server/call/signals.h"

/* GSM 04.68 6.2.2 a 2 lets CONNECT go before all cells have answered. This leaves healthy ones the
 * time to carry the caller's first word. */
#define ALARM_GRACE_MS 150

LLIST_HEAD(all_calls);
/* The on-going marks of 3GPP TS 43.068 11.4: this table decides, the database only shows it. */
static struct keymap *ongoing;

void calls_init(void)
{
	ongoing = keymap_alloc(msc.ctx);
}

struct call *call_find(struct call_ref ref)
{
	return keymap_get(ongoing, call_ref_key(ref));
}

size_t calls_ongoing(void)
{
	return keymap_count(ongoing);
}

static const struct osmo_fsm_state states[] = {
	[CALL_N1_INITIATED] = {
		.name = "N1-initiated",
		.out_state_mask = S(CALL_N3_PROCEEDING) | S(CALL_N2_ACTIVE) | S(CALL_N4_TERMINATING),
	},
	[CALL_N3_PROCEEDING] = { .name = "N3-proceeding", .out_state_mask = S(CALL_N2_ACTIVE) | S(CALL_N4_TERMINATING) },
	[CALL_N2_ACTIVE] = { .name = "N2-active", .out_state_mask = S(CALL_N4_TERMINATING) },
	[CALL_N4_TERMINATING] = { .name = "N4-terminating" },
};

DEFINE_FSM(call_fsm, .name = "call", .log_subsys = DCALL);

static void call_free(struct call *call)
{
	LOG_CALL(call, LOGL_INFO, "cleared");
	count(CTR_CALL_ENDED);
	llist_del(&call->entry);
	osmo_timer_del(&call->review_timer);
	osmo_fsm_inst_free(call->fi);
	talloc_free(call);
}

/* 11.3.8, Txx: the anchor waits for all parts until it expires. A relay reports its first cell at
 * once (TS 29.002 21.4), or the anchor's Txx, which began earlier, would always expire before. An
 * alarm is not given up while any cell may still carry it. */
static bool waits_longer(const struct call *call, unsigned int up, unsigned int waiting)
{
	bool has_time = !call->is_anchor || !call->txx_expired;

	if (up)
		return waiting && call->is_anchor && has_time && !call->confirmed;
	return waiting ? has_time || call_is_alarm(call) : has_time && call->is_resumed;
}

static void review_establishment(struct call *call)
{
	unsigned int up = 0, waiting = 0;
	struct leg *leg;

	/* A relay asks for no cell until the anchor has called it. */
	if (!call->is_anchor && !call_leg_of_kind(call, LEG_BSC))
		return;
	llist_for_each_entry(leg, &call->legs, entry) {
		up += leg->parts_up;
		waiting += leg->parts_waiting;
	}
	if (call->fi->state == CALL_N1_INITIATED) {
		if (up && call->is_anchor)
			call_hurry(call);
		if (waits_longer(call, up, waiting))
			return;
		if (!up) {
			call_release(call, CAUSE_NO_CHANNEL);
			return;
		}
		LOG_CALL(call, LOGL_INFO, "established; cells and relays: %u up, %u yet to answer", up, waiting);
		count(CTR_CALL_ESTABLISHED);
		journal_established(call);
		call->confirmed |= call->is_anchor;
		osmo_fsm_inst_state_chg(call->fi, CALL_N3_PROCEEDING, 0, 0);
	}
	if (!waiting)
		osmo_fsm_inst_state_chg(call->fi, CALL_N2_ACTIVE, 0, 0);
}

static void review(void *data)
{
	struct call *call = data;
	struct leg *leg;

	if (call->fi->state == CALL_N1_INITIATED || call->fi->state == CALL_N3_PROCEEDING)
		review_establishment(call);
	if (call->fi->state == CALL_N4_TERMINATING) {
		if (!call->conns_clearing)
			call_free(call);
		return;
	}
	journal_update_mark(call);
	/* A leg may free itself or others. The walk then stops, and the review that this asks for goes on. */
	call->legs_changed = false;
	llist_for_each_entry(leg, &call->legs, entry) {
		if (leg->ops->review)
			leg->ops->review(leg);
		if (call->legs_changed)
			return;
	}
	talker_review(call);
}

void call_review(struct call *call)
{
	if (!osmo_timer_pending(&call->review_timer))
		osmo_timer_schedule(&call->review_timer, 0, 0);
}

static void txx_expired(void *data)
{
	struct call *call = data;

	call->txx_expired = true;
	call_review(call);
}

void call_start_txx(struct call *call)
{
	timer_start(&call->txx, T_XX);
}

static void grace_is_over(void *data)
{
	struct call *call = data;

	call->confirmed = true;
	call_review(call);
}

void call_hurry(struct call *call)
{
	if (call_is_alarm(call) && !call->confirmed && !osmo_timer_pending(&call->hurry_timer))
		timer_start_ms(&call->hurry_timer, ALARM_GRACE_MS);
}

static void dtmf_in_speech(void *owner, uint32_t party, char digit)
{
	struct leg *leg = call_leg(owner, party);

	if (leg && leg->ops->dtmf)
		leg->ops->dtmf(leg, digit);
}

static void dispatcher_audible(void *owner, bool audible)
{
	struct call *call = owner;

	call->dispatcher_speaks = audible;
	floor_update(call);
	call_review(call);
}

static const struct bridge_ops bridge_ops = { .dtmf = dtmf_in_speech, .audible = dispatcher_audible };

static void give_way(void *call)
{
	call_release(call, CAUSE_PREEMPTED);
}

/* NULL, or why the call cannot be had. */
static const char *admit(struct call *call, const struct gcr_call *entry, enum emlpp priority)
{
	if (msc.stopping)
		return "the server is stopping";
	if (!admission_make_room(priority, entry->area->n_cells))
		return "the limit of calls or cells is reached, and no calls of lower priority would make room";
	call->port = (struct port_claim){ .give_way = give_way, .owner = call };
	call->bridge = port_open(&call->port, priority, &bridge_ops);
	return call->bridge ? NULL : talloc_asprintf(call, "no RTP port: %s", strerror(errno));
}

struct call *call_alloc(const struct gcr_call *entry, enum emlpp priority)
{
	struct call *call = talloc_zero(msc.ctx, struct call);
	const char *objection = admit(call, entry, priority);

	call->ref = entry->ref;
	if (objection) {
		LOG_CALL(call, LOGL_ERROR, "refused: %s", objection);
		talloc_free(call);
		return NULL;
	}
	call->key = admission_key(entry);
	call->group = entry->group;
	call->name = talloc_strdup(call, entry->name ?: "");
	call->priority = priority;
	call->no_activity_ms = entry->no_activity_s < 0 ? timer_ms(T_NO_ACTIVITY) : entry->no_activity_s * 1000UL;
	call->is_anchor = entry->anchor == msc_gcr()->self;
	call->dedicated_originator = entry->dedicated_originator;
	call->ti = GCC_TI_FLAG;
	call->fi = osmo_fsm_inst_alloc(&call_fsm, call, call, LOGL_DEBUG, NULL);
	INIT_LLIST_HEAD(&call->legs);
	osmo_timer_setup(&call->review_timer, review, call);
	osmo_timer_setup(&call->txx, txx_expired, call);
	osmo_timer_setup(&call->hurry_timer, grace_is_over, call);
	floor_init(call);

	llist_add_tail(&call->entry, &all_calls);
	keymap_put(ongoing, call_ref_key(call->ref), call);
	call->n_cells = entry->area->n_cells;
	admission_enter(call);
	journal_open(call);
	call->is_recorded = entry->record && call->is_anchor;
	if (call->is_recorded)
		bridge_record(call->bridge, call->record->id.run, call->record->id.serial);
	count(CTR_CALL_STARTED);
	call_review(call);
	return call;
}

void call_set_priority(struct call *call, enum emlpp priority)
{
	admission_leave(call);
	call->priority = priority;
	admission_enter(call);
	port_set_priority(&call->port, priority);
	bridge_set_priority(call->bridge, priority);
}

void call_terminate(struct call *call, enum call_cause cause)
{
	if (call->is_anchor || !call_leg_of_kind(call, LEG_ANCHOR)) {
		call_release(call, cause);
	} else if (!call->ending) {
		call->ending = true;
		call->cause = cause;
		call_review(call);
	}
}

void call_release(struct call *call, enum call_cause cause)
{
	struct leg *leg;

	if (call->fi->state == CALL_N4_TERMINATING)
		return;
	if (!call->ending || cause != CAUSE_ANCHOR_ENDED)
		call->cause = cause;
	LOG_CALL(call, LOGL_NOTICE, "ends: %s", call_cause(call->cause)->text);
	talker_dismiss(call, call->cause);
	osmo_fsm_inst_state_chg(call->fi, CALL_N4_TERMINATING, 0, 0);
	keymap_remove(ongoing, call_ref_key(call->ref));
	admission_leave(call);
	journal_close(call);

	/* A caller on its way to a group channel must be cleared after that channel. */
	if ((leg = call_leg_of_kind(call, LEG_CALLER)))
		llist_move_tail(&leg->entry, &call->legs);
	while ((leg = llist_first_entry_or_null(&call->legs, struct leg, entry)))
		leg->ops->release(leg, call->cause);
	osmo_signal_dispatch(SS_CALL, S_CALL_ENDED, &call->ref);
	osmo_timer_del(&call->txx);
	osmo_timer_del(&call->hurry_timer);
	floor_stop(call);
	port_close(&call->port, call->bridge);
	call->bridge = NULL;
	call_review(call);
}

void calls_release_all(enum call_cause cause)
{
	struct call *call;

	llist_for_each_entry(call, &all_calls, entry)
		call_release(call, cause);
}

void call_await_clearing(struct call *call)
{
	call->conns_clearing++;
}

void call_cleared(struct call *call)
{
	if (!--call->conns_clearing && call->fi->state == CALL_N4_TERMINATING)
		call_review(call);
}
