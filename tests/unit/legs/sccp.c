/* Takes the place of libosmo-sigtran and of server/sigtran.c. */
#include "tests/unit/legs/world.h"

static osmo_prim_cb users[256];
static uint32_t last_conn_id;

struct osmo_sccp_user *osmo_sccp_user_bind(struct osmo_sccp_instance *inst, const char *name, osmo_prim_cb prim_cb,
					   uint16_t ssn)
{
	users[ssn] = prim_cb;
	return (struct osmo_sccp_user *)&users[ssn];
}

struct osmo_sccp_instance *osmo_sccp_get_sccp(const struct osmo_sccp_user *scu)
{
	return NULL;
}

int osmo_sccp_instance_next_conn_id(struct osmo_sccp_instance *sccp)
{
	return ++last_conn_id;
}

int osmo_sccp_tx_conn_req(struct osmo_sccp_user *scu, uint32_t conn_id, const struct osmo_sccp_addr *calling_addr,
			  const struct osmo_sccp_addr *called_addr, const uint8_t *data, unsigned int len)
{
	if (called_addr->pc == ORDINARY_POINT_CODE)
		ordinary_opened(conn_id);
	else
		bss_opened(conn_id, called_addr->pc, data, len);
	return 0;
}

int osmo_sccp_tx_conn_resp(struct osmo_sccp_user *scu, uint32_t conn_id, const struct osmo_sccp_addr *resp_addr,
			   const uint8_t *data, unsigned int len)
{
	return 0;
}

int osmo_sccp_tx_data_msg(struct osmo_sccp_user *scu, uint32_t conn_id, struct msgb *msg)
{
	if (!ordinary_gets(conn_id, msgb_data(msg), msgb_length(msg)))
		bss_gets(conn_id, msgb_data(msg), msgb_length(msg));
	msgb_free(msg);
	return 0;
}

int osmo_sccp_tx_disconn(struct osmo_sccp_user *scu, uint32_t conn_id, const struct osmo_sccp_addr *resp_addr,
			 uint32_t cause)
{
	if (!ordinary_released(conn_id))
		bss_released(conn_id);
	return 0;
}

void sigtran_send_in_sequence(uint32_t point_code, const struct osmo_sccp_addr *called,
			      const struct osmo_sccp_addr *calling, const uint8_t *data, size_t len)
{
	far_gets_tcap(data, len);
}

int osmo_sccp_tx_unitdata_msg(struct osmo_sccp_user *scu, const struct osmo_sccp_addr *calling_addr,
			      const struct osmo_sccp_addr *called_addr, struct msgb *msg)
{
	msgb_free(msg);
	return 0;
}

bool sigtran_is_up(void)
{
	return true;
}

unsigned int sigtran_mishaps(uint32_t point_code)
{
	return ONE_IN(2);
}

void sigtran_point_code_state(const struct osmo_scu_pcstate_param *state)
{
	fail_msg("nobody sends N-PCSTATE");
}

struct osmo_sccp_addr sigtran_address(uint32_t point_code, uint32_t ssn)
{
	return (struct osmo_sccp_addr){ .presence = OSMO_SCCP_ADDR_T_PC, .pc = point_code, .ssn = ssn };
}

struct osmo_sccp_addr sigtran_own_address(uint32_t ssn)
{
	return sigtran_address(OUR_POINT_CODE, ssn);
}

uint32_t sigtran_point_code_of(const struct osmo_sccp_addr *address)
{
	return address->pc;
}

void sccp_deliver(uint32_t ssn, enum osmo_scu_prim_type type, enum osmo_prim_operation operation, uint32_t from,
		  uint32_t conn_id, struct msgb *data)
{
	struct msgb *msg = data ?: msgb_alloc(1, "no data");
	struct osmo_scu_prim prim = {};

	msg->l2h = data ? msgb_data(data) : NULL;
	osmo_prim_init(&prim.oph, SCCP_SAP_USER, type, operation, msg);
	if (type == OSMO_SCU_PRIM_N_UNITDATA)
		prim.u.unitdata.calling_addr = sigtran_address(from, ssn);
	else if (type == OSMO_SCU_PRIM_N_CONNECT)
		prim.u.connect = (struct osmo_scu_connect_param){ .calling_addr = sigtran_address(from, ssn),
								  .conn_id = conn_id };
	else if (type == OSMO_SCU_PRIM_N_DATA)
		prim.u.data.conn_id = conn_id;
	else
		prim.u.disconnect.conn_id = conn_id;
	users[ssn](&prim.oph, NULL);
}
