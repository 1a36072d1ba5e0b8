#include "ss7/unitdata.h"

#include <osmocom/gsm/tlv.h>
#include <osmocom/sigtran/mtp_sap.h>
#include <osmocom/sigtran/protocol/mtp.h>

#define UDT 0x09
#define XUDT 0x11
#define CLASS_IN_SEQUENCE 0x01
#define MESSAGE_SIZE 512
/* In an address indicator (3.4.1). */
#define HAS_SSN 0x02
#define ROUTE_ON_SSN 0x40

static void point_at_end(struct msgb *msg, uint8_t *pointer)
{
	*pointer = msg->tail - pointer;
}

static bool put_address(struct msgb *msg, uint8_t *pointer, const struct osmo_sccp_addr *address)
{
	uint8_t *len_octet = msg->tail;
	int len;

	point_at_end(msg, pointer);
	msgb_put_u8(msg, 0);
	len = osmo_sccp_addr_encode(msg, address);
	*len_octet = len;
	return len > 0;
}

void ss7_send_in_sequence(struct osmo_ss7_instance *ss7, uint8_t network_indicator, uint32_t point_code,
			  const struct osmo_sccp_addr *called, const struct osmo_sccp_addr *calling,
			  const uint8_t *data, size_t len)
{
	struct msgb *msg = msgb_alloc(MESSAGE_SIZE, "UDT");
	/* One link selection for all keeps the order. */
	struct osmo_mtp_prim request = { .u.transfer = {
						 .opc = osmo_ss7_instance_get_primary_pc(ss7),
						 .dpc = point_code,
						 .sio = MTP_SIO(MTP_SI_SCCP, network_indicator),
					 } };
	uint8_t *pointers;
	bool is_whole;

	msg->l2h = msg->tail;
	msgb_put_u8(msg, UDT);
	msgb_put_u8(msg, CLASS_IN_SEQUENCE);
	pointers = msgb_put(msg, 3);
	is_whole = put_address(msg, &pointers[0], called) && put_address(msg, &pointers[1], calling);
	point_at_end(msg, &pointers[2]);
	if (!is_whole || len > UINT8_MAX) {
		msgb_free(msg);
		return;
	}
	msgb_lv_put(msg, len, data);
	osmo_prim_init(&request.oph, MTP_SAP_USER, OSMO_MTP_PRIM_TRANSFER, PRIM_OP_REQUEST, msg);
	osmo_ss7_user_mtp_xfer_req(ss7, &request);
}

void ss7_end_title_routing(uint8_t *sccp, size_t len)
{
	size_t pointer = len && sccp[0] == XUDT ? 3 : 2, indicator;

	if (len <= pointer || (sccp[0] != UDT && sccp[0] != XUDT))
		return;
	indicator = pointer + sccp[pointer] + 1;
	if (indicator < len && sccp[indicator] & HAS_SSN)
		sccp[indicator] |= ROUTE_ON_SSN;
}

struct osmo_sccp_addr ss7_title_address(const char *number, uint32_t ssn)
{
	struct osmo_sccp_addr address = {
		.presence = OSMO_SCCP_ADDR_T_GT | OSMO_SCCP_ADDR_T_SSN,
		.ri = OSMO_SCCP_RI_GT,
		.gt = { .gti = OSMO_SCCP_GTI_TT_NPL_ENC_NAI,
			.npi = OSMO_SCCP_NPI_E164_ISDN,
			.nai = OSMO_SCCP_NAI_INTL },
		.ssn = ssn,
	};

	OSMO_STRLCPY_ARRAY(address.gt.digits, number);
	return address;
}
