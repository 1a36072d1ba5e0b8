/* The BSC's A interface: reset, and the life of its connections. */
#include "lab/bss/bsc.h"

#include <string.h>

#include "bssap/paging.h"

#define RESET_INTERVAL_S 1
/* libosmo-sigtran does not tell us the state of our own link. */
#define LINK_POLL_US 100000

bool bsc_has_speech = true;

void *bsc_conn_alloc(struct bsc *bsc, size_t size, const struct bsc_conn_ops *ops, uint32_t id)
{
	struct bsc_conn *conn = talloc_zero_size(bsc, size);

	*conn = (struct bsc_conn){ .bsc = bsc, .ops = ops, .id = id, .is_unknown_to_msc = bsc->loses_confirmations };
	INIT_LLIST_HEAD(&conn->early);
	keymap_put(bsc->conns, id, conn);
	return conn;
}

static void conn_clear(struct bsc_conn *conn)
{
	if (!conn->is_cleared && conn->ops->cleared)
		conn->ops->cleared(conn);
	conn->is_cleared = true;
}

void bsc_conn_free(struct bsc_conn *conn)
{
	conn_clear(conn);
	keymap_remove(conn->bsc->conns, conn->id);
	msgb_queue_free(&conn->early);
	talloc_free(conn);
}

void bsc_conn_request(struct bsc_conn *conn, struct msgb *first)
{
	struct ss7_node *node = &conn->bsc->node;
	struct osmo_sccp_addr msc = ss7_node_peer(node, conn->bsc->msc_point_code);
	struct osmo_sccp_addr own = node->address;

	if (conn->bsc->omits_point_code)
		own.presence &= ~OSMO_SCCP_ADDR_T_PC;
	conn->is_unknown_to_msc = false;
	conn->awaits_confirmation = true;
	osmo_sccp_tx_conn_req_msg(node->user, conn->id, &own, &msc, first);
}

void bsc_conn_send(struct bsc_conn *conn, struct msgb *msg)
{
	if (conn->is_unknown_to_msc) {
		msgb_free(msg);
	} else if (conn->awaits_confirmation) {
		msgb_enqueue(&conn->early, msg);
	} else if (conn->bsc->holds_output) {
		msg->cb[0] = conn->id;
		msgb_enqueue(&conn->bsc->held_output, msg);
	} else {
		osmo_sccp_tx_data_msg(conn->bsc->node.user, conn->id, msg);
	}
}

void bsc_conn_send_dtap(struct bsc_conn *conn, const uint8_t *l3, size_t len)
{
	struct msgb *msg = l3_copy(l3, len);

	gsm0808_prepend_dtap_header(msg, sapi_of(l3, len));
	bsc_conn_send(conn, msg);
}

void bsc_send_unitdata(struct bsc *bsc, struct msgb *msg)
{
	struct osmo_sccp_addr msc = ss7_node_peer(&bsc->node, bsc->msc_point_code);

	osmo_sccp_tx_unitdata_msg(bsc->node.user, &bsc->node.address, &msc, msg);
}

static void release_all(struct bsc *bsc, bool tell_msc)
{
	struct bsc_conn *conn;

	while ((conn = keymap_next(bsc->conns, &(size_t){ 0 }))) {
		if (tell_msc && osmo_sccp_conn_id_exists(osmo_sccp_get_sccp(bsc->node.user), conn->id))
			osmo_sccp_tx_disconn(bsc->node.user, conn->id, NULL, 0);
		bsc_conn_free(conn);
	}
}

static void send_reset(void *data)
{
	struct bsc *bsc = data;

	if (!ss7_node_is_up(&bsc->node)) {
		osmo_timer_schedule(&bsc->reset_timer, 0, LINK_POLL_US);
		return;
	}
	bsc_send_unitdata(bsc, gsm0808_create_reset());
	osmo_timer_schedule(&bsc->reset_timer, RESET_INTERVAL_S, 0);
}

/* As after a restart: the MSC learns only from the RESET that its connections are gone. */
void bsc_reset(struct bsc *bsc)
{
	bsc->ready = false;
	release_all(bsc, false);
	send_reset(bsc);
}

static void watch_link(void *data)
{
	struct bsc *bsc = data;

	if (bsc->ready && !ss7_node_is_up(&bsc->node))
		bsc_reset(bsc);
	osmo_timer_schedule(&bsc->link_timer, 0, LINK_POLL_US);
}

static bool decode(struct bsc *bsc, struct bssap_msg *msg, const struct osmo_prim_hdr *prim)
{
	if (bssap_decode(msg, msgb_l2(prim->msg), prim_data_len(prim)) < 0) {
		lab_deviation("%s has received a malformed message", bsc->actor.name);
		return false;
	}
	if (!msg->is_dtap && (!actors_forget_events || lab.verbose))
		actor_report(&bsc->actor, "gets %s", bssap_msg_name(msg));
	return true;
}

static void unexpected(struct bsc *bsc, const struct bssap_msg *msg)
{
	lab_deviation("%s has received an unexpected %s", bsc->actor.name, bssap_msg_name(msg));
}

static void page(struct bsc *bsc, const struct bssap_msg *msg)
{
	struct osmo_mobile_identity identity = { .type = GSM_MI_TYPE_TMSI, .tmsi = msg->tmsi };
	struct paging_area area;

	if (!msg->tmsi) {
		identity.type = GSM_MI_TYPE_IMSI;
		OSMO_STRLCPY_ARRAY(identity.imsi, msg->imsi);
	}
	if (paging_area_decode(&area, msg) < 0)
		return;
	for (const struct gcr_cell *entry = lab.gcr->cells; entry < lab.gcr->cells + lab.gcr->n_cells; entry++) {
		struct cell *cell = cell_find(entry->id);

		if (cell && cell->controller == bsc && paging_area_has(&area, entry->id))
			cell_page(cell, &identity);
	}
}

static void receive_unitdata(struct bsc *bsc, const struct bssap_msg *msg)
{
	if (msg->type == BSS_MAP_MSG_PAGING)
		page(bsc, msg);
	if (msg->type == BSS_MAP_MSG_RESET_IP_RSRC_ACK || msg->type == BSS_MAP_MSG_PAGING)
		return;
	if (msg->type == BSS_MAP_MSG_RESET) {
		release_all(bsc, true);
		bsc_send_unitdata(bsc, gsm0808_create_reset_ack());
	} else if (msg->type != BSS_MAP_MSG_RESET_ACKNOWLEDGE) {
		unexpected(bsc, msg);
		return;
	}
	bsc->ready = true;
	osmo_timer_del(&bsc->reset_timer);
}

static void receive_request(struct bsc *bsc, uint32_t id, const struct bssap_msg *msg)
{
	if (!bsc->loses_confirmations)
		osmo_sccp_tx_conn_resp(bsc->node.user, id, &bsc->node.address, NULL, 0);
	if (msg->type == BSS_MAP_MSG_VGCS_VBS_SETUP)
		group_call_accept(bsc, id, msg);
	else if (msg->type == BSS_MAP_MSG_VGCS_VBS_ASSIGNMENT_RQST)
		group_channel_accept(bsc, id, msg);
	else if (msg->type == BSS_MAP_MSG_HANDOVER_RQST)
		handover_accept(bsc, id, msg);
	else
		unexpected(bsc, msg);
}

static void receive_confirmation(struct bsc_conn *conn)
{
	struct msgb *msg;

	conn->awaits_confirmation = false;
	while ((msg = msgb_dequeue(&conn->early)))
		bsc_conn_send(conn, msg);
}

static void receive_data(struct bsc_conn *conn, const struct bssap_msg *msg)
{
	if (msg->type == BSS_MAP_MSG_CLEAR_CMD) {
		conn_clear(conn);
		bsc_conn_send(conn, gsm0808_create_clear_complete());
	} else if (conn->is_cleared || !conn->ops->received || !conn->ops->received(conn, msg)) {
		unexpected(conn->bsc, msg);
	}
}

static void change_reachability(struct bsc *bsc, const struct osmo_scu_pcstate_param *state)
{
	if (state->affected_pc != bsc->msc_point_code)
		return;
	if (state->sp_status == OSMO_SCCP_SP_S_INACCESSIBLE)
		bsc_reset(bsc);
	else if (!bsc->ready)
		send_reset(bsc);
}

static void handle_primitive(struct bsc *bsc, struct osmo_scu_prim *prim)
{
	struct bsc_conn *conn;
	struct bssap_msg msg;

	switch (OSMO_PRIM_HDR(&prim->oph)) {
	case OSMO_PRIM(OSMO_SCU_PRIM_N_UNITDATA, PRIM_OP_INDICATION):
		if (decode(bsc, &msg, &prim->oph))
			receive_unitdata(bsc, &msg);
		break;
	case OSMO_PRIM(OSMO_SCU_PRIM_N_CONNECT, PRIM_OP_INDICATION):
		if (decode(bsc, &msg, &prim->oph))
			receive_request(bsc, prim->u.connect.conn_id, &msg);
		break;
	case OSMO_PRIM(OSMO_SCU_PRIM_N_CONNECT, PRIM_OP_CONFIRM):
		if ((conn = keymap_get(bsc->conns, prim->u.connect.conn_id)))
			receive_confirmation(conn);
		break;
	case OSMO_PRIM(OSMO_SCU_PRIM_N_DATA, PRIM_OP_INDICATION):
		if ((conn = keymap_get(bsc->conns, prim->u.data.conn_id)) && decode(bsc, &msg, &prim->oph))
			receive_data(conn, &msg);
		break;
	case OSMO_PRIM(OSMO_SCU_PRIM_N_DISCONNECT, PRIM_OP_INDICATION):
		if ((conn = keymap_get(bsc->conns, prim->u.disconnect.conn_id)))
			bsc_conn_free(conn);
		break;
	case OSMO_PRIM(OSMO_SCU_PRIM_N_PCSTATE, PRIM_OP_INDICATION):
		change_reachability(bsc, &prim->u.pcstate);
		break;
	}
	msgb_free(prim->oph.msg);
}

static int receive_primitive(struct osmo_prim_hdr *header, void *user)
{
	struct bsc *bsc = osmo_sccp_user_get_priv(user);

	if (bsc->holds_input) {
		header->msg->dst = header;
		msgb_enqueue(&bsc->held_input, header->msg);
	} else {
		handle_primitive(bsc, (struct osmo_scu_prim *)header);
	}
	return 0;
}

void bsc_resume(struct bsc *bsc)
{
	struct msgb *msg;

	bsc->holds_input = bsc->holds_output = false;
	while ((msg = msgb_dequeue(&bsc->held_output)))
		osmo_sccp_tx_data_msg(bsc->node.user, msg->cb[0], msg);
	while ((msg = msgb_dequeue(&bsc->held_input)))
		handle_primitive(bsc, msg->dst);
}

struct bsc *bsc_alloc(const char *name, uint32_t point_code, uint32_t msc_point_code)
{
	struct bsc *bsc = actor_alloc(sizeof(*bsc), &bsc_kind, name);

	bsc->msc_point_code = msc_point_code;
	bsc->conns = keymap_alloc(bsc);
	bsc->calls = keymap_alloc(bsc);
	INIT_LLIST_HEAD(&bsc->held_input);
	INIT_LLIST_HEAD(&bsc->held_output);
	osmo_timer_setup(&bsc->reset_timer, send_reset, bsc);
	osmo_timer_setup(&bsc->link_timer, watch_link, bsc);
	ss7_node_start(&bsc->node, point_code, OSMO_SCCP_SSN_BSSAP, receive_primitive, bsc);
	send_reset(bsc);
	watch_link(bsc);
	return bsc;
}
