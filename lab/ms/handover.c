/* A mobile follows HANDOVER COMMAND (3GPP TS 44.018 3.4.4). */
#include <string.h>

#include "lab/ms/mobile.h"

static void change_cell(void *data)
{
	struct mobile *mobile = data;
	struct channel *channel = channel_awaiting_handover(mobile->handover_channel, mobile->handover_reference);

	if (!channel || mobile->reverts_handovers) {
		actor_report(&mobile->actor, "comes back from a handover");
		rr_send(mobile, rr_with_cause(GSM48_MT_RR_HANDO_FAIL, GSM48_RR_CAUSE_ABNORMAL_UNSPEC));
		return;
	}
	if (mobile->is_ciphering && memcmp(channel->kc, mobile->sim.kc, sizeof(channel->kc)) != 0)
		lab_deviation("%s and its new BTS have different keys", mobile->actor.name);
	radio_tune(&mobile->radio, NULL);
	radio_camp(&mobile->radio, channel->cell);
	radio_tune(&mobile->radio, channel);
	radio_access_handover(&mobile->radio);
	radio_establish(&mobile->radio, NULL);
	rr_send(mobile, rr_with_cause(GSM48_MT_RR_HANDO_COMPL, GSM48_RR_CAUSE_NORMAL));
	actor_report(&mobile->actor, "is handed over to %s", channel->cell->actor.name);
}

bool handover_receive_rr(struct mobile *mobile, const uint8_t *l3, size_t len)
{
	if (!rr_decode_handover_command(&mobile->handover_channel, &mobile->handover_reference, l3, len))
		return false;
	if (mobile->ignores_moves) {
		actor_report(&mobile->actor, "does not follow the handover");
		return true;
	}
	/* Not at once, since its cell is still going through its radios. */
	osmo_timer_setup(&mobile->handover_timer, change_cell, mobile);
	osmo_timer_schedule(&mobile->handover_timer, 0, 0);
	return true;
}
