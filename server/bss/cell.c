#include "server/bss/cell.h"

#include "server/bss/talker_handover.h"

#define LOG_CELL(cell, level, format, ...) \
	LOG_CALL((cell)->leg->call, level, "cell " CELL_FMT ": " format, CELL_ARGS((cell)->id), ##__VA_ARGS__)

/* The call outlasts this, but the cell may not. */
struct cell_clearing {
	struct call *call;
	struct call_cell *cell;
};

static void request_channel(struct call_cell *cell);

const char *cell_state_name(const struct call_cell *cell)
{
	static const char *const names[] = { [CELL_DOWN] = "down", [CELL_ASSIGNING] = "assigning", [CELL_UP] = "up" };

	return names[cell->state];
}

static void set_state(struct call_cell *cell, enum cell_state state)
{
	struct leg *leg = cell->leg;

	leg->parts_up += (state == CELL_UP) - (cell->state == CELL_UP);
	leg->parts_waiting += (state == CELL_ASSIGNING) - (cell->state == CELL_ASSIGNING);
	cell->state = state;
	call_review(leg->call);
}

static void cleared(void *data)
{
	struct cell_clearing *clearing = data;
	struct call_cell *cell = clearing->cell;

	if (clearing->call->fi->state != CALL_N4_TERMINATING) {
		cell->clearing = NULL;
		if (cell->state == CELL_ASSIGNING)
			request_channel(cell);
	}
	call_cleared(clearing->call);
	talloc_free(clearing);
}

static void clear_connection(struct call_cell *cell)
{
	struct call *call = cell->leg->call;
	struct a_conn *conn = cell->conn;

	cell->conn = NULL;
	cell->clearing = talloc(call, struct cell_clearing);
	*cell->clearing = (struct cell_clearing){ call, cell };
	call_await_clearing(call);
	/* It must be ahead of the caller's own clearing; see cell_loses_caller(). */
	a_conn_clear(conn, GSM0808_CAUSE_CALL_CONTROL, cell->expects_caller ? WINDOW_URGENT : call->priority, cleared,
		     cell->clearing);
}

void cell_clear(struct call_cell *cell)
{
	struct call *call = cell->leg->call;
	bool is_awaited = cell->state == CELL_ASSIGNING && osmo_timer_pending(&cell->timer);

	talker_handover_forget((struct bsc_leg *)cell->leg, cell);
	if (cell->state == CELL_UP && call->fi->state != CALL_N4_TERMINATING)
		bridge_remove_party(call->bridge, cell->party);
	/* osmo-bsc never releases a channel that is cleared in the last step of its assignment. */
	if (is_awaited && cell->conn && ((struct bsc_leg *)cell->leg)->workarounds == WORKAROUNDS_OSMO_BSC)
		a_conn_clear_only_when_answered(cell->conn);
	osmo_timer_del(&cell->timer);
	set_state(cell, CELL_DOWN);
	if (cell->conn)
		clear_connection(cell);
	cell->expects_caller = false;
}

static void fail(struct call_cell *cell, const char *reason)
{
	struct call *call = cell->leg->call;
	unsigned long delay_ms;

	LOG_CELL(cell, cell->failures ? LOGL_DEBUG : LOGL_ERROR, "%s", reason);
	count(CTR_CELL_FAILED);
	osmo_timer_del(&cell->timer);
	delay_ms = retry_delay_ms(&cell->failures);
	/* A BSC need not report the end of a talker whose cell is cleared. */
	if (call->talker.voice == cell->party || (call->uplink.holder == cell->leg->id && call->talker.confirmed &&
						  cell_id_key(call->talker.cell) == cell_id_key(cell->id)))
		call_uplink(call, UPLINK_REVOKE, NO_LEG);
	if (call->fi->state == CALL_N4_TERMINATING)
		return;
	cell_clear(cell);
	timer_start_ms(&cell->timer, delay_ms);
}

static void receive_result(struct call_cell *cell, const struct bssap_msg *msg)
{
	const char *fault = bssap_speech_fault(msg, bridge_address(cell->leg->call->bridge));

	if (fault) {
		fail(cell, fault);
		return;
	}
	LOG_CELL(cell, LOGL_DEBUG, "assigned");
	count(CTR_CELL_ASSIGNED);
	osmo_timer_del(&cell->timer);
	if (cell->failures)
		LOG_CELL(cell, LOGL_INFO, "is in the call now");
	cell->failures = 0;
	cell->was_up = true;
	set_state(cell, CELL_UP);
	bridge_set_party(cell->leg->call->bridge, &(struct bridge_party){
							  .id = cell->party,
							  .voice = cell->party,
							  .peer = rtp_peer_gsm(&msg->rtp),
							  .speech = SPEECH_WITH_FLOOR,
							  .hears_own_voice = true,
						  });
}

static bool receive_handover(struct call_cell *cell, const struct bssap_msg *msg)
{
	struct bsc_leg *bsc = (struct bsc_leg *)cell->leg;

	/* osmo-bsc hands the whole channel over, as if it were one mobile's. */
	if (msg->type == BSS_MAP_MSG_HANDOVER_PERFORMED && bsc->workarounds == WORKAROUNDS_OSMO_BSC) {
		fail(cell, "the BSC has handed its group channel away");
		return true;
	}
	return talker_handover_receive(bsc, cell, msg);
}

static bool received(void *owner, const struct bssap_msg *msg)
{
	struct call_cell *cell = owner;

	if (cell->state == CELL_UP)
		return receive_handover(cell, msg);
	if (msg->type == BSS_MAP_MSG_VGCS_VBS_ASSIGNMENT_RESULT)
		receive_result(cell, msg);
	else if (msg->type == BSS_MAP_MSG_VGCS_VBS_ASSIGNMENT_FAILURE)
		fail(cell, talloc_asprintf(OTC_SELECT, "assignment failed: %s", gsm0808_cause_name(msg->cause)));
	else
		return msg->type == BSS_MAP_MSG_VGCS_VBS_QUEUING_INDICATION;
	return true;
}

static void lost(void *owner)
{
	struct call_cell *cell = owner;

	cell->conn = NULL;
	fail(cell, "the channel is lost");
}

static const struct a_conn_ops conn_ops = { .received = received, .lost = lost };

static void request_channel(struct call_cell *cell)
{
	struct call *call = cell->leg->call;
	struct bssmap_call id = call_bssmap(call);
	uint32_t call_id = a_next_call_id();

	cell->conn = a_conn_open(
		cell->leg->point_code,
		bssmap_vgcs_assignment_request(&id, &call->key, cell->id, bridge_address(call->bridge), call_id),
		call->priority, &conn_ops, cell);
	if (cell->conn)
		a_conn_set_call_id(cell->conn, call_id);
	else
		fail(cell, "its BSC is not ready");
}

void cell_assign(struct call_cell *cell)
{
	set_state(cell, CELL_ASSIGNING);
	timer_start(&cell->timer, T_ANSWER);
	if (!cell->clearing)
		request_channel(cell);
}

void cell_renew(struct call_cell *cell)
{
	if (cell->state != CELL_UP)
		return;
	cell_clear(cell);
	/* One that is just failing has its next try by the timer. */
	if (!cell->failures)
		cell_assign(cell);
}

static void timer_expired(void *data)
{
	struct call_cell *cell = data;

	if (cell->state == CELL_DOWN)
		cell_assign(cell);
	else
		fail(cell, "no answer to the assignment request");
}

void cell_init(struct call_cell *cell, struct leg *leg, struct cell_id id)
{
	*cell = (struct call_cell){ .leg = leg, .id = id, .party = ++leg->call->last_id };
	osmo_timer_setup(&cell->timer, timer_expired, cell);
}
