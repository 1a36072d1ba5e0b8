/* Hands SCCP's primitives to the BSC or the connection that they are for. */
#include "server/a_interface/private.h"

struct a_interface a_interface;

bool a_decode(const struct a_peer *peer, struct bssap_msg *msg, const struct osmo_prim_hdr *prim)
{
	if (bssap_decode(msg, msgb_l2(prim->msg), sigtran_data_len(prim)) == 0)
		return true;
	count(CTR_A_MALFORMED);
	LOG_PEER(peer, LOGL_ERROR, "dropped a malformed message (type 0x%02x, %zu octets)", msg->type,
		 sigtran_data_len(prim));
	return false;
}

void a_unexpected(const struct a_peer *peer, const struct bssap_msg *msg)
{
	count(CTR_A_UNEXPECTED);
	LOG_PEER(peer, LOGL_NOTICE, "dropped an unexpected %s", bssap_msg_name(msg));
}

static struct a_peer *sender(const struct osmo_sccp_addr *address)
{
	uint32_t point_code = sigtran_point_code_of(address);
	struct a_peer *peer = a_bsc_find(point_code);
	char text[POINT_CODE_SIZE];

	if (!peer && a_interface.ordinary_msc->registered && point_code == a_interface.ordinary_msc->point_code)
		peer = a_interface.ordinary_msc;
	if (peer) {
		peer->is_silent = false;
	} else {
		count(CTR_A_STRANGER);
		LOGP(DBSSAP, LOGL_NOTICE, "point code %s is not one of our BSCs in the register\n",
		     point_code_format(text, point_code));
	}
	return peer;
}

static void receive_connection_request(struct osmo_scu_prim *prim)
{
	const struct osmo_sccp_addr *from = &prim->u.connect.calling_addr;
	/* The request need not name its sender (ITU-T Q.713 4.2), and libosmo-sigtran keeps the OPC to itself. */
	struct a_peer *peer = from->presence & OSMO_SCCP_ADDR_T_PC ? sender(from) : a_interface.unnamed;

	if (peer && (peer == a_interface.unnamed || a_peer_is_ready(peer))) {
		a_conn_accept(peer, prim->u.connect.conn_id, &prim->oph);
		return;
	}
	if (peer)
		LOG_PEER(peer, LOGL_NOTICE, "refused a connection before RESET");
	osmo_sccp_tx_disconn(a_interface.user, prim->u.connect.conn_id, &prim->u.connect.called_addr, 0);
}

static int receive_primitive(struct osmo_prim_hdr *header, void *user)
{
	struct osmo_scu_prim *prim = (struct osmo_scu_prim *)header;
	struct bssap_msg msg;
	struct a_conn *conn;
	struct a_peer *peer;

	switch (OSMO_PRIM_HDR(header)) {
	case OSMO_PRIM(OSMO_SCU_PRIM_N_UNITDATA, PRIM_OP_INDICATION):
		if ((peer = sender(&prim->u.unitdata.calling_addr)) && a_decode(peer, &msg, header))
			a_peer_receive(peer, &msg);
		break;
	case OSMO_PRIM(OSMO_SCU_PRIM_N_CONNECT, PRIM_OP_INDICATION):
		receive_connection_request(prim);
		break;
	case OSMO_PRIM(OSMO_SCU_PRIM_N_CONNECT, PRIM_OP_CONFIRM):
		if ((conn = keymap_get(a_interface.conns, prim->u.connect.conn_id)))
			a_conn_confirmed(conn);
		/* A BSC may put its answer into the confirmation. */
		if (sigtran_data_len(header) && (conn = keymap_get(a_interface.conns, prim->u.connect.conn_id)))
			a_conn_receive(conn, header);
		break;
	case OSMO_PRIM(OSMO_SCU_PRIM_N_DATA, PRIM_OP_INDICATION):
		if ((conn = keymap_get(a_interface.conns, prim->u.data.conn_id)))
			a_conn_receive(conn, header);
		break;
	case OSMO_PRIM(OSMO_SCU_PRIM_N_DISCONNECT, PRIM_OP_INDICATION):
		if ((conn = keymap_get(a_interface.conns, prim->u.disconnect.conn_id)))
			a_conn_released(conn);
		break;
	case OSMO_PRIM(OSMO_SCU_PRIM_N_PCSTATE, PRIM_OP_INDICATION):
		sigtran_point_code_state(&prim->u.pcstate);
		break;
	}
	msgb_free(header->msg);
	return 0;
}

void a_start(struct osmo_sccp_instance *sccp, const struct a_ops *ops)
{
	a_interface.ops = ops;
	a_interface.bscs = keymap_alloc(msc.ctx);
	a_interface.conns = keymap_alloc(msc.ctx);
	window_init(&a_interface.window);
	a_interface.unnamed = a_peer_alloc();
	a_interface.ordinary_msc = a_peer_alloc();
	OSMO_STRLCPY_ARRAY(a_interface.unnamed->name, "without a point code");
	a_interface.user = osmo_sccp_user_bind(sccp, "BSSAP", receive_primitive, OSMO_SCCP_SSN_BSSAP);
	OSMO_ASSERT(a_interface.user);
}

size_t a_connections(void)
{
	return a_interface.n_conns;
}

const struct gcr_cell *a_cell_named(struct cell_id id, bool has_lac)
{
	const struct gcr_snapshot *gcr = msc_gcr();
	const struct gcr_cell *found = NULL;

	if (has_lac)
		return gcr_find_cell(gcr, id);
	for (const struct gcr_cell *cell = gcr->cells; cell < gcr->cells + gcr->n_cells; cell++) {
		if (cell->id.ci == id.ci && found)
			return NULL;
		if (cell->id.ci == id.ci)
			found = cell;
	}
	return found;
}

uint32_t a_next_call_id(void)
{
	/* The ordinary MSC's pass to the same BSCs, and osmo-msc counts from 1. */
	static const uint32_t upper_half = 1U << 31;
	static uint32_t last;

	return ++last | (msc.config.ordinary_msc ? upper_half : 0);
}
