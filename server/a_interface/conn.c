/* One SCCP connection to a peer. Its owner sees only an open connection or none: opening, clearing
 * (3GPP TS 48.008 3.1.9) and releasing happen here, each paced by the window and under a timer.
 * There is one for each cell of each call, so it does without the weight of an osmo_fsm. */

#include "server/a_interface/private.h"

/* SCCP does not tell us when a release is complete, so a release holds its slot for a fixed time. */
#define RELEASE_HOLD_MS 10
/* Its RLSD leaves only when the confirmation comes, and a new set-up of the call must not overtake it. */
#define UNCONFIRMED_HOLD_MS 100
/* ITU-T Q.713 3.11 */
#define RELEASE_BY_END_USER 0
/* Until its MSC has answered, a mobile has no more to say than its classmarks. */
#define MOST_EARLY_MESSAGES 16

enum conn_state {
	/* Waits for a slot to send its connection request. */
	CONN_QUEUED,
	CONN_REQUESTED,
	CONN_OPEN,
	/* Waits for a slot, and then for CLEAR COMPLETE; or for the ordinary MSC's release. */
	CONN_CLEARING,
	/* Waits for a slot to send RLSD, and then for its time to pass. */
	CONN_RELEASING,
};

struct a_conn {
	struct llist_head entry;
	struct a_peer *peer;
	uint32_t id;
	/* Of its speech path; 0 for none. */
	uint32_t call_id;
	enum conn_state state;
	struct window_job job;
	struct osmo_timer_list timer;
	uint8_t *first_message;
	/* What its owner has sent before the confirmation. */
	struct llist_head early;
	uint8_t hold_ms;
	bool is_for_alarm;
	/* Those of the way to its peer, before its request. */
	unsigned int mishaps;

	const struct a_conn_ops *ops;
	void *owner;

	/* Set once the owner has given it up. */
	bool given_up;
	/* Its clearing waits for the next message. */
	bool awaits_answer;
	uint8_t clear_cause, clear_priority;
	void (*done)(void *data);
	void *done_data;
};

static void conn_free(struct a_conn *conn)
{
	struct a_peer *peer = conn->peer;

	if (keymap_get(a_interface.conns, conn->id) == conn)
		keymap_remove(a_interface.conns, conn->id);
	a_interface.n_conns--;
	llist_del(&conn->entry);
	msgb_queue_free(&conn->early);
	osmo_timer_del(&conn->timer);
	window_finish(&conn->job);
	if (conn->done)
		conn->done(conn->done_data);
	talloc_free(conn);
	a_peer_conn_gone(peer);
}

static void tell_owner_it_is_lost(struct a_conn *conn)
{
	const struct a_conn_ops *ops = conn->ops;

	conn->ops = NULL;
	if (ops)
		ops->lost(conn->owner);
}

static void send_release(struct a_conn *conn)
{
	osmo_sccp_tx_disconn(a_interface.user, conn->id, NULL, RELEASE_BY_END_USER);
	keymap_remove(a_interface.conns, conn->id);
}

static void start_release(struct window_job *job)
{
	struct a_conn *conn = container_of(job, struct a_conn, job);

	send_release(conn);
	timer_start_ms(&conn->timer, conn->hold_ms);
}

static void release(struct a_conn *conn)
{
	conn->hold_ms = conn->state == CONN_REQUESTED ? UNCONFIRMED_HOLD_MS : RELEASE_HOLD_MS;
	conn->state = CONN_RELEASING;
	osmo_timer_del(&conn->timer);
	window_finish(&conn->job);
	window_submit(&conn->peer->lane, &conn->job, a_peer_is_msc(conn->peer) ? EMLPP_NONE : WINDOW_URGENT,
		      start_release);
}

void a_conn_release(struct a_conn *conn)
{
	if (conn->state != CONN_QUEUED)
		send_release(conn);
	conn_free(conn);
}

static void start_clear(struct window_job *job)
{
	struct a_conn *conn = container_of(job, struct a_conn, job);

	osmo_sccp_tx_data_msg(a_interface.user, conn->id,
			      a_peer_is_msc(conn->peer) ? gsm0808_create_clear_rqst(conn->clear_cause)
							: gsm0808_create_clear_command(conn->clear_cause));
	timer_start(&conn->timer, T_CLEAR);
}

static void clear(struct a_conn *conn)
{
	conn->state = CONN_CLEARING;
	osmo_timer_del(&conn->timer);
	if (conn->awaits_answer) {
		timer_start(&conn->timer, T_CLEAR);
		return;
	}
	window_submit(&conn->peer->lane, &conn->job, conn->clear_priority, start_clear);
}

static void stop_awaiting_answer(struct a_conn *conn)
{
	conn->awaits_answer = false;
	clear(conn);
}

void a_conn_clear_only_when_answered(struct a_conn *conn)
{
	conn->awaits_answer = true;
}

void a_bsc_clear_unanswered(uint32_t point_code)
{
	struct a_peer *peer = a_bsc_find(point_code);
	struct a_conn *conn;

	if (!peer)
		return;
	llist_for_each_entry(conn, &peer->conns, entry) {
		if (conn->awaits_answer && conn->state == CONN_CLEARING)
			stop_awaiting_answer(conn);
		conn->awaits_answer = false;
	}
}

void a_conn_clear(struct a_conn *conn, enum gsm0808_cause cause, unsigned int priority, void (*done)(void *data),
		  void *data)
{
	conn->ops = NULL;
	conn->given_up = true;
	conn->clear_cause = cause;
	conn->clear_priority = priority;
	conn->done = done;
	conn->done_data = data;
	if (conn->state == CONN_QUEUED)
		conn_free(conn);
	else if (conn->state == CONN_OPEN)
		clear(conn);
	else if (conn->state == CONN_REQUESTED)
		timer_shorten(&conn->timer, T_CLEAR);
}

static void note_missing_confirmation(const struct a_conn *conn)
{
	struct a_peer *peer = conn->peer;

	peer->is_silent = true;
	/* An MSC has a timer for whatever it waits for. */
	if (a_peer_is_msc(peer))
		return;
	peer->may_have_strays = true;
	/* A BSC may also hold a confirmation back until its cell answers. That must not cost its other cells
	 * the alarm. */
	peer->may_have_stray_alarm |= conn->is_for_alarm && conn->mishaps != sigtran_mishaps(peer->point_code);
}

static void timer_expired(void *data)
{
	struct a_conn *conn = data;

	if (conn->state == CONN_RELEASING) {
		conn_free(conn);
		return;
	}
	if (conn->state == CONN_CLEARING && conn->awaits_answer) {
		stop_awaiting_answer(conn);
		return;
	}
	LOG_PEER(conn->peer, LOGL_ERROR, "connection %u: no %s", conn->id,
		 conn->state == CONN_CLEARING ? a_peer_is_msc(conn->peer) ? "release" : "CLEAR COMPLETE"
		 : conn->state == CONN_OPEN   ? "first message"
					      : "confirmation");
	if (conn->state == CONN_REQUESTED)
		note_missing_confirmation(conn);
	release(conn);
	tell_owner_it_is_lost(conn);
}

static struct a_conn *conn_alloc(struct a_peer *peer, enum conn_state state)
{
	struct a_conn *conn = talloc_zero(peer, struct a_conn);

	conn->peer = peer;
	conn->state = state;
	INIT_LLIST_HEAD(&conn->early);
	osmo_timer_setup(&conn->timer, timer_expired, conn);
	llist_add_tail(&conn->entry, &peer->conns);
	a_interface.n_conns++;
	return conn;
}

static void start_request(struct window_job *job)
{
	struct a_conn *conn = container_of(job, struct a_conn, job);
	struct osmo_sccp_addr from = sigtran_own_address(OSMO_SCCP_SSN_BSSAP);
	struct osmo_sccp_addr to = sigtran_address(conn->peer->point_code, OSMO_SCCP_SSN_BSSAP);

	conn->state = CONN_REQUESTED;
	conn->mishaps = sigtran_mishaps(conn->peer->point_code);
	conn->id = osmo_sccp_instance_next_conn_id(osmo_sccp_get_sccp(a_interface.user));
	keymap_put(a_interface.conns, conn->id, conn);
	timer_start(&conn->timer, T_ANSWER);
	osmo_sccp_tx_conn_req(a_interface.user, conn->id, &from, &to, conn->first_message,
			      talloc_get_size(conn->first_message));
	TALLOC_FREE(conn->first_message);
}

static struct a_conn *open_to(struct a_peer *peer, struct msgb *first, unsigned int priority,
			      const struct a_conn_ops *ops, void *owner)
{
	struct a_conn *conn = NULL;

	if (peer && a_peer_is_ready(peer)) {
		conn = conn_alloc(peer, CONN_QUEUED);
		conn->first_message = talloc_memdup(conn, msgb_data(first), msgb_length(first));
		conn->is_for_alarm = priority >= EMLPP_0 && priority != WINDOW_URGENT;
		a_conn_adopt(conn, ops, owner);
		window_submit(&peer->lane, &conn->job, priority, start_request);
	}
	msgb_free(first);
	return conn;
}

struct a_conn *a_conn_open(uint32_t point_code, struct msgb *first, unsigned int priority, const struct a_conn_ops *ops,
			   void *owner)
{
	return open_to(a_bsc_find(point_code), first, priority, ops, owner);
}

struct a_conn *a_conn_open_to_ordinary_msc(struct msgb *first, const struct a_conn_ops *ops, void *owner)
{
	return open_to(a_interface.ordinary_msc, first, EMLPP_NONE, ops, owner);
}

/* The confirmation shows that our request has left the queues, however long the radio takes. */
void a_conn_confirmed(struct a_conn *conn)
{
	struct msgb *msg;

	if (conn->state != CONN_REQUESTED)
		return;
	conn->state = CONN_OPEN;
	osmo_timer_del(&conn->timer);
	while ((msg = msgb_dequeue(&conn->early)))
		a_conn_send(conn, msg);
	window_finish(&conn->job);
	if (conn->given_up)
		clear(conn);
	a_peer_heard(conn->peer);
}

void a_conn_accept(struct a_peer *peer, uint32_t id, const struct osmo_prim_hdr *prim)
{
	struct osmo_sccp_addr own = sigtran_own_address(OSMO_SCCP_SSN_BSSAP);
	struct a_conn *conn = conn_alloc(peer, CONN_OPEN);

	conn->id = id;
	keymap_put(a_interface.conns, id, conn);
	osmo_sccp_tx_conn_resp(a_interface.user, id, &own, NULL, 0);
	/* A first message that is too long for the request follows it. */
	if (sigtran_data_len(prim))
		a_conn_receive(conn, prim);
	else
		timer_start(&conn->timer, T_MOBILE);
}

/* False if the cell is not that of a BSC which is ready. */
static bool give_to_bsc_of_cell(struct a_conn *conn, const struct bssap_msg *msg)
{
	const struct gcr_cell *cell = msg->has_cell ? a_cell_named(msg->cell, msg->cell_has_lac) : NULL;
	struct a_peer *peer = cell ? a_bsc_find(cell->bsc->point_code) : NULL;

	if (!peer || !a_peer_is_ready(peer)) {
		count(CTR_A_STRANGER);
		LOG_PEER(conn->peer, LOGL_NOTICE, "cell " CELL_FMT " belongs to no BSC that is ready",
			 CELL_ARGS(msg->cell));
		return false;
	}
	conn->peer = peer;
	llist_move_tail(&conn->entry, &peer->conns);
	return true;
}

static void receive_first(struct a_conn *conn, const struct osmo_prim_hdr *prim)
{
	struct bssap_msg msg;

	osmo_timer_del(&conn->timer);
	if (a_decode(conn->peer, &msg, prim)) {
		if (msg.type !=
		    (a_peer_is_msc(conn->peer) ? BSS_MAP_MSG_HANDOVER_RQST : BSS_MAP_MSG_COMPLETE_LAYER_3)) {
			a_unexpected(conn->peer, &msg);
		} else if (a_peer_is_msc(conn->peer)) {
			a_interface.ops->handover_arrived(conn, &msg);
			return;
		} else if (conn->peer != a_interface.unnamed || give_to_bsc_of_cell(conn, &msg)) {
			a_interface.ops->mobile_arrived(conn, &msg);
			return;
		}
	}
	a_conn_clear(conn, GSM0808_CAUSE_INVALID_MESSAGE_CONTENTS, EMLPP_NONE, NULL, NULL);
}

/* The owner first: osmo-bsc must be rid of a talker before that talker's cell is cleared. */
static void clear_for_bsc(struct a_conn *conn, enum gsm0808_cause cause)
{
	tell_owner_it_is_lost(conn);
	a_conn_clear(conn, cause, WINDOW_URGENT, NULL, NULL);
}

void a_conns_reset_speech(struct a_peer *peer, uint32_t call_id)
{
	struct a_conn *conn;

	llist_for_each_entry(conn, &peer->conns, entry) {
		if (call_id && conn->call_id == call_id && conn->ops) {
			clear_for_bsc(conn, GSM0808_CAUSE_EQUIPMENT_FAILURE);
			return;
		}
	}
}

/* While we clear, what has crossed our message is of no interest. */
static void receive_while_clearing(struct a_conn *conn, const struct bssap_msg *msg)
{
	if (conn->awaits_answer)
		stop_awaiting_answer(conn);
	else if (a_peer_is_msc(conn->peer) && msg->type == BSS_MAP_MSG_CLEAR_CMD)
		osmo_sccp_tx_data_msg(a_interface.user, conn->id, gsm0808_create_clear_complete());
	else if (msg->type == BSS_MAP_MSG_CLEAR_COMPLETE)
		a_conn_release(conn);
}

static void receive_transparently(struct a_conn *conn, const struct osmo_prim_hdr *prim)
{
	struct bssap_msg msg;

	if (bssap_decode(&msg, msgb_l2(prim->msg), sigtran_data_len(prim)) < 0)
		msg = (struct bssap_msg){ .octets = msg.octets, .len = msg.len };
	if (msg.len)
		conn->ops->received(conn->owner, &msg);
}

void a_conn_receive(struct a_conn *conn, const struct osmo_prim_hdr *prim)
{
	struct a_peer *peer = conn->peer;
	struct bssap_msg msg;

	a_peer_heard(peer);
	if (conn->state == CONN_OPEN && (!conn->ops || conn->ops->is_transparent)) {
		(conn->ops ? receive_transparently : receive_first)(conn, prim);
		return;
	}
	if (!a_decode(peer, &msg, prim))
		return;

	if (conn->state != CONN_OPEN) {
		if (conn->state == CONN_CLEARING)
			receive_while_clearing(conn, &msg);
	} else if (msg.type == BSS_MAP_MSG_CLEAR_RQST) {
		LOG_PEER(peer, LOGL_INFO, "connection %u: CLEAR REQUEST (%s)", conn->id, gsm0808_cause_name(msg.cause));
		clear_for_bsc(conn, msg.cause & 0x7f);
	} else if (!conn->ops->received(conn->owner, &msg)) {
		a_unexpected(peer, &msg);
	}
}

void a_conn_released(struct a_conn *conn)
{
	conn->state = CONN_RELEASING;
	tell_owner_it_is_lost(conn);
	conn_free(conn);
}

void a_conns_abandon(struct a_peer *peer)
{
	struct a_conn *conn, *next;

	/* First, so that no waiting request takes a slot that a release frees. */
	llist_for_each_entry(conn, &peer->conns, entry) {
		if (!conn->job.running && conn->state != CONN_RELEASING)
			window_finish(&conn->job);
	}
	llist_for_each_entry(conn, &peer->conns, entry) {
		if (conn->state == CONN_QUEUED) {
			conn->state = CONN_RELEASING;
			timer_start_ms(&conn->timer, 1);
		} else if (conn->state != CONN_RELEASING) {
			release(conn);
		}
	}
	/* Whatever the owners do now, the list stays as it is: only a timer frees these. */
	llist_for_each_entry_safe(conn, next, &peer->conns, entry)
		tell_owner_it_is_lost(conn);
}

void a_conn_adopt(struct a_conn *conn, const struct a_conn_ops *ops, void *owner)
{
	conn->ops = ops;
	conn->owner = owner;
}

void a_conn_set_call_id(struct a_conn *conn, uint32_t call_id)
{
	conn->call_id = call_id;
}

uint32_t a_conn_point_code(const struct a_conn *conn)
{
	return conn->peer->point_code;
}

const struct gcr_cell *a_conn_cell(const struct a_conn *conn, const struct bssap_msg *msg)
{
	const struct gcr_cell *cell;

	if (!msg->cell_has_lac)
		return gcr_find_cell_by_ci(msc_gcr(), conn->peer->point_code, msg->cell.ci);
	cell = gcr_find_cell(msc_gcr(), msg->cell);
	return cell && cell->bsc->point_code == conn->peer->point_code ? cell : NULL;
}

void a_conn_send(struct a_conn *conn, struct msgb *bssmap)
{
	if (conn->state == CONN_OPEN)
		osmo_sccp_tx_data_msg(a_interface.user, conn->id, bssmap);
	else if (conn->state < CONN_OPEN && llist_count(&conn->early) < MOST_EARLY_MESSAGES)
		msgb_enqueue(&conn->early, bssmap);
	else
		msgb_free(bssmap);
}

void a_conn_send_dtap(struct a_conn *conn, struct msgb *l3)
{
	a_conn_send(conn, bssap_dtap(l3));
}
