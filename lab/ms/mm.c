#include <string.h>

#include "lab/ms/mobile.h"

#define DELETED_LAC 0xfffe

struct osmo_mobile_identity mobile_identity(const struct mobile *mobile)
{
	struct osmo_mobile_identity identity = { .type = GSM_MI_TYPE_IMSI };

	if (mobile->tmsi)
		return (struct osmo_mobile_identity){ .type = GSM_MI_TYPE_TMSI, .tmsi = mobile->tmsi };
	OSMO_STRLCPY_ARRAY(identity.imsi, mobile->imsi);
	return identity;
}

static void connect_with(struct mobile *mobile, struct mm_msg msg)
{
	msg.cksn = mobile->sim.cksn;
	msg.identity = mobile_identity(mobile);
	memcpy(msg.classmark2, mobile->classmark2, sizeof(msg.classmark2));
	(mobile->talks || rr_has_own_link(mobile) ? rr_send : rr_connect)(mobile, mm_encode(&msg));
}

void mm_update_location(struct mobile *mobile)
{
	struct osmo_location_area_id deleted = { lab.plmn, DELETED_LAC };

	connect_with(mobile, (struct mm_msg){ .type = GSM48_MT_MM_LOC_UPD_REQUEST,
					      .lai = mobile->lai.lac ? mobile->lai : deleted });
}

void mm_detach(struct mobile *mobile)
{
	connect_with(mobile, (struct mm_msg){ .type = GSM48_MT_MM_IMSI_DETACH_IND });
}

void mm_request_service(struct mobile *mobile, uint8_t service, enum emlpp priority, struct msgb *setup)
{
	msgb_free(mobile->setup);
	mobile->setup = setup;
	connect_with(mobile, (struct mm_msg){ .type = GSM48_MT_MM_CM_SERV_REQ, .kind = service, .priority = priority });
}

static void send_mm(struct mobile *mobile, struct mm_msg msg)
{
	rr_send(mobile, mm_encode(&msg));
}

void mm_service_accepted(struct mobile *mobile)
{
	if (!mobile->setup)
		return;
	if (mobile->state == OSMO_GSM44068_CSTATE_U0p) {
		mobile->talks = false;
		mobile->state = OSMO_GSM44068_CSTATE_U1;
	}
	rr_send(mobile, mobile->setup);
	mobile->setup = NULL;
}

void mm_receive(struct mobile *mobile, const uint8_t *l3, size_t len)
{
	struct mm_msg msg, answer = { .type = GSM48_MT_MM_ID_RESP, .identity.type = GSM_MI_TYPE_IMSI };

	if (mm_decode(&msg, l3, len) < 0 && msg.type != GSM48_MT_MM_INFO)
		msg.type = 0;
	switch (msg.type) {
	case GSM48_MT_MM_ID_REQ:
		OSMO_STRLCPY_ARRAY(answer.identity.imsi, mobile->imsi);
		if (!mobile->hides_imsi)
			send_mm(mobile, answer);
		break;
	case GSM48_MT_MM_AUTH_REQ:
		send_mm(mobile, sim_answer(&mobile->sim, &msg));
		break;
	case GSM48_MT_MM_AUTH_REJ:
		mobile->state = OSMO_GSM44068_CSTATE_U0;
		actor_report(&mobile->actor, "fails its authentication");
		break;
	case GSM48_MT_MM_INFO:
		break;
	case GSM48_MT_MM_LOC_UPD_ACCEPT:
	case GSM48_MT_MM_TMSI_REALL_CMD:
		mobile->lai = msg.lai;
		if (msg.identity.type == GSM_MI_TYPE_TMSI) {
			mobile->tmsi = msg.identity.tmsi;
			send_mm(mobile, (struct mm_msg){ .type = GSM48_MT_MM_TMSI_REALL_COMPL });
		}
		mobile->registered |= msg.type == GSM48_MT_MM_LOC_UPD_ACCEPT;
		break;
	case GSM48_MT_MM_CM_SERV_ACC:
		mm_service_accepted(mobile);
		break;
	case GSM48_MT_MM_LOC_UPD_REJECT:
	case GSM48_MT_MM_CM_SERV_REJ:
	case GSM48_MT_MM_ABORT:
		if (!mobile->talks)
			mobile->state = OSMO_GSM44068_CSTATE_U0;
		if (mobile->ordinary.state == CALL_SETTING_UP)
			mobile->ordinary.state = CALL_NONE;
		msgb_free(mobile->setup);
		mobile->setup = NULL;
		actor_report(&mobile->actor, "is rejected with cause %u (%s)", msg.cause,
			     gsm48_reject_value_name(msg.cause));
		break;
	default:
		lab_deviation("%s has received the MM message %s", mobile->actor.name, osmo_hexdump_nospc(l3, len));
	}
}
