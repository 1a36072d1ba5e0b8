#include "server/mobile/request.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "server/mobile/vlr.h"
#include "server/mobile/wish.h"
#include "server/msc.h"

enum rank request_rank(const struct request *request)
{
	enum emlpp asked = request->setup.priority;

	if (request->purpose == FOR_LOCATION_UPDATE)
		return RANK_LOCATION_UPDATE;
	if (request->purpose == FOR_REPORT)
		return RANK_CALL;
	if (request->purpose == FOR_IMMEDIATE_SETUP)
		return rank_of_level(wish_level(request->mobile, &request->setup));
	if (!request_may_be_alarm(request))
		return rank_of_level(OSMO_MIN(asked, EMLPP_1));
	return asked == EMLPP_NONE ? RANK_MAYBE_ALARM : rank_of_level(asked);
}

bool request_may_be_alarm(const struct request *request)
{
	if (request->purpose == FOR_SERVICE)
		return wish_may_be_alarm(request->mobile, request->setup.service, request->setup.priority);
	return request->purpose == FOR_IMMEDIATE_SETUP && wish_level(request->mobile, &request->setup) >= EMLPP_0;
}

void request_terminate(const struct request *request, enum gcc_cause cause)
{
	struct gcc_msg msg = {
		.service = request->setup.service,
		.ti = request->setup.ti | GCC_TI_FLAG,
		.type = OSMO_GSM44068_MSGT_TERMINATION,
		.cause = cause,
	};

	LOG_MOBILE(request->mobile, LOGL_NOTICE, "set-up refused: %s", gcc_cause_name(cause));
	mobile_send(request->mobile, gcc_encode(&msg));
}

static void reject_with(struct mobile *mobile, uint8_t type, enum gsm48_reject_value cause)
{
	LOG_MOBILE(mobile, LOGL_NOTICE, "rejected: %s", gsm48_reject_value_name(cause));
	count(CTR_MM_REJECTED);
	mobile_send_mm(mobile, (struct mm_msg){ .type = type, .cause = cause });
}

static bool is_roamer(const char *imsi)
{
	char home[sizeof("001001")];

	snprintf(home, sizeof(home), "%s%s", osmo_mcc_name(msc.config.plmn.mcc),
		 osmo_mnc_name(msc.config.plmn.mnc, msc.config.plmn.mnc_3_digits));
	return strncmp(imsi, home, strlen(home)) != 0;
}

/* 3GPP TS 24.008 4.5.1.1 has no cause 2 for a service request. And 4.4.4.7: cause 2 would disable a roamer's
 * SIM in every network, and 11 would stay on it. With 13 it looks for another network, and may come back. */
void request_reject(const struct request *request, enum gsm48_reject_value cause)
{
	bool is_update = request->purpose == FOR_LOCATION_UPDATE;

	if (cause == GSM48_REJECT_IMSI_UNKNOWN_IN_HLR && !is_update)
		cause = GSM48_REJECT_IMSI_UNKNOWN_IN_VLR;
	else if (cause == GSM48_REJECT_IMSI_UNKNOWN_IN_HLR && is_roamer(request->mobile->imsi))
		cause = GSM48_REJECT_ROAMING_NOT_ALLOWED;
	reject_with(request->mobile, is_update ? GSM48_MT_MM_LOC_UPD_REJECT : GSM48_MT_MM_CM_SERV_REJ, cause);
}

void request_reject_for_congestion(const struct request *request)
{
	if (request->purpose == FOR_IMMEDIATE_SETUP)
		request_terminate(request, GCC_CAUSE_CONGESTION);
	else
		request_reject(request, GSM48_REJECT_CONGESTION);
}

/* TS 44.068 7 leaves errors to the network. Where a mobile waits for its call, we end its wait. */
static bool decode_setup(struct request *request, const uint8_t *l3, size_t len)
{
	struct gcc_msg *msg = &request->setup;
	int rc = gcc_decode(msg, l3, len);
	bool is_immediate =
		msg->type == OSMO_GSM44068_MSGT_IMMEDIATE_SETUP || msg->type == OSMO_GSM44068_MSGT_IMMEDIATE_SETUP_2;

	/* The side that begins a transaction sends the flag as 0 (TS 24.007 11.2.3.1.3). */
	if (rc == 0 && msg->ti & GCC_TI_FLAG)
		rc = -ERANGE;
	if (rc < 0) {
		count(CTR_A_MALFORMED);
		request_terminate(request, gcc_error_cause(rc));
		return false;
	}
	if (request->purpose == FOR_IMMEDIATE_SETUP ? !is_immediate : msg->type != OSMO_GSM44068_MSGT_SETUP) {
		count(CTR_A_UNEXPECTED);
		request_terminate(request, GCC_CAUSE_WRONG_STATE);
		return false;
	}
	return true;
}

bool request_read_setup(struct request *request, const uint8_t *l3, size_t len)
{
	struct gcc_msg *setup = &request->setup, asked = request->setup;
	struct mobile *mobile = request->mobile;

	if (!decode_setup(request, l3, len))
		return false;
	if (setup->service != asked.service) {
		request_terminate(request, GCC_CAUSE_WRONG_STATE);
		return false;
	}
	/* TS 44.068 6.2.2 has both carry the same level. */
	if (setup->priority != asked.priority) {
		LOG_MOBILE(mobile, LOGL_NOTICE, "asked for service with priority %s, but sets up with %s",
			   emlpp_name(asked.priority), emlpp_name(setup->priority));
		count(CTR_CALL_PRIORITY_MISMATCH);
		setup->priority = OSMO_MIN(setup->priority, asked.priority);
	}
	if ((!mobile->is_unproven && !mobile->lacks_full_rate) || wish_level(mobile, setup) >= EMLPP_0)
		return true;
	/* TS 24.008 4.3.5: we accepted its request only because that might have been an alarm. */
	reject_with(mobile, GSM48_MT_MM_ABORT,
		    mobile->is_unproven ? GSM48_REJECT_NETWORK_FAILURE : GSM48_REJECT_SRV_OPT_NOT_SUPPORTED);
	return false;
}

static bool read_immediate_setup(struct request *request, const uint8_t *l3, size_t len)
{
	request->purpose = FOR_IMMEDIATE_SETUP;
	if (!decode_setup(request, l3, len))
		return false;
	mobile_set_classmark(request->mobile, request->setup.classmark2);
	/* An alarm can still warn the cells of other BSCs. */
	if (!request->mobile->lacks_full_rate || request_may_be_alarm(request))
		return true;
	request_terminate(request, GCC_CAUSE_NOT_SUPPORTED);
	return false;
}

void request_take_service(struct request *request, const struct mm_msg *msg)
{
	request->purpose = FOR_SERVICE;
	request->setup.service = msg->kind == GSM48_CMSERV_VGCS ? ASCI_VGCS : ASCI_VBS;
	request->setup.priority = msg->priority;
}

static bool read_service_request(struct request *request, const struct mm_msg *msg)
{
	bool names_nothing = msg->priority == EMLPP_NONE && !vlr_imsi_of(&msg->identity);

	request_take_service(request, msg);
	mobile_set_classmark(request->mobile, msg->classmark2);
	if (msg->kind == GSM48_CMSERV_MO_CALL_PACKET && msc.config.confirmation_number) {
		request->purpose = FOR_REPORT;
		return true;
	}
	if (mm_is_group_service(msg->kind) && !(request->mobile->lacks_full_rate && names_nothing))
		return true;
	request_reject(request, GSM48_REJECT_SRV_OPT_NOT_SUPPORTED);
	return false;
}

static bool is_our_area(const struct osmo_location_area_id *lai)
{
	const struct gcr_snapshot *gcr = msc_gcr();

	for (size_t i = 0; i < gcr->n_cells; i++) {
		if (gcr->cells[i].id.lac == lai->lac)
			return osmo_plmn_cmp(&lai->plmn, &msc.config.plmn) == 0;
	}
	return false;
}

static bool read_location_update(struct request *request, struct mm_msg *msg)
{
	request->mobile->classmark2[0] = msg->classmark2[0];
	/* TS 24.008 4.3.1: a TMSI means something only in the location area that gave it. */
	if (msg->identity.type == GSM_MI_TYPE_TMSI && !is_our_area(&msg->lai))
		msg->identity = (struct osmo_mobile_identity){};
	if (request->mobile->cell.lac)
		return true;
	request_reject(request, GSM48_REJECT_NETWORK_FAILURE);
	return false;
}

static bool read_mm(struct request *request, struct mm_msg *msg, const uint8_t *l3, size_t len)
{
	int rc = mm_decode(msg, l3, len);

	request->purpose = msg->type == GSM48_MT_MM_LOC_UPD_REQUEST ? FOR_LOCATION_UPDATE : FOR_SERVICE;
	if (rc == -EBADMSG && msg->type != GSM48_MT_MM_IMSI_DETACH_IND) {
		count(CTR_A_MALFORMED);
		request_reject(request, GSM48_REJECT_INVALID_MANDANTORY_INF);
		return false;
	}
	switch (rc < 0 ? 0 : msg->type) {
	case GSM48_MT_MM_LOC_UPD_REQUEST:
		return read_location_update(request, msg);
	case GSM48_MT_MM_CM_SERV_REQ:
		return read_service_request(request, msg);
	case GSM48_MT_MM_CM_REEST_REQ:
		request_reject(request, GSM48_REJECT_CALL_CAN_NOT_BE_IDENTIFIED);
		return false;
	case GSM48_MT_MM_IMSI_DETACH_IND:
		vlr_detach_identity(&msg->identity);
		return false;
	default:
		count(CTR_A_UNEXPECTED);
		LOG_MOBILE(request->mobile, LOGL_NOTICE, "its first message is none that we serve");
		return false;
	}
}

bool request_read_first(struct request *request, struct osmo_mobile_identity *identity, const uint8_t *l3, size_t len)
{
	struct mm_msg msg = {};
	bool can_serve = is_gcc(l3, len) ? read_immediate_setup(request, l3, len) : read_mm(request, &msg, l3, len);

	*identity = request->purpose == FOR_IMMEDIATE_SETUP ? request->setup.identity : msg.identity;
	return can_serve;
}
