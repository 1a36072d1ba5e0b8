/* The BSCs and their mobiles. */
#include "bssap/cc.h"
#include "bssap/handover.h"
#include "bssap/mm.h"
#include "bssap/report.h"
#include "bssap/rr.h"
#include "tests/unit/legs/world.h"

#define MOST_CONNS 256
#define BSSAP OSMO_SCCP_SSN_BSSAP

/* The message with which it began stands for its kind. */
#define CALL BSS_MAP_MSG_VGCS_VBS_SETUP
#define CELL BSS_MAP_MSG_VGCS_VBS_ASSIGNMENT_RQST
#define MOBILE BSS_MAP_MSG_COMPLETE_LAYER_3
#define NEWCOMER BSS_MAP_MSG_HANDOVER_RQST

/* Beside the BSSMAP types that want an answer. */
enum {
	OWES_NOTHING,
	OWES_SETUP = 256,
	OWES_IDENTITY,
	OWES_ARRIVAL,
};

static struct conn {
	uint32_t id, point_code;
	uint8_t kind;
	bool is_confirmed, is_cleared;
	int owes;
	/* Of the last message that named them. */
	struct call_ref ref;
	struct cell_id cell;
	uint32_t call_id;
	bool to_group_channel, is_ordinary;
} conns[MOST_CONNS];
static size_t n_conns;

static struct conn *find(uint32_t id)
{
	for (struct conn *conn = conns; conn < conns + n_conns; conn++) {
		if (conn->id == id)
			return conn;
	}
	return NULL;
}

static struct conn *add(struct conn conn)
{
	assert_in_range(n_conns, 0, MOST_CONNS - 1);
	conns[n_conns] = conn;
	return &conns[n_conns++];
}

void bss_released(uint32_t id)
{
	struct conn *conn = find(id);

	if (conn)
		*conn = conns[--n_conns];
}

static void take(struct conn *conn, const struct bssap_msg *msg)
{
	struct mm_msg mm;

	conn->ref = msg->has_call ? msg->call.ref : conn->ref;
	conn->cell = msg->has_cell ? msg->cell : conn->cell;
	conn->call_id = msg->call_id ?: conn->call_id;
	switch (msg->type) {
	case BSS_MAP_MSG_ASSIGNMENT_RQST:
	case NEWCOMER:
		conn->to_group_channel = msg->has_call;
		conn->owes = msg->type;
		break;
	case BSS_MAP_MSG_CLEAR_CMD:
		conn->is_cleared = true;
		conn->owes = msg->type;
		break;
	case CALL:
	case CELL:
	case BSS_MAP_MSG_UPLINK_RQST_ACKNOWLEDGE:
		conn->owes = msg->type;
		break;
	default:
		if (msg->is_dtap && mm_decode(&mm, msg->l3, msg->l3_len) == 0 && mm.type != GSM48_MT_MM_CM_SERV_REJ)
			conn->owes = mm.type == GSM48_MT_MM_ID_REQ ? OWES_IDENTITY : OWES_SETUP;
	}
}

void bss_opened(uint32_t id, uint32_t point_code, const uint8_t *data, size_t len)
{
	struct bssap_msg msg;

	assert_int_equal(bssap_decode(&msg, data, len), 0);
	take(add((struct conn){ id, point_code, .kind = msg.type }), &msg);
}

void bss_gets(uint32_t id, const uint8_t *data, size_t len)
{
	struct conn *conn = find(id);
	struct bssap_msg msg;

	assert_non_null(conn);
	assert_true(conn->is_confirmed);
	assert_false(conn->is_cleared);
	assert_int_equal(bssap_decode(&msg, data, len), 0);
	take(conn, &msg);
}

/* The server's reaction may remove the connection, so these are the last use of it. */
static void send_on(const struct conn *conn, struct msgb *msg)
{
	sccp_deliver(BSSAP, OSMO_SCU_PRIM_N_DATA, PRIM_OP_INDICATION, conn->point_code, conn->id, msg);
}

static void release(const struct conn *conn)
{
	uint32_t id = conn->id;

	bss_released(id);
	sccp_deliver(BSSAP, OSMO_SCU_PRIM_N_DISCONNECT, PRIM_OP_INDICATION, 0, id, NULL);
}

static struct osmo_mobile_identity imsi_identity(void)
{
	struct osmo_mobile_identity identity = { .type = GSM_MI_TYPE_IMSI };

	OSMO_STRLCPY_ARRAY(identity.imsi, any_imsi());
	return identity;
}

static struct osmo_mobile_identity any_identity(void)
{
	return ONE_IN(4) ? (struct osmo_mobile_identity){ .type = GSM_MI_TYPE_TMSI, .tmsi = 1 } : imsi_identity();
}

static struct cell_id cell_of(uint32_t point_code)
{
	const struct gcr_cell *cell;

	do
		cell = any_cell();
	while (cell->bsc->point_code != point_code);
	return cell->id;
}

static const struct osmo_sockaddr *rtp(void)
{
	static struct osmo_sockaddr address;

	address_parse(&address, "127.0.0.3", ONE_IN(30) ? 0 : 5000);
	return &address;
}

static struct msgb *gcc(struct call_ref ref, enum osmo_gsm44068_msg_type type)
{
	return gcc_encode(&(struct gcc_msg){ ref.service, 0, type, ref.number, .talker_priority = dice(3),
					     .identity = any_identity() });
}

static struct msgb *service_request(struct call_ref ref)
{
	return mm_encode(&(struct mm_msg){
		.type = GSM48_MT_MM_CM_SERV_REQ,
		.kind = ref.service == ASCI_VGCS ? GSM48_CMSERV_VGCS : GSM48_CMSERV_VBS,
		.priority = ONE_IN(2) ? EMLPP_0 : EMLPP_NONE,
		.identity = any_identity(),
	});
}

static struct msgb *ordinary_request(void)
{
	return mm_encode(&(struct mm_msg){ ONE_IN(4) ? GSM48_MT_MM_LOC_UPD_REQUEST : GSM48_MT_MM_CM_SERV_REQ,
					   .kind = GSM48_CMSERV_MO_CALL_PACKET, .identity = any_identity() });
}

/* An ordinary call, or a report that may be cut short. */
static struct msgb *ordinary_setup(void)
{
	uint8_t report[REPORT_SIZE];
	struct cc_msg setup = { .type = GSM48_MT_CC_SETUP, .user_user = report };

	setup.user_user_len = report_encode(report, &(struct confirmation){ .reference = 299 }) - ONE_IN(5);
	OSMO_STRLCPY_ARRAY(setup.called, ONE_IN(2) ? "1612" : "801");
	return cc_encode(&setup);
}

/* A request that has the TALKER INDICATION, or the confirmation. */
static struct msgb *talker_appears(const struct conn *conn, bool is_request)
{
	struct osmo_mobile_identity identity = any_identity();
	struct msgb *l3 = rr_talker_indication((uint8_t[3]){}, &identity), *msg;

	if (is_request)
		msg = bssmap_uplink_request(dice(3), cell_of(conn->point_code), l3->data, l3->len, NULL);
	else
		msg = bssmap_uplink_confirmation(cell_of(conn->point_code), l3->data, l3->len);
	msgb_free(l3);
	return msg;
}

static struct msgb *handover_failure(void)
{
	return gsm0808_create_handover_failure(&(struct gsm0808_handover_failure){ .cause = 1 });
}

static struct msgb *answer_of(struct conn *conn, int owed)
{
	bool fails = ONE_IN(10);

	switch (owed) {
	case CALL:
		return fails ? gsm0808_create_vgcs_vbs_setup_refuse(1)
			     : gsm0808_create_vgcs_vbs_setup_ack(&(struct gsm0808_vgcs_vbs_setup_ack){
				       .vgcs_feature_flags_present = true, .flags.tp_ind = dice(2) });
	case CELL:
		return fails ? gsm0808_create_vgcs_vbs_assign_fail(&(struct gsm0808_vgcs_vbs_assign_fail){ .cause = 1 })
			     : bssmap_vgcs_assignment_result(conn->cell, rtp(), conn->call_id);
	case BSS_MAP_MSG_ASSIGNMENT_RQST:
		return fails ? gsm0808_create_ass_fail(1, NULL, NULL)
			     : bssmap_assignment_complete(conn->to_group_channel ? NULL : rtp());
	case NEWCOMER:
		conn->owes = fails ? OWES_NOTHING : OWES_ARRIVAL;
		return fails ? handover_failure()
			     : bssmap_handover_acknowledge((uint8_t[9]){}, 9, conn->to_group_channel ? NULL : rtp());
	case OWES_ARRIVAL:
		if (ONE_IN(2)) {
			conn->owes = OWES_ARRIVAL;
			return gsm0808_create_handover_detect();
		}
		conn->kind = MOBILE;
		return gsm0808_create_handover_complete(&(struct gsm0808_handover_complete){});
	case BSS_MAP_MSG_UPLINK_RQST_ACKNOWLEDGE:
		return talker_appears(conn, false);
	case OWES_IDENTITY:
		return bssap_dtap(mm_encode(&(struct mm_msg){ GSM48_MT_MM_ID_RESP, .identity = imsi_identity() }));
	case OWES_SETUP:
		return bssap_dtap(conn->is_ordinary ? ordinary_setup() : gcc(conn->ref, OSMO_GSM44068_MSGT_SETUP));
	default:
		return gsm0808_create_clear_complete();
	}
}

bool bss_answers(void)
{
	size_t first = n_conns ? dice(n_conns) : 0;

	for (size_t i = 0; i < n_conns; i++) {
		struct conn *conn = &conns[(first + i) % n_conns];
		int owed = conn->owes;

		if (!conn->is_confirmed) {
			conn->is_confirmed = true;
			sccp_deliver(BSSAP, OSMO_SCU_PRIM_N_CONNECT, PRIM_OP_CONFIRM, conn->point_code, conn->id, NULL);
			return true;
		}
		if (owed) {
			conn->owes = OWES_NOTHING;
			send_on(conn, answer_of(conn, owed));
			return true;
		}
	}
	return false;
}

static void mobile_calls(void)
{
	const struct gcr_cell *cell = any_cell();
	struct osmo_cell_global_id cgi = { { msc.config.plmn, cell->id.lac }, cell->id.ci };
	struct call_ref ref = any_call()->ref;
	bool is_ordinary = ONE_IN(msc.config.ordinary_msc ? 2 : 8);
	struct msgb *l3 = is_ordinary ? ordinary_request()
			  : ONE_IN(2) ? service_request(ref)
				      : gcc(ref, OSMO_GSM44068_MSGT_IMMEDIATE_SETUP);
	uint32_t id = osmo_sccp_instance_next_conn_id(NULL);

	add((struct conn){ id, cell->bsc->point_code, MOBILE, true, .ref = ref, .is_ordinary = is_ordinary });
	sccp_deliver(BSSAP, OSMO_SCU_PRIM_N_CONNECT, PRIM_OP_INDICATION, cell->bsc->point_code, id,
		     bssmap_complete_layer3(&cgi, l3->data, l3->len, ONE_IN(20) ? GSM0808_SCT_HR1 : GSM0808_SCT_FR1));
	msgb_free(l3);
}

static struct msgb *about_handover(const struct conn *conn)
{
	if (ONE_IN(6))
		return handover_failure();
	if (ONE_IN(3))
		return bssmap_handover_performed(cell_of(conn->point_code));
	return bssmap_handover_required((struct cell_id[]){ any_cell()->id, any_cell()->id }, 2);
}

static struct msgb *from_transmitting_mobile(struct conn *conn)
{
	switch (conn->is_ordinary && ONE_IN(3) ? 2 : dice(12)) {
	case 0:
		return bssap_dtap(gcc(conn->ref, OSMO_GSM44068_MSGT_TERMINATION_REQUEST));
	case 1:
		return bssap_dtap(mm_encode(
			&(struct mm_msg){ ANY_OF(uint8_t, GSM48_MT_MM_IMSI_DETACH_IND, GSM48_MT_MM_CM_SERV_ABORT),
					  .identity = any_identity() }));
	case 2:
		conn->ref = conn->kind == MOBILE ? any_call()->ref : conn->ref;
		conn->is_ordinary = false;
		return bssap_dtap(service_request(conn->ref));
	case 3:
	case 4:
		return bssmap_uplink_release_indication((struct bssmap_uplink){ dice(2), dice(3), false }, 1);
	default:
		return about_handover(conn);
	}
}

static void act_on(struct conn *conn)
{
	uint8_t call_id[4];

	osmo_store32le(conn->call_id, call_id);
	if (ONE_IN(40))
		release(conn);
	else if (!conn->is_confirmed)
		return;
	else if (ONE_IN(15))
		send_on(conn, gsm0808_create_clear_rqst(1));
	else if (ONE_IN(40))
		sccp_deliver(BSSAP, OSMO_SCU_PRIM_N_UNITDATA, PRIM_OP_INDICATION, conn->point_code, 0,
			     bssmap_reset_ip(false, call_id, 1));
	else if (conn->kind == CALL && ONE_IN(3))
		send_on(conn, ONE_IN(2) ? talker_appears(conn, true)
					: gsm0808_create_uplink_request(&(struct gsm0808_uplink_request){}));
	else if (conn->kind == CALL || conn->kind == MOBILE)
		send_on(conn, from_transmitting_mobile(conn));
	else if (conn->kind == CELL && ONE_IN(3))
		send_on(conn, about_handover(conn));
}

/* The server releases its side of each connection. */
void bss_reset(uint32_t point_code)
{
	sccp_deliver(BSSAP, OSMO_SCU_PRIM_N_UNITDATA, PRIM_OP_INDICATION, point_code, 0, gsm0808_create_reset());
}

void bss_acts(void)
{
	if (ONE_IN(300))
		bss_reset(FIRST_BSC + dice(2));
	else if (!n_conns || ONE_IN(12))
		mobile_calls();
	else
		act_on(&conns[dice(n_conns)]);
}
