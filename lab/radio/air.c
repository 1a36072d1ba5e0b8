/* The queue that everything crosses, and each channel's one link. */
#include "lab/radio/bts.h"

enum burst_type {
	/* Towards the controller */
	UP_CHANNEL_REQUEST,
	UP_ACCESS,
	UP_HANDOVER_ACCESS,
	UP_ESTABLISH,
	UP_DATA,
	UP_RELEASE,
	UP_FAILURE,
	/* Towards the radios */
	DOWN_PAGE,
	DOWN_NLN,
	DOWN_ASSIGN,
	DOWN_DATA,
	DOWN_BROADCAST,
	DOWN_NOTIFY,
	DOWN_NOTIFY_ON_PCH,
	DOWN_STATUS,
	DOWN_NEIGHBOURS,
	DOWN_RELEASE_LINK,
	DOWN_CLOSE,
};

struct burst {
	struct llist_head entry;
	enum burst_type type;
	struct cell *cell;
	struct channel *channel;
	/* The sender; or the only receiver, if there is just one. */
	struct radio *radio;
	uint8_t reference;
	struct msgb *l3;
};

static LLIST_HEAD(bursts);
static void deliver_all(void *data);
static struct osmo_timer_list delivery = { .cb = deliver_all };

static void transmit(struct burst burst)
{
	struct burst *queued;

	/* Its DOWN_CLOSE is in the queue already, and would come first. */
	if (burst.channel && burst.channel->closing) {
		msgb_free(burst.l3);
		return;
	}
	queued = talloc_memdup(lab.ctx, &burst, sizeof(burst));
	llist_add_tail(&queued->entry, &bursts);
	if (!osmo_timer_pending(&delivery))
		osmo_timer_schedule(&delivery, 0, 0);
}

void channel_set_user(struct channel *channel, struct radio *radio)
{
	channel->user = radio;
	channel_update_speech(channel);
}

static void deliver_from_challenger(const struct burst *burst, const uint8_t *l3, size_t len)
{
	struct channel *channel = burst->channel;

	osmo_timer_del(&channel->t3115);
	if (burst->type == UP_ESTABLISH)
		channel->cell->ops->challenged(channel, channel->granted_access, l3, len);
	else
		channel->challenger = NULL;
}

static void deliver_up(const struct burst *burst, const uint8_t *l3, size_t len)
{
	struct channel *channel = burst->channel;
	const struct controller_ops *ops = channel->cell->ops;

	if (l3)
		tap_send(TAP_FACCH, &channel->id, true, l3, len);
	if (!channel->closing && channel->challenger == burst->radio) {
		deliver_from_challenger(burst, l3, len);
		return;
	}
	if (channel->closing || (channel->user != burst->radio && (burst->type != UP_ESTABLISH || channel->user)))
		return;
	if (!channel->challenger)
		osmo_timer_del(&channel->t3115);
	if (burst->type == UP_ESTABLISH) {
		channel_set_user(channel, burst->radio);
		ops->established(channel, l3, len);
	} else if (burst->type == UP_DATA) {
		ops->data(channel, l3, len);
	} else {
		channel_set_user(channel, NULL);
		ops->released(channel, burst->type == UP_FAILURE);
	}
}

static void deliver_to_radio(const struct burst *burst, struct radio *radio, const uint8_t *l3, size_t len)
{
	struct channel *channel = burst->channel;

	if (burst->type == DOWN_ASSIGN && radio->awaits_channel && radio->reference == burst->reference) {
		radio->awaits_channel = false;
		radio->ops->assigned(radio, channel);
	} else if (burst->type == DOWN_NOTIFY && (burst->radio || (!radio->channel && !radio->skips_nch))) {
		bts_notify(channel, radio, ON_NCH);
	} else if (burst->type == (radio->channel ? DOWN_NOTIFY : DOWN_NOTIFY_ON_PCH)) {
		bts_notify(channel, radio, radio->channel ? ON_FACCH : ON_PCH);
	} else if (radio->channel != channel) {
		return;
	} else if (burst->type == DOWN_BROADCAST ||
		   (burst->type == DOWN_DATA && (burst->radio ?: channel->user) == radio)) {
		radio->ops->received(radio, l3, len);
	} else if (burst->type == DOWN_STATUS) {
		bts_tell_status(channel, radio);
	} else if (burst->type == DOWN_NEIGHBOURS) {
		bts_tell_neighbours(channel, radio);
	} else if (burst->type == DOWN_CLOSE) {
		radio->channel = NULL;
		radio->ops->channel_lost(radio);
	}
}

static void deliver_down(const struct burst *burst, const uint8_t *l3, size_t len)
{
	struct channel *channel = burst->channel;
	struct radio *radio;

	if (l3 && !llist_empty(&channel->cell->radios))
		tap_send(TAP_FACCH, &channel->id, false, l3, len);
	if (burst->type == DOWN_BROADCAST)
		channel->has_status |= rr_decode_uplink_status(&channel->status, l3, len);
	llist_for_each_entry(radio, &channel->cell->radios, entry) {
		if (!burst->radio || burst->radio == radio)
			deliver_to_radio(burst, radio, l3, len);
	}
	if (burst->type == DOWN_RELEASE_LINK)
		channel_set_user(channel, NULL);
	if (burst->type == DOWN_CLOSE)
		talloc_free(channel);
}

static void deliver_paging(const struct cell *cell, const uint8_t *l3, size_t len)
{
	struct radio *radio;

	if (!llist_empty(&cell->radios))
		tap_send(TAP_NCH, &(struct channel_id){}, false, l3, len);
	llist_for_each_entry(radio, &cell->radios, entry) {
		if (!radio->channel)
			radio->ops->received(radio, l3, len);
	}
}

static void deliver_nln(const struct burst *burst)
{
	struct radio *radio;

	llist_for_each_entry(radio, &burst->cell->radios, entry) {
		if (!burst->radio || burst->radio == radio)
			bts_tell_nln(burst->cell, radio);
	}
}

static void deliver_handover_access(struct channel *channel)
{
	channel->awaits_handover = false;
	if (!channel->closing)
		channel->cell->ops->handover_detected(channel);
}

static void deliver(const struct burst *burst)
{
	const uint8_t *l3 = burst->l3 ? msgb_data(burst->l3) : NULL;
	size_t len = burst->l3 ? msgb_length(burst->l3) : 0;

	if (burst->type == UP_CHANNEL_REQUEST)
		burst->cell->ops->channel_required(burst->cell, burst->reference);
	else if (burst->type == UP_ACCESS)
		bts_receive_access(burst->channel, burst->radio, burst->reference);
	else if (burst->type == UP_HANDOVER_ACCESS)
		deliver_handover_access(burst->channel);
	else if (burst->type <= UP_FAILURE)
		deliver_up(burst, l3, len);
	else if (burst->type == DOWN_PAGE)
		deliver_paging(burst->cell, l3, len);
	else if (burst->type == DOWN_NLN)
		deliver_nln(burst);
	else
		deliver_down(burst, l3, len);
}

static void deliver_all(void *data)
{
	while (!llist_empty(&bursts)) {
		struct burst *burst = llist_first_entry(&bursts, struct burst, entry);

		llist_del(&burst->entry);
		deliver(burst);
		msgb_free(burst->l3);
		talloc_free(burst);
	}
}

static void update_neighbours(const struct channel *channel)
{
	for (int side = -1; side <= 1; side += 2) {
		struct channel *neighbour = bts_neighbour_channel(channel, side);

		if (neighbour && !llist_empty(&neighbour->cell->radios))
			transmit((struct burst){ .type = DOWN_NEIGHBOURS, .channel = neighbour });
	}
}

void channel_close(struct channel *channel)
{
	if (channel->closing)
		return;
	channel_announce(channel, NULL);
	transmit((struct burst){ .type = DOWN_CLOSE, .channel = channel });
	channel->closing = true;
	osmo_timer_del(&channel->t3115);
	llist_del(&channel->entry);
}

void cell_assign(struct channel *channel, uint8_t reference)
{
	transmit((struct burst){ .type = DOWN_ASSIGN, .channel = channel, .reference = reference });
}

void cell_page(struct cell *cell, const struct osmo_mobile_identity *identity)
{
	transmit((struct burst){ .type = DOWN_PAGE, .cell = cell, .l3 = rr_paging_request(identity) });
}

void channel_send(struct channel *channel, struct msgb *l3)
{
	transmit((struct burst){ .type = DOWN_DATA, .channel = channel, .radio = channel->user, .l3 = l3 });
}

void channel_broadcast(struct channel *channel, struct msgb *l3)
{
	transmit((struct burst){ .type = DOWN_BROADCAST, .channel = channel, .l3 = l3 });
}

void channel_release_link(struct channel *channel)
{
	if (!channel->challenger)
		osmo_timer_del(&channel->t3115);
	transmit((struct burst){ .type = DOWN_RELEASE_LINK, .channel = channel });
}

void channel_dismiss_user(struct channel *channel, struct radio **user)
{
	if (*user)
		transmit((struct burst){ .type = DOWN_DATA,
					 .channel = channel,
					 .radio = *user,
					 .l3 = rr_with_cause(GSM48_MT_RR_UPLINK_RELEASE, GSM48_RR_CAUSE_NORMAL) });
	if (user == &channel->challenger || !channel->challenger)
		osmo_timer_del(&channel->t3115);
	*user = NULL;
	channel_update_speech(channel);
}

/* 3GPP TS 43.068 11.3.1.3 a */
static void tell_of_new_call(struct channel *channel)
{
	struct cell *cell = channel->cell;

	cell->nln = (cell->nln + 1) % 4;
	if (cell->notifies_on_pch)
		transmit((struct burst){ .type = DOWN_NOTIFY_ON_PCH, .channel = channel });
	else if (cell->has_nln)
		transmit((struct burst){ .type = DOWN_NLN, .cell = cell });
}

void channel_announce(struct channel *channel, const struct notification *announcement)
{
	bool changes = channel->announced != !!announcement;

	channel->announced = announcement;
	if (announcement) {
		channel->announcement = *announcement;
		channel_update_speech(channel);
		transmit((struct burst){ .type = DOWN_NOTIFY, .channel = channel });
	}
	if (changes && announcement)
		tell_of_new_call(channel);
	if (changes)
		update_neighbours(channel);
}

void radio_camp(struct radio *radio, struct cell *cell)
{
	if (radio->cell)
		llist_del(&radio->entry);
	radio->cell = cell;
	radio->channel = NULL;
	radio->awaits_channel = radio->skips_nch = false;
	if (cell)
		llist_add_tail(&radio->entry, &cell->radios);
}

void radio_read_notifications(struct radio *radio)
{
	struct channel *channel;

	llist_for_each_entry(channel, &radio->cell->channels, entry) {
		if (channel->announced)
			transmit((struct burst){ .type = DOWN_NOTIFY, .channel = channel, .radio = radio });
	}
	if (radio->cell->has_nln)
		transmit((struct burst){ .type = DOWN_NLN, .cell = radio->cell, .radio = radio });
}

void radio_request_channel(struct radio *radio)
{
	/* 3GPP TS 44.018 9.1.8: an originating call. */
	radio->reference = 0xe0 | radio_random_bits();
	radio->awaits_channel = true;
	transmit((struct burst){ .type = UP_CHANNEL_REQUEST, .cell = radio->cell, .reference = radio->reference });
}

uint8_t radio_random_bits(void)
{
	static uint8_t counter;

	return counter++ & 0x1f;
}

void radio_tune(struct radio *radio, struct channel *channel)
{
	struct channel *earlier = radio->channel;

	radio->channel = channel;
	if (earlier)
		channel_update_speech(earlier);
	/* A real BTS repeats these all the time. */
	if (channel && channel->announced) {
		transmit((struct burst){ .type = DOWN_STATUS, .channel = channel, .radio = radio });
		transmit((struct burst){ .type = DOWN_NEIGHBOURS, .channel = channel, .radio = radio });
	}
}

static void transmit_up(struct radio *radio, struct burst burst)
{
	burst.channel = radio->channel;
	burst.radio = radio;
	if (radio->channel)
		transmit(burst);
	else
		msgb_free(burst.l3);
}

void radio_access_uplink(struct radio *radio, uint8_t access)
{
	transmit_up(radio, (struct burst){ .type = UP_ACCESS, .reference = access });
}

void radio_access_handover(struct radio *radio)
{
	transmit_up(radio, (struct burst){ .type = UP_HANDOVER_ACCESS });
}

void radio_establish(struct radio *radio, struct msgb *l3)
{
	transmit_up(radio, (struct burst){ .type = UP_ESTABLISH, .l3 = l3 });
}

void radio_send(struct radio *radio, struct msgb *l3)
{
	transmit_up(radio, (struct burst){ .type = UP_DATA, .l3 = l3 });
}

void radio_release_link(struct radio *radio, bool failed)
{
	transmit_up(radio, (struct burst){ .type = failed ? UP_FAILURE : UP_RELEASE });
}
