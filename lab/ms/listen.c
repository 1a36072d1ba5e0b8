/* Into group receive mode: by a notification (3GPP TS 44.018 3.3.3), or from a neighbour cell (3.4.15). */
#include <string.h>

#include "lab/ms/mobile.h"
#include "lab/timers.h"

/* Derive the call's key from the SIM's. With another than the BTS has, it would hear only noise. */
static bool can_decipher(struct mobile *mobile, const struct channel *channel)
{
	const struct gcr_call *entry = gcr_find_call(lab.gcr, mobile->notified.call.ref);
	struct call_key key;

	if (!mobile->notified.call.key_number)
		return true;
	if (!entry || !entry->key || mobile->lacks_group_key)
		return false;
	key = call_key_derive(entry->key, mobile->notified.vstk_rand);
	if (bssmap_key_number(&key) == mobile->notified.call.key_number &&
	    key.algorithm == channel->group_key.algorithm &&
	    !memcmp(key.vstk, channel->group_key.vstk, sizeof(key.vstk)))
		return true;
	lab_deviation("%s and its BTS have different group keys", mobile->actor.name);
	return false;
}

static void tune_in(struct mobile *mobile, struct channel *channel)
{
	osmo_timer_del(&mobile->no_channel_timer);
	mobile->neighbours.n = mobile->next_cells.n = 0;
	mobile->uplink = (struct uplink_status){ .emergency = mobile->notified.emergency };
	radio_tune(&mobile->radio, channel);
	rr_set_mode(mobile, RR_GROUP_RECEIVE);
}

bool listen_join(struct mobile *mobile)
{
	struct channel *channel = cell_channel(mobile->radio.cell, mobile->notified.channel);

	gcc_joining(mobile, &mobile->notified.call);
	if (!channel || !can_decipher(mobile, channel)) {
		rr_set_mode(mobile, RR_IDLE);
		radio_tune(&mobile->radio, NULL);
		return false;
	}
	tune_in(mobile, channel);
	return true;
}

static void consider(struct mobile *mobile, const struct notification *notification)
{
	bool searches = mobile->state == OSMO_GSM44068_CSTATE_U2nc;
	bool outranks =
		(searches || mobile->mode == RR_GROUP_RECEIVE) && notification->call.priority > mobile->call.priority;
	bool is_own = searches && call_ref_equal(notification->call.ref, mobile->call.ref);

	if (!(is_own || outranks || (mobile->mode == RR_IDLE && !searches)) ||
	    !gcc_wants(mobile, &notification->call) || (notification->call.key_number && mobile->lacks_group_key))
		return;
	mobile->notified = *notification;
	if (mobile->joins_by_hand && mobile->mode == RR_IDLE && !searches)
		gcc_present(mobile);
	else
		listen_join(mobile);
}

/* 3.3.3.2.2: a second segment without its first is discarded. */
static void receive_notification(struct mobile *mobile, const struct notification *segment)
{
	struct notification whole = mobile->first_segment;

	mobile->first_segment.has_channel = false;
	if (segment->has_channel && (!segment->call.key_number || segment->has_rand)) {
		consider(mobile, segment);
	} else if (segment->has_channel) {
		mobile->first_segment = *segment;
	} else if (segment->has_rand && whole.has_channel && call_ref_equal(whole.call.ref, segment->call.ref)) {
		whole.vstk_rand = segment->vstk_rand;
		consider(mobile, &whole);
	}
}

bool listen_receive_rr(struct mobile *mobile, const uint8_t *l3, size_t len)
{
	struct notification notification;
	struct si10bis neighbours;
	struct si10 next_cells;

	if (notification_decode(&notification, l3, len))
		receive_notification(mobile, &notification);
	else if (si10_decode(&next_cells, l3, len))
		mobile->next_cells = next_cells;
	else if (si10bis_decode(&neighbours, l3, len))
		mobile->neighbours = neighbours;
	else
		return false;
	return true;
}

static void call_not_found(void *data)
{
	struct mobile *mobile = data;

	if (mobile->state != OSMO_GSM44068_CSTATE_U2nc)
		return;
	actor_report(&mobile->actor, "loses the call");
	rr_camp(mobile, mobile->radio.cell);
}

static struct channel *channel_in_neighbour(const struct mobile *mobile, const struct cell *cell)
{
	for (size_t i = 0; i < mobile->neighbours.n; i++) {
		if (mobile->neighbours.neighbours[i].bsic == cell_bsic(cell))
			return cell_channel(cell, mobile->neighbours.neighbours[i].channel);
	}
	return NULL;
}

void listen_move(struct mobile *mobile, struct cell *cell)
{
	struct channel *channel = channel_in_neighbour(mobile, cell);

	radio_tune(&mobile->radio, NULL);
	radio_camp(&mobile->radio, cell);
	if (channel) {
		actor_report(&mobile->actor, "stays in the call on a %s channel",
			     channel->id.hopping ? "hopping" : "fixed");
		tune_in(mobile, channel);
		return;
	}
	actor_report(&mobile->actor, "looks for the call on the NCH");
	mobile->mode = RR_IDLE;
	gcc_no_channel(mobile);
	osmo_timer_setup(&mobile->no_channel_timer, call_not_found, mobile);
	lab_timer_start(&mobile->no_channel_timer, LAB_T_NO_CHANNEL);
	radio_read_notifications(&mobile->radio);
}

bool listen_rank(const struct mobile *mobile, const struct cell *cell, int dbm, int *rank)
{
	const struct si10 *si = &mobile->next_cells;

	/* It has read its own cell's BCCH. */
	if (cell == mobile->radio.cell)
		return selection_rank(&cell->selection, dbm, rank);
	for (const struct si10_cell *known = si->cells; known < si->cells + si->n; known++) {
		if (known->bsic == cell_bsic(cell) && known->frequency == frequency_of(cell_bsic(cell)))
			return known->has_selection && selection_rank(&known->selection, dbm, rank);
	}
	return false;
}
