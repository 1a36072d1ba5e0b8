#include <string.h>

#include "lab/ms/mobile.h"

#include <osmocom/gsm/tlv.h>

#define REPEAT_REQUEST_S 1
#define MOBILE(radio) container_of(radio, struct mobile, radio)

void rr_set_mode(struct mobile *mobile, enum rr_mode mode)
{
	if (mode <= RR_IDLE)
		uplink_stop(mobile);
	if (mode != RR_DEDICATED)
		cc_connection_gone(mobile);
	mobile->is_ciphering &= mode == RR_DEDICATED;
	mobile->mode = mode;
	gcc_mode_changed(mobile);
}

static void go_idle(struct mobile *mobile)
{
	radio_tune(&mobile->radio, NULL);
	rr_set_mode(mobile, RR_IDLE);
	radio_read_notifications(&mobile->radio);
}

void rr_camp(struct mobile *mobile, struct cell *cell)
{
	if (mobile->mode == RR_DEDICATED || mobile->mode == RR_GROUP_TRANSMIT)
		radio_release_link(&mobile->radio, true);
	radio_tune(&mobile->radio, NULL);
	radio_camp(&mobile->radio, cell);
	mobile->joining = JOIN_NOT_PENDING;
	if (cell)
		go_idle(mobile);
	else
		rr_set_mode(mobile, RR_OFF);
}

/* 3GPP TS 24.007 11.2.3.2.3: the type octet counts the messages. MM, CC and SS share one count. */
static struct msgb *numbered(struct mobile *mobile, struct msgb *l3)
{
	uint8_t pdisc = msgb_length(l3) >= 2 ? l3->data[0] & 0x0f : GSM48_PDISC_RR;
	bool is_r99 = (mobile->classmark2[0] & CLASSMARK1_REVISION) == REVISION_R99;

	if (gcc_is_pdisc(pdisc))
		l3->data[1] |= mobile->send_sequence[pdisc]++ % 2 << 6;
	else if (pdisc == GSM48_PDISC_MM || pdisc == GSM48_PDISC_CC || pdisc == GSM48_PDISC_NC_SS)
		l3->data[1] |= mobile->send_sequence[GSM48_PDISC_MM]++ % (is_r99 ? 4 : 2) << 6;
	return l3;
}

bool rr_has_own_link(const struct mobile *mobile)
{
	return mobile->mode == RR_DEDICATED && mobile->radio.channel;
}

void rr_connect(struct mobile *mobile, struct msgb *first)
{
	radio_tune(&mobile->radio, NULL);
	mobile->mode = RR_DEDICATED;
	memset(mobile->send_sequence, 0, sizeof(mobile->send_sequence));
	msgb_free(mobile->first_message);
	mobile->first_message = numbered(mobile, first);
	radio_request_channel(&mobile->radio);
	osmo_timer_schedule(&mobile->rr_timer, REPEAT_REQUEST_S, 0);
}

void rr_send(struct mobile *mobile, struct msgb *l3)
{
	if (mobile->mute)
		msgb_free(l3);
	else
		radio_send(&mobile->radio, numbered(mobile, l3));
}

void rr_release_uplink(struct mobile *mobile)
{
	mobile->talks = false;
	rr_send(mobile, rr_with_cause(GSM48_MT_RR_UPLINK_RELEASE, GSM48_RR_CAUSE_NORMAL));
	/* On a channel of its own, it stays until the network releases that. */
	if (mobile->mode == RR_GROUP_TRANSMIT)
		rr_set_mode(mobile, RR_GROUP_RECEIVE);
	else
		mobile->state = OSMO_GSM44068_CSTATE_U2wr_U6;
}

void rr_fail(struct mobile *mobile)
{
	mobile->talks = false;
	mobile->joining = JOIN_NOT_PENDING;
	radio_release_link(&mobile->radio, true);
	go_idle(mobile);
}

static void assigned(struct radio *radio, struct channel *channel)
{
	struct mobile *mobile = MOBILE(radio);

	osmo_timer_del(&mobile->rr_timer);
	radio_tune(radio, channel);
	radio_establish(radio, mobile->first_message);
	mobile->first_message = NULL;
}

static void follow_assignment(struct mobile *mobile, const uint8_t *description)
{
	struct channel *channel = cell_channel(mobile->radio.cell, rr_get_channel(description));

	if (!channel) {
		rr_send(mobile, rr_with_cause(GSM48_MT_RR_ASS_FAIL, GSM48_RR_CAUSE_ABNORMAL_UNSPEC));
		return;
	}
	/* Neither osmo-bsc nor ours sends a Cipher Mode Setting, so a mobile would go on with its own key. */
	if (channel->announced && mobile->is_ciphering)
		lab_deviation("%s is moved to a group channel while it ciphers", mobile->actor.name);
	radio_tune(&mobile->radio, channel);
	radio_establish(&mobile->radio, NULL);
	rr_send(mobile, rr_with_cause(GSM48_MT_RR_ASS_COMPL, GSM48_RR_CAUSE_NORMAL));
	rr_set_mode(mobile, channel->announced ? RR_GROUP_TRANSMIT : RR_DEDICATED);
}

/* With different keys, neither side would understand another word. */
static void start_ciphering(struct mobile *mobile)
{
	if (memcmp(mobile->radio.channel->kc, mobile->sim.kc, sizeof(mobile->sim.kc)) != 0) {
		lab_deviation("%s and its BTS have different keys", mobile->actor.name);
		return;
	}
	mobile->is_ciphering = true;
	rr_send(mobile, l3_alloc(GSM48_PDISC_RR, GSM48_MT_RR_CIPH_M_COMPL));
	mm_service_accepted(mobile);
}

static void answer_paging(struct mobile *mobile, const struct osmo_mobile_identity *paged)
{
	struct osmo_mobile_identity identity = mobile_identity(mobile);
	struct msgb *response;

	if (mobile->mode != RR_IDLE || (osmo_mobile_identity_cmp(paged, &identity) &&
					(paged->type != GSM_MI_TYPE_IMSI || strcmp(paged->imsi, mobile->imsi) != 0)))
		return;
	response = l3_alloc(GSM48_PDISC_RR, GSM48_MT_RR_PAG_RESP);
	msgb_put_u8(response, mobile->sim.cksn);
	msgb_lv_put(response, sizeof(mobile->classmark2), mobile->classmark2);
	l3_put_identity(response, paged);
	rr_connect(mobile, response);
}

static void receive_rr(struct mobile *mobile, const uint8_t *l3, size_t len)
{
	struct msgb *answer;

	switch (rr_type(l3, len)) {
	case GSM48_MT_RR_CHAN_REL:
		if (mobile->mode == RR_DEDICATED)
			radio_release_link(&mobile->radio, false);
		if (!uplink_return_from_rach(mobile) && !listen_after_release(mobile, l3, len))
			go_idle(mobile);
		break;
	case GSM48_MT_RR_ASS_CMD:
		if (mobile->ignores_moves)
			actor_report(&mobile->actor, "does not follow the assignment");
		else if (len >= 5 && !mobile->mute)
			follow_assignment(mobile, l3 + 2);
		break;
	case GSM48_MT_RR_CHAN_MODE_MODIF:
		answer = l3_alloc(GSM48_PDISC_RR, GSM48_MT_RR_CHAN_MODE_MODIF_ACK);
		l3_put_bytes(answer, l3 + 2, OSMO_MIN(len - 2, 4));
		rr_send(mobile, answer);
		break;
	case GSM48_MT_RR_CIPH_M_CMD:
		start_ciphering(mobile);
		break;
	case GSM48_MT_RR_CLSM_ENQ:
		answer = l3_alloc(GSM48_PDISC_RR, GSM48_MT_RR_CLSM_CHG);
		msgb_lv_put(answer, sizeof(mobile->classmark2), mobile->classmark2);
		rr_send(mobile, answer);
		break;
	case GSM48_MT_RR_UPLINK_RELEASE:
		if (mobile->mode == RR_GROUP_TRANSMIT)
			uplink_lose(mobile);
		break;
	}
}

static void received(struct radio *radio, const uint8_t *l3, size_t len)
{
	struct mobile *mobile = MOBILE(radio);
	struct osmo_mobile_identity paged;
	uint8_t pdisc = len ? l3[0] & 0x0f : GSM48_PDISC_RR;

	if (uplink_receive_rr(mobile, l3, len) || listen_receive_rr(mobile, l3, len) ||
	    handover_receive_rr(mobile, l3, len))
		return;
	if (rr_decode_paging_request(&paged, l3, len))
		answer_paging(mobile, &paged);
	else if (pdisc == GSM48_PDISC_RR)
		receive_rr(mobile, l3, len);
	else if (pdisc == GSM48_PDISC_MM)
		mm_receive(mobile, l3, len);
	else if (gcc_is_pdisc(pdisc))
		gcc_receive(mobile, l3, len);
	else if (pdisc == GSM48_PDISC_CC)
		cc_receive(mobile, l3, len);
	else if (pdisc == GSM48_PDISC_SMS)
		sms_receive(mobile, l3, len);
	else if (pdisc == GSM48_PDISC_NC_SS)
		ussd_receive(mobile, l3, len);
}

void rr_timer_expired(void *data)
{
	struct mobile *mobile = data;
	struct osmo_mobile_identity identity = mobile_identity(mobile);
	uint8_t nameless[] = { GSM48_PDISC_RR, GSM48_MT_RR_TALKER_IND, 3, 0x53, 0x1e, 0x02, 1, 0xf0 };

	if (mobile->radio.awaits_channel) {
		radio_request_channel(&mobile->radio);
		osmo_timer_schedule(&mobile->rr_timer, REPEAT_REQUEST_S, 0);
	} else if (mobile->mode == RR_GROUP_TRANSMIT && !mobile->mute) {
		radio_establish(&mobile->radio, mobile->talks_without_identity
							? l3_copy(nameless, sizeof(nameless))
							: rr_talker_indication(mobile->classmark2, &identity));
	}
}

static void channel_lost(struct radio *radio)
{
	go_idle(MOBILE(radio));
}

const struct radio_ops mobile_radio_ops = {
	.assigned = assigned,
	.received = received,
	.channel_lost = channel_lost,
};
