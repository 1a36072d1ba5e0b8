/* One instance for each BSC with cells in the call's area. It lasts as long as the call: a BSC that
 * fails is tried again, and then told the state of the uplink like any other that joins late. */
#include "server/bss/bsc_leg.h"

#include "bssap/rr.h"
#include "server/bss/bsc_talker.h"
#include "server/bss/bsc_uplink.h"
#include "server/bss/talker_handover.h"
#include "server/call/signals.h"

enum bsc_leg_state {
	ST_DOWN,
	ST_SETUP,
	ST_ACTIVE,
};

enum bsc_leg_event {
	EV_SETUP_ACK,
	EV_SETUP_REFUSE,
	EV_UPLINK_REQUEST,
	EV_UPLINK_CONFIRMATION,
	EV_UPLINK_RELEASE,
};

static const struct value_string event_names[] = {
	OSMO_VALUE_STRING(EV_SETUP_ACK),      OSMO_VALUE_STRING(EV_SETUP_REFUSE),
	OSMO_VALUE_STRING(EV_UPLINK_REQUEST), OSMO_VALUE_STRING(EV_UPLINK_CONFIRMATION),
	OSMO_VALUE_STRING(EV_UPLINK_RELEASE), {},
};

static const uint8_t event_messages[] = {
	[EV_SETUP_ACK] = BSS_MAP_MSG_VGCS_VBS_SETUP_ACK,
	[EV_SETUP_REFUSE] = BSS_MAP_MSG_VGCS_VBS_SETUP_REFUSE,
	[EV_UPLINK_REQUEST] = BSS_MAP_MSG_UPLINK_RQST,
	[EV_UPLINK_CONFIRMATION] = BSS_MAP_MSG_UPLINK_RQST_CONFIRMATION,
	[EV_UPLINK_RELEASE] = BSS_MAP_MSG_UPLINK_RELEASE_INDICATION,
};

static const struct osmo_tdef_state_timeout timeouts[32] = {
	[ST_SETUP] = { .T = T_ANSWER },
};

static void tell_uplink(struct leg *leg, const struct uplink_action *action)
{
	if (leg->fi->state == ST_ACTIVE)
		bsc_uplink_tell((struct bsc_leg *)leg, action);
}

static void review(struct leg *leg)
{
	if (leg->fi->state != ST_ACTIVE)
		return;
	talker_handover_review((struct bsc_leg *)leg);
	bsc_talker_review((struct bsc_leg *)leg);
	bsc_uplink_review((struct bsc_leg *)leg);
}

/* The call's own connection goes first and ahead of everything: a BSC refuses a new call of this
 * reference while it has the old one, and osmo-bsc must not lose its talker's cell before the call. */
static void clear_all(struct bsc_leg *bsc)
{
	talker_handover_forget(bsc, NULL);
	if (bsc->conn)
		call_clear_conn(bsc->leg.call, bsc->conn);
	bsc->conn = NULL;
	for (size_t i = 0; i < bsc->n_cells; i++)
		cell_clear(&bsc->cells[i]);
	bsc->leg.parts_waiting = 0;
}

static void fail(struct bsc_leg *bsc, const char *reason)
{
	LOG_LEG(&bsc->leg, bsc->failures ? LOGL_DEBUG : LOGL_ERROR, "%s", reason);
	clear_all(bsc);
	osmo_fsm_inst_state_chg_ms(bsc->leg.fi, ST_DOWN, retry_delay_ms(&bsc->failures), T_RETRY);
	call_uplink(bsc->leg.call, UPLINK_LEG_LOST, bsc->leg.id);
}

static void in_setup(struct osmo_fsm_inst *fi, uint32_t event, void *data)
{
	const struct bssap_msg *msg = data;
	struct bsc_leg *bsc = fi->priv;

	if (event == EV_SETUP_REFUSE) {
		fail(bsc, talloc_asprintf(OTC_SELECT, "set-up refused: %s", gsm0808_cause_name(msg->cause)));
		return;
	}
	fsm_enter(fi, ST_ACTIVE, timeouts);
	if (bsc->failures)
		LOG_LEG(&bsc->leg, LOGL_INFO, "is in the call now");
	bsc->failures = 0;
	bsc->has_talker_priority = msg->supports_talker_priority;
	bsc->leg.knows_talker = false;
	bsc->leg.parts_waiting = 0;
	bsc_uplink_join(bsc);
	for (size_t i = 0; i < bsc->n_cells; i++)
		cell_assign(&bsc->cells[i]);
}

struct call_cell *bsc_leg_cell(struct bsc_leg *bsc, struct cell_id id, bool has_lac)
{
	for (struct call_cell *cell = bsc->cells; cell < bsc->cells + bsc->n_cells; cell++) {
		if (cell->id.ci == id.ci && (!has_lac || cell->id.lac == id.lac))
			return cell;
	}
	return NULL;
}

static void in_active(struct osmo_fsm_inst *fi, uint32_t event, void *data)
{
	struct bsc_leg *bsc = fi->priv;

	if (event == EV_UPLINK_CONFIRMATION)
		bsc_talker_confirmation(bsc, data);
	else if (event == EV_UPLINK_REQUEST)
		bsc_talker_request(bsc, data);
	else
		bsc_talker_release(bsc, data);
}

static bool received(void *owner, const struct bssap_msg *msg)
{
	struct leg *leg = owner;

	if (msg->is_dtap) {
		/* osmo-bsc also passes on the RR messages that it has acted on itself. */
		if (rr_type(msg->l3, msg->l3_len) >= 0)
			return true;
		return leg->call->uplink.holder == leg->id && talker_receive(leg->call, msg->l3, msg->l3_len);
	}
	for (size_t event = 0; event < ARRAY_SIZE(event_messages); event++) {
		if (event_messages[event] == msg->type)
			return fsm_offer(leg->fi, event, msg);
	}
	return talker_handover_receive(owner, NULL, msg);
}

static void lost(void *owner)
{
	struct bsc_leg *bsc = owner;

	bsc->conn = NULL;
	fail(bsc, "the call's connection is lost");
}

static const struct a_conn_ops conn_ops = { .received = received, .lost = lost };

static void set_up(struct bsc_leg *bsc)
{
	struct call *call = bsc->leg.call;
	struct bssmap_call id = call_bssmap(call);

	/* A channel of an earlier call that is cleared after ours have come takes their notification with it. */
	if (bsc->workarounds == WORKAROUNDS_OSMO_BSC)
		a_bsc_clear_unanswered(bsc->leg.point_code);
	bsc->conn = a_conn_open(bsc->leg.point_code, bssmap_vgcs_setup(&id), call->priority, &conn_ops, bsc);
	if (!bsc->conn) {
		fail(bsc, "not ready");
		return;
	}
	bsc->leg.parts_waiting = bsc->n_cells;
	fsm_enter(bsc->leg.fi, ST_SETUP, timeouts);
}

static int timer_expired(struct osmo_fsm_inst *fi)
{
	if (fi->state == ST_DOWN)
		set_up(fi->priv);
	else
		fail(fi->priv, "no answer to the set-up");
	return 0;
}

static const struct osmo_fsm_state states[] = {
	[ST_DOWN] = {
		.name = "down",
		.out_state_mask = S(ST_DOWN) | S(ST_SETUP),
	},
	[ST_SETUP] = {
		.name = "set-up",
		.in_event_mask = S(EV_SETUP_ACK) | S(EV_SETUP_REFUSE),
		.out_state_mask = S(ST_DOWN) | S(ST_ACTIVE),
		.action = in_setup,
	},
	[ST_ACTIVE] = {
		.name = "active",
		.in_event_mask = S(EV_UPLINK_REQUEST) | S(EV_UPLINK_CONFIRMATION) | S(EV_UPLINK_RELEASE),
		.out_state_mask = S(ST_DOWN),
		.action = in_active,
	},
};

DEFINE_FSM(bsc_leg_fsm, .name = "bsc_leg", .log_subsys = DCALL, .event_names = event_names, .timer_cb = timer_expired);

static void to_talker(struct leg *leg, struct msgb *l3)
{
	struct bsc_leg *bsc = (struct bsc_leg *)leg;

	if (!bsc->conn)
		msgb_free(l3);
	else if (!talker_handover_hold(bsc, l3))
		a_conn_send_dtap(bsc->conn, l3);
}

static void tally(const struct leg *leg, struct call_record *record)
{
	const struct bsc_leg *bsc = (const struct bsc_leg *)leg;
	char name[sizeof("65535/65535")];

	for (const struct call_cell *cell = bsc->cells; cell < bsc->cells + bsc->n_cells; cell++) {
		record->cells_reached += cell->was_up;
		if (cell->was_up)
			continue;
		snprintf(name, sizeof(name), CELL_FMT, CELL_ARGS(cell->id));
		call_record_add(record, &record->cells_missed, name);
	}
}

static void release(struct leg *leg, enum call_cause cause)
{
	clear_all((struct bsc_leg *)leg);
	leg_free(leg);
}

static const struct leg_ops leg_ops = {
	.kind = LEG_BSC,
	.uplink = tell_uplink,
	.review = review,
	.to_talker = to_talker,
	.tally = tally,
	.release = release,
};

void bsc_legs_start(struct call *call, const struct gcr_area *area)
{
	for (size_t first = 0, n; first < area->n_cells; first += n) {
		const struct gcr_bsc *entry = area->cells[first]->bsc;
		struct bsc_leg *bsc;

		n = gcr_area_run_of_bsc(area, first);
		bsc = leg_alloc(call, sizeof(*bsc) + n * sizeof(bsc->cells[0]), &leg_ops, &bsc_leg_fsm, entry->name);
		bsc->leg.point_code = entry->point_code;
		bsc->workarounds = entry->workarounds;
		bsc->n_cells = n;
		for (size_t i = 0; i < n; i++)
			cell_init(&bsc->cells[i], &bsc->leg, area->cells[first + i]->id);
		set_up(bsc);
	}
	osmo_signal_dispatch(SS_CALL, S_CALL_IN_OUR_CELLS, &call->ref);
}

void bsc_legs_resume(uint32_t point_code)
{
	struct call *call;

	llist_for_each_entry(call, &all_calls, entry) {
		struct leg *leg = call_leg_at(call, LEG_BSC, point_code);

		if (leg && leg->fi->state == ST_DOWN && timer_ms(T_RETRY))
			set_up((struct bsc_leg *)leg);
	}
}

struct call_cell *call_find_cell(const struct call *call, struct cell_id id)
{
	struct call_cell *cell;
	struct leg *leg;

	llist_for_each_entry(leg, &call->legs, entry) {
		if (leg->ops->kind == LEG_BSC && (cell = bsc_leg_cell((struct bsc_leg *)leg, id, true)))
			return cell;
	}
	return NULL;
}

bool cell_has_failed(const struct call_cell *cell)
{
	return cell->state == CELL_DOWN && cell->leg->fi->state != ST_SETUP;
}

/* When osmo-bsc clears a caller during its move, it drops the group channel but goes on announcing
 * it. Nothing can withdraw that notification afterwards, so the cell is cleared first. */
void cell_loses_caller(struct call_cell *cell)
{
	if (bsc_leg_is_like_osmo_bsc((struct bsc_leg *)cell->leg))
		cell_renew(cell);
	cell->expects_caller = false;
}
