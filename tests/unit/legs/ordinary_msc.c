/* The ordinary MSC. */
#include "bssap/cc.h"
#include "bssap/handover.h"
#include "bssap/mm.h"
#include "tests/unit/legs/world.h"

#define MOST_CONNS 256
#define BSSAP OSMO_SCCP_SSN_BSSAP

static struct conn {
	uint32_t id;
	enum {
		REQUESTED,
		NEW,
		SERVED,
		ASKED_TO_CLEAR,
		COMMANDED,
		CLEARED,
	} state;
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

void ordinary_opened(uint32_t id)
{
	assert_in_range(n_conns, 0, MOST_CONNS - 1);
	conns[n_conns++] = (struct conn){ id, REQUESTED };
}

bool ordinary_released(uint32_t id)
{
	struct conn *conn = find(id);

	if (conn)
		*conn = conns[--n_conns];
	return conn;
}

bool ordinary_gets(uint32_t id, const uint8_t *data, size_t len)
{
	struct conn *conn = find(id);
	struct bssap_msg msg;

	if (!conn)
		return false;
	assert_int_not_equal(conn->state, REQUESTED);
	assert_int_equal(bssap_decode(&msg, data, len), 0);
	assert_false(conn->state <= SERVED && msg.is_dtap && gcc_is_pdisc(msg.l3[0]));
	if (msg.type == BSS_MAP_MSG_CLEAR_RQST && conn->state < ASKED_TO_CLEAR)
		conn->state = ASKED_TO_CLEAR;
	if (msg.type == BSS_MAP_MSG_CLEAR_COMPLETE)
		conn->state = CLEARED;
	return true;
}

/* The server's reaction may remove the connection. */
static void send_on(uint32_t id, struct msgb *msg)
{
	sccp_deliver(BSSAP, OSMO_SCU_PRIM_N_DATA, PRIM_OP_INDICATION, ORDINARY_POINT_CODE, id, msg);
}

static void release(uint32_t id)
{
	ordinary_released(id);
	sccp_deliver(BSSAP, OSMO_SCU_PRIM_N_DISCONNECT, PRIM_OP_INDICATION, 0, id, NULL);
}

static void command_clearing(struct conn *conn)
{
	conn->state = COMMANDED;
	send_on(conn->id, gsm0808_create_clear_command(
				  ANY_OF(uint8_t, GSM0808_CAUSE_CALL_CONTROL, GSM0808_CAUSE_HANDOVER_SUCCESSFUL)));
}

static void accept_service(struct conn *conn)
{
	uint32_t id = conn->id;

	conn->state = SERVED;
	send_on(id, gsm0808_create_common_id(any_imsi(), NULL, NULL));
	send_on(id, bssap_dtap(mm_encode(&(struct mm_msg){ .type = GSM48_MT_MM_CM_SERV_ACC })));
}

bool ordinary_answers(void)
{
	for (size_t i = 0, first = n_conns ? dice(n_conns) : 0; i < n_conns; i++) {
		struct conn *conn = &conns[(first + i) % n_conns];

		if (conn->state == REQUESTED) {
			conn->state = NEW;
			sccp_deliver(BSSAP, OSMO_SCU_PRIM_N_CONNECT, PRIM_OP_CONFIRM, ORDINARY_POINT_CODE, conn->id,
				     NULL);
		} else if (conn->state == NEW) {
			accept_service(conn);
		} else if (conn->state == ASKED_TO_CLEAR) {
			command_clearing(conn);
		} else if (conn->state == CLEARED) {
			release(conn->id);
		} else {
			continue;
		}
		return true;
	}
	return false;
}

static void hand_over(void)
{
	struct bssmap_handover mobile = { .serving = any_cell()->id };
	uint32_t id = osmo_sccp_instance_next_conn_id(NULL);

	OSMO_STRLCPY_ARRAY(mobile.imsi, any_imsi());
	address_parse(&mobile.rtp, "127.0.0.4", 5000);
	ordinary_opened(id);
	find(id)->state = SERVED;
	sccp_deliver(BSSAP, OSMO_SCU_PRIM_N_CONNECT, PRIM_OP_INDICATION, ORDINARY_POINT_CODE, id,
		     bssmap_handover_request(&mobile, any_cell()->id, 1, &(struct bssap_msg){}));
}

static void act_on(struct conn *conn)
{
	struct osmo_sockaddr rtp;

	address_parse(&rtp, "127.0.0.4", 5000);
	if (ONE_IN(10))
		release(conn->id);
	else if (conn->state != SERVED)
		return;
	else if (ONE_IN(4))
		command_clearing(conn);
	else if (ONE_IN(3))
		send_on(conn->id, bssmap_assign_dedicated_channel(EMLPP_NONE, &rtp, 1));
	else
		send_on(conn->id, bssap_dtap(cc_encode(&(struct cc_msg){ .type = ONE_IN(3) ? GSM48_MT_CC_RELEASE_COMPL
											   : GSM48_MT_CC_SETUP })));
}

void ordinary_acts(void)
{
	if (ONE_IN(60))
		bss_reset(ORDINARY_POINT_CODE);
	else if (ONE_IN(10))
		hand_over();
	else if (n_conns)
		act_on(&conns[dice(n_conns)]);
}
