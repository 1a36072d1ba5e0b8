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

/* 3.3.3.2.1 */
static void respond(struct mobile *mobile)
{
	struct osmo_mobile_identity identity = mobile_identity(mobile);

	actor_report(&mobile->actor, "asks for the channel of " CALL_REF_FMT, CALL_REF_ARGS(mobile->notified.call.ref));
	mobile->joining = JOIN_ASKED;
	rr_connect(mobile, rr_notification_response(mobile->classmark2, &identity, &mobile->notified.call));
}

bool listen_join(struct mobile *mobile)
{
	struct channel *channel = cell_channel(mobile->radio.cell, mobile->notified.channel);

	mobile->joining = JOIN_NOT_PENDING;
	gcc_joining(mobile, &mobile->notified.call);
	if (!mobile->notified.has_channel) {
		respond(mobile);
		return true;
	}
	if (!channel || !can_decipher(mobile, channel)) {
		rr_set_mode(mobile, RR_IDLE);
		radio_tune(&mobile->radio, NULL);
		return false;
	}
	tune_in(mobile, channel);
	return true;
}

static void may_ask_again(void *data)
{
	struct mobile *mobile = data;

	if (mobile->joining != JOIN_REFUSED)
		return;
	mobile->joining = JOIN_NOT_PENDING;
	if (mobile->mode == RR_IDLE)
		radio_read_notifications(&mobile->radio);
}

static void start_timer(struct mobile *mobile, void (*expired)(void *data))
{
	osmo_timer_setup(&mobile->no_channel_timer, expired, mobile);
	lab_timer_start(&mobile->no_channel_timer, LAB_T_NO_CHANNEL);
}

bool listen_after_release(struct mobile *mobile, const uint8_t *l3, size_t len)
{
	bool joins = mobile->joining == JOIN_AFTER_CALL;

	if (mobile->joining == JOIN_ASKED && !rr_decode_release_to_group(&mobile->notified.channel, l3, len)) {
		actor_report(&mobile->actor, "is not told the channel");
		mobile->joining = JOIN_REFUSED;
		start_timer(mobile, may_ask_again);
		return false;
	}
	if (mobile->joining == JOIN_ASKED)
		joins = mobile->notified.has_channel = true;
	mobile->joining = JOIN_NOT_PENDING;
	return joins && mobile->notified.has_channel && listen_join(mobile);
}

/* Like a cab radio, it gives up an ordinary call only for an alarm. */
static void consider_during_call(struct mobile *mobile, const struct notification *notification)
{
	bool is_alarm = notification->call.priority >= EMLPP_0 && !mobile->joins_by_hand;

	if (mobile->joining == JOIN_AFTER_CALL ||
	    (mobile->joining == JOIN_DECLINED && call_ref_equal(notification->call.ref, mobile->notified.call.ref)))
		return;
	actor_report(&mobile->actor, "is notified of " CALL_REF_FMT " during its call",
		     CALL_REF_ARGS(notification->call.ref));
	mobile->notified = *notification;
	mobile->joining = is_alarm ? JOIN_AFTER_CALL : JOIN_DECLINED;
	if (is_alarm)
		cc_hang_up(mobile);
}

static bool has_time_for(const struct mobile *mobile, const struct notification *notification)
{
	bool searches = mobile->state == OSMO_GSM44068_CSTATE_U2nc;
	bool outranks =
		(searches || mobile->mode == RR_GROUP_RECEIVE) && notification->call.priority > mobile->call.priority;

	if (mobile->joining == JOIN_REFUSED && call_ref_equal(notification->call.ref, mobile->notified.call.ref))
		return false;
	return outranks ||
	       (searches ? call_ref_equal(notification->call.ref, mobile->call.ref) : mobile->mode == RR_IDLE);
}

static void consider(struct mobile *mobile, const struct notification *notification)
{
	if (!gcc_wants(mobile, &notification->call) || (notification->call.key_number && mobile->lacks_group_key))
		return;
	if (notification->way == ON_FACCH && mobile->ordinary.state == CALL_ACTIVE && !mobile->is_deaf_in_calls &&
	    mobile->state == OSMO_GSM44068_CSTATE_U0)
		consider_during_call(mobile, notification);
	if (!has_time_for(mobile, notification))
		return;
	/* 3.3.3.2.1: the NCH may have what this lacks. */
	if (notification->way == ON_FACCH && !notification->has_channel) {
		radio_read_notifications(&mobile->radio);
		return;
	}
	mobile->notified = *notification;
	if (mobile->joins_by_hand && mobile->mode == RR_IDLE && mobile->state != OSMO_GSM44068_CSTATE_U2nc)
		gcc_present(mobile);
	else
		listen_join(mobile);
}

/* TS 43.068 11.3.1.3 a: once the PCH gives it a number, it reads the NCH only when that changes. */
static void follow_nln(struct mobile *mobile, const struct notification *notification)
{
	bool has_changed = mobile->radio.skips_nch && notification->nln != mobile->nln;

	mobile->nln = notification->nln;
	if (notification->way != ON_PCH)
		return;
	mobile->radio.skips_nch = true;
	if (has_changed && notification->lacks_call) {
		actor_report(&mobile->actor, "reads the NCH for list %u", mobile->nln);
		radio_read_notifications(&mobile->radio);
	}
}

/* 3.3.3.2.2: a second segment without its first is discarded, but on the FACCH it leads to the NCH. */
static void receive_notification(struct mobile *mobile, const struct notification *segment)
{
	struct notification whole = mobile->first_segment;

	if (segment->has_nln)
		follow_nln(mobile, segment);
	if (segment->lacks_call)
		return;
	mobile->first_segment.has_channel = false;
	if (segment->has_channel && segment->call.key_number && !segment->has_rand) {
		mobile->first_segment = *segment;
	} else if (segment->is_second && whole.has_channel && call_ref_equal(whole.call.ref, segment->call.ref)) {
		whole.vstk_rand = segment->vstk_rand;
		consider(mobile, &whole);
	} else if (!segment->is_second || segment->way == ON_FACCH) {
		consider(mobile, segment);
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
	start_timer(mobile, call_not_found);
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
