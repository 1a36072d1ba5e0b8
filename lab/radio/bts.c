#include "lab/radio/bts.h"

#include "lab/radio/si10bis.h"
#include "lab/timers.h"

#define NY2 5

static void send_grant(struct channel *channel)
{
	channel_broadcast(channel, rr_uplink_grant(channel->granted_access));
	lab_timer_start(&channel->t3115, LAB_T3115);
}

/* 3GPP TS 44.018 3.3.1.2.2 */
static void t3115_expired(void *data)
{
	struct channel *channel = data;

	if (channel->grant_repeats++ < NY2) {
		send_grant(channel);
		return;
	}
	actor_report(&channel->cell->actor, "gives up after %u grants", channel->grant_repeats);
	if (channel->challenger) {
		channel->challenger = NULL;
		return;
	}
	channel_set_user(channel, NULL);
	channel->cell->ops->released(channel, true);
}

void channel_grant(struct channel *channel, uint8_t access)
{
	channel->granted_access = access;
	channel->grant_repeats = 0;
	osmo_timer_setup(&channel->t3115, t3115_expired, channel);
	send_grant(channel);
}

bool channel_promote_challenger(struct channel *channel)
{
	channel_set_user(channel, channel->challenger);
	channel->challenger = NULL;
	return channel->user;
}

/* 3.3.1.2.2a, 3.3.1.2.3. A radio that asks for a higher priority must show who it is before it may talk. */
static const char *answer_access(struct channel *channel, struct radio *radio, uint8_t access)
{
	const struct uplink_status *status = &channel->status;
	bool is_free = status->is_free && !channel->user;
	enum talker_priority priority;

	if ((access & RR_CAUSE_MASK) == RR_CAUSE_RESET_EMERGENCY)
		return "BSSMAP cannot carry a reset";
	if (!rr_access_priority(&priority, access) || (priority && !channel->announcement.has_priority))
		return "its cause is unknown";
	if (channel->challenger || (!is_free && (status->by_rach || priority <= status->priority)))
		return "the uplink is busy";
	channel_grant(channel, access);
	if (priority) {
		channel->challenger = radio;
	} else {
		channel->status.is_free = false;
		channel_set_user(channel, radio);
		channel->cell->ops->talker_detected(channel);
	}
	return NULL;
}

void bts_receive_access(struct channel *channel, struct radio *radio, uint8_t access)
{
	const char *objection;

	if (radio->channel != channel || channel->closing)
		return;
	tap_send(TAP_ACCESS_BURST, &channel->id, true, &access, 1);
	objection = answer_access(channel, radio, access);
	if (objection)
		actor_report(&channel->cell->actor, "discards an uplink access: %s", objection);
}

static void tell(struct radio *radio, enum tap_channel kind, const struct channel_id *channel, struct msgb *l3)
{
	tap_send(kind, channel, false, msgb_data(l3), msgb_length(l3));
	radio->ops->received(radio, msgb_data(l3), msgb_length(l3));
	msgb_free(l3);
}

/* 3.3.3.2.2 */
void bts_notify(const struct channel *channel, struct radio *radio, enum notification_way way)
{
	const struct cell *cell = channel->cell;
	const struct channel *carrier = way == ON_FACCH ? radio->channel : channel;
	enum tap_channel kind = way == ON_FACCH ? TAP_FACCH : TAP_NCH;
	struct notification first = channel->announcement;
	struct notification second = { way,
				       cell->has_nln,
				       .nln = cell->nln,
				       .is_second = true,
				       .call = first.call,
				       .has_rand = true,
				       .vstk_rand = first.vstk_rand };

	if (!channel->announced || (way == ON_NCH && cell->lacks_nch) || (way == ON_FACCH && carrier == channel))
		return;
	first.way = way;
	first.has_nln = cell->has_nln;
	first.nln = cell->nln;
	first.channel = channel->id;
	first.has_rand = first.call.key_number && !first.has_channel;
	tell(radio, kind, &carrier->id, notification_encode(&first));
	if (first.call.key_number && first.has_channel)
		tell(radio, kind, &carrier->id, notification_encode(&second));
}

void bts_tell_nln(const struct cell *cell, struct radio *radio)
{
	struct notification number = { ON_PCH, .has_nln = true, .nln = cell->nln, .lacks_call = true };

	if (cell->has_nln && !radio->channel)
		tell(radio, TAP_NCH, &(struct channel_id){}, notification_encode(&number));
}

void bts_tell_status(const struct channel *channel, struct radio *radio)
{
	if (channel->has_status)
		tell(radio, TAP_FACCH, &channel->id, rr_uplink_status(&channel->status));
}

/* The lab's cells lie along a line, in the order of their CIs. A BSC knows only its own. */
struct channel *bts_neighbour_channel(const struct channel *channel, int side)
{
	const struct cell *cell = cell_find((struct cell_id){ channel->cell->id.lac, channel->cell->id.ci + side });

	if (!cell || cell->controller != channel->cell->controller)
		return NULL;
	return cell_group_channel(cell, channel->announcement.call.ref);
}

void bts_tell_neighbours(const struct channel *channel, struct radio *radio)
{
	struct si10bis si = {};
	struct si10 cells = {};

	for (int side = -1; side <= 1; side += 2) {
		const struct channel *neighbour = bts_neighbour_channel(channel, side);

		if (!neighbour)
			continue;
		cells.cells[cells.n++] =
			(struct si10_cell){ frequency_of(cell_bsic(neighbour->cell)), cell_bsic(neighbour->cell), true,
					    neighbour->cell->selection };
		si.neighbours[si.n++] = (struct neighbour){
			.bsic = cell_bsic(neighbour->cell),
			.channel = neighbour->id,
			.is_ciphered = neighbour->announcement.call.key_number,
			.has_priority = neighbour->announcement.has_priority,
			.by_rach = neighbour->announcement.by_rach,
		};
	}
	tell(radio, TAP_SACCH, &channel->id, si10_encode(&cells));
	tell(radio, TAP_SACCH, &channel->id, si10bis_encode(&si));
}
