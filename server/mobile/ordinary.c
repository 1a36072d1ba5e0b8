/* Which connections go to the ordinary MSC, and what becomes of those that cannot. */
#include "server/mobile/ordinary.h"

#include <string.h>

#include "bssap/rr.h"
#include "server/mobile/access.h"
#include "server/mobile/passage.h"
#include "server/msc.h"

static bool is_ours(const uint8_t *l3, size_t len)
{
	struct mm_msg msg;

	return is_gcc(l3, len) ||
	       (mm_decode(&msg, l3, len) == 0 && msg.type == GSM48_MT_MM_CM_SERV_REQ && mm_is_group_service(msg.kind));
}

static bool is_emergency(const struct mm_msg *msg)
{
	return msg->type == GSM48_MT_MM_CM_SERV_REQ &&
	       (msg->kind == GSM48_CMSERV_EMERGENCY || msg->priority >= EMLPP_0);
}

/* An ordinary emergency call has as much room again. */
static bool has_room(const struct mm_msg *first)
{
	return passages_count() < (size_t)msc.config.limits[LIMIT_ORDINARY] * (is_emergency(first) ? 2 : 1);
}

static const char *purpose_of(const uint8_t *l3, size_t len, const struct mm_msg *msg)
{
	if (msg->type == GSM48_MT_MM_CM_SERV_REQ)
		return osmo_cm_service_type_name(msg->kind);
	return msg->type == GSM48_MT_MM_LOC_UPD_REQUEST	  ? "location update"
	       : rr_type(l3, len) == GSM48_MT_RR_PAG_RESP ? "paging response"
							  : "other";
}

/* 3GPP TS 24.008 4.4.4.9, 4.5.1.1: after these causes a mobile keeps its registration, and tries again. */
static void turn_away(struct mobile *mobile, const uint8_t *l3, size_t len, enum gsm48_reject_value cause)
{
	struct request request = { .mobile = mobile };
	struct mm_msg msg = {};

	mm_decode(&msg, l3, len);
	request.purpose = msg.type == GSM48_MT_MM_LOC_UPD_REQUEST ? FOR_LOCATION_UPDATE : FOR_SERVICE;
	/* It may be a report, which needs no other MSC. */
	if (msg.type == GSM48_MT_MM_CM_SERV_REQ && msg.kind == GSM48_CMSERV_MO_CALL_PACKET &&
	    msc.config.confirmation_number && cause == GSM48_REJECT_NETWORK_FAILURE) {
		access_take_over(mobile, l3, len);
		return;
	}
	if (msg.type == GSM48_MT_MM_LOC_UPD_REQUEST || msg.type == GSM48_MT_MM_CM_SERV_REQ ||
	    msg.type == GSM48_MT_MM_CM_REEST_REQ)
		request_reject(&request, cause);
	mobile_clear(mobile, GSM0808_CAUSE_CALL_CONTROL, EMLPP_NONE, NULL, NULL);
}

void ordinary_is_away(struct mobile *mobile, const uint8_t *l3, size_t len)
{
	count(CTR_ORDINARY_UNSERVED);
	turn_away(mobile, l3, len, GSM48_REJECT_NETWORK_FAILURE);
}

void ordinary_sort(struct a_conn *conn, const struct bssap_msg *msg)
{
	struct mobile *mobile;
	struct mm_msg first;

	if (!msc.config.ordinary_msc || is_ours(msg->l3, msg->l3_len)) {
		access_begin(conn, msg);
		return;
	}
	mobile = mobile_open(conn, msg);
	if (mm_decode(&first, msg->l3, msg->l3_len) < 0)
		first = (struct mm_msg){};
	if (!has_room(&first)) {
		count(CTR_ORDINARY_OVERLOAD);
		turn_away(mobile, msg->l3, msg->l3_len, GSM48_REJECT_CONGESTION);
	} else if (!passage_from_mobile(mobile, msg, purpose_of(msg->l3, msg->l3_len, &first))) {
		ordinary_is_away(mobile, msg->l3, msg->l3_len);
	}
}

/* It has a connection already, so the limit does not apply. */
void ordinary_hand_over(struct a_conn *conn, const struct bssap_msg *request)
{
	const struct gcr_cell *cell = request->has_cell ? a_cell_named(request->cell, request->cell_has_lac) : NULL;
	struct mobile *mobile = cell ? mobile_expect(cell, request) : NULL;
	enum gsm0808_cause cause = cell ? GSM0808_CAUSE_EQUIPMENT_FAILURE : GSM0808_CAUSE_INVALID_CELL;

	if (mobile) {
		passage_by_handover(mobile, conn, request);
		return;
	}
	LOGP(DMM, LOGL_NOTICE, "cell " CELL_FMT ": the ordinary MSC's handover is refused: %s\n",
	     CELL_ARGS(request->cell), cell ? "its BSC is not ready" : "the register does not have it");
	a_conn_send(conn, gsm0808_create_handover_failure(&(struct gsm0808_handover_failure){ .cause = cause }));
	a_conn_clear(conn, cause, EMLPP_NONE, NULL, NULL);
}
