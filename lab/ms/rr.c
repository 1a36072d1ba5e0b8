#include <string.h>

#include "lab/ms/mobile.h"

#include <osmocom/gsm/tlv.h>

#define REPEAT_REQUEST_S 1
#define MOBILE(radio) container_of(radio, struct mobile, radio)

void rr_set_mode(struct mobile *mobile, enum rr_mode mode)
{
	if (mode <= RR_IDLE)
		uplink_stop(mobile);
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
	if (cell)
		go_idle(mobile);
	else
		rr_set_mode(mobile, RR_OFF);
}

/* 3GPP TS 24.007 11.2.3.2.3: MM, GCC and BCC count their messages in the type octet. */
static struct msgb *numbered(struct mobile *mobile, struct msgb *l3)
{
	if (msgb_length(l3) >= 2 && rr_type(l3->data, l3->len) < 0)
		l3->data[1] |= (mobile->send_sequence++ & 1) << 6;
	return l3;
}

void rr_connect(struct mobile *mobile, struct msgb *first)
{
	radio_tune(&mobile->radio, NULL);
	mobile->mode = RR_DEDICATED;
	mobile->send_sequence = 0;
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

static void receive_rr(struct mobile *mobile, const uint8_t *l3, size_t len)
{
	struct msgb *answer;

	switch (rr_type(l3, len)) {
	case GSM48_MT_RR_CHAN_REL:
		if (mobile->mode == RR_DEDICATED)
			radio_release_link(&mobile->radio, false);
		if (!uplink_return_from_rach(mobile))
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

	if (uplink_receive_rr(mobile, l3, len) || listen_receive_rr(mobile, l3, len) ||
	    handover_receive_rr(mobile, l3, len))
		return;
	if (rr_type(l3, len) >= 0)
		receive_rr(mobile, l3, len);
	else if (len && l3[0] == GSM48_PDISC_MM)
		mm_receive(mobile, l3, len);
	else if (len && gcc_is_pdisc(l3[0]))
		gcc_receive(mobile, l3, len);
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
