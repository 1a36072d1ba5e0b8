#include <osmocom/core/timer.h>

#include "lab/radio/radio.h"

enum burst_type {
	/* Towards the controller */
	UP_CHANNEL_REQUEST,
	UP_ACCESS,
	UP_ESTABLISH,
	UP_DATA,
	UP_RELEASE,
	UP_FAILURE,
	/* Towards the radios */
	DOWN_ASSIGN,
	DOWN_DATA,
	DOWN_BROADCAST,
	DOWN_NOTIFY,
	DOWN_RELEASE_LINK,
	DOWN_CLOSE,
};

struct burst {
	struct llist_head entry;
	enum burst_type type;
	struct cell *cell;
	struct channel *channel;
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

static void set_user(struct channel *channel, struct radio *radio)
{
	channel->user = radio;
	channel_update_speech(channel);
}

static void deliver_access(struct channel *channel, struct radio *radio)
{
	bool granted = channel->uplink_free && !channel->user && !channel->closing;

	if (radio->channel != channel)
		return;
	if (granted) {
		channel->uplink_free = false;
		set_user(channel, radio);
		channel->cell->ops->talker_detected(channel);
	}
	radio->ops->granted(radio, granted);
}

static void deliver_up(const struct burst *burst, const uint8_t *l3, size_t len)
{
	struct channel *channel = burst->channel;
	const struct controller_ops *ops = channel->cell->ops;

	if (channel->closing || (channel->user != burst->radio && (burst->type != UP_ESTABLISH || channel->user)))
		return;
	if (burst->type == UP_ESTABLISH) {
		set_user(channel, burst->radio);
		ops->established(channel, l3, len);
	} else if (burst->type == UP_DATA) {
		ops->data(channel, l3, len);
	} else {
		set_user(channel, NULL);
		ops->released(channel, burst->type == UP_FAILURE);
	}
}

static void deliver_to_radio(const struct burst *burst, struct radio *radio, const uint8_t *l3, size_t len)
{
	struct channel *channel = burst->channel;

	if (burst->type == DOWN_ASSIGN && radio->awaits_channel && radio->reference == burst->reference) {
		radio->awaits_channel = false;
		radio->ops->assigned(radio, channel);
	} else if (burst->type == DOWN_NOTIFY && channel->announced && (!burst->radio || burst->radio == radio)) {
		radio->ops->notified(radio, channel);
	} else if (radio->channel != channel) {
		return;
	} else if (burst->type == DOWN_BROADCAST || (burst->type == DOWN_DATA && channel->user == radio)) {
		radio->ops->received(radio, l3, len);
	} else if (burst->type == DOWN_CLOSE) {
		radio->channel = NULL;
		radio->ops->channel_lost(radio);
	}
}

static void deliver(const struct burst *burst)
{
	const uint8_t *l3 = burst->l3 ? msgb_data(burst->l3) : NULL;
	size_t len = burst->l3 ? msgb_length(burst->l3) : 0;
	struct channel *channel = burst->channel;
	struct radio *radio;

	if (burst->type == UP_CHANNEL_REQUEST) {
		burst->cell->ops->channel_required(burst->cell, burst->reference);
		return;
	}
	if (burst->type == UP_ACCESS) {
		deliver_access(channel, burst->radio);
		return;
	}
	if (burst->type <= UP_FAILURE) {
		deliver_up(burst, l3, len);
		return;
	}
	if (burst->type == DOWN_BROADCAST &&
	    (rr_is_uplink_free(l3, len) || rr_type(l3, len) == GSM48_MT_RR_UPLINK_BUSY))
		channel->uplink_free = rr_is_uplink_free(l3, len);
	llist_for_each_entry(radio, &channel->cell->radios, entry)
		deliver_to_radio(burst, radio, l3, len);
	if (burst->type == DOWN_RELEASE_LINK)
		set_user(channel, NULL);
	if (burst->type == DOWN_CLOSE)
		talloc_free(channel);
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

void channel_close(struct channel *channel)
{
	if (channel->closing)
		return;
	transmit((struct burst){ .type = DOWN_CLOSE, .channel = channel });
	channel->closing = true;
	channel->announced = false;
	llist_del(&channel->entry);
}

void cell_assign(struct channel *channel, uint8_t reference)
{
	transmit((struct burst){ .type = DOWN_ASSIGN, .channel = channel, .reference = reference });
}

void channel_send(struct channel *channel, struct msgb *l3)
{
	transmit((struct burst){ .type = DOWN_DATA, .channel = channel, .l3 = l3 });
}

void channel_broadcast(struct channel *channel, struct msgb *l3)
{
	transmit((struct burst){ .type = DOWN_BROADCAST, .channel = channel, .l3 = l3 });
}

void channel_release_link(struct channel *channel)
{
	transmit((struct burst){ .type = DOWN_RELEASE_LINK, .channel = channel });
}

void channel_announce(struct channel *channel, const struct bssmap_call *call)
{
	channel->announced = call;
	if (!call)
		return;
	channel->call = *call;
	channel_update_speech(channel);
	transmit((struct burst){ .type = DOWN_NOTIFY, .channel = channel });
}

void radio_camp(struct radio *radio, struct cell *cell)
{
	if (radio->cell)
		llist_del(&radio->entry);
	radio->cell = cell;
	radio->channel = NULL;
	radio->awaits_channel = false;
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
}

void radio_request_channel(struct radio *radio)
{
	static uint8_t random_bits;

	/* 3GPP TS 44.018 9.1.8: an originating call, and five bits that tell radios apart. */
	radio->reference = 0xe0 | (random_bits++ & 0x1f);
	radio->awaits_channel = true;
	transmit((struct burst){ .type = UP_CHANNEL_REQUEST, .cell = radio->cell, .reference = radio->reference });
}

void radio_tune(struct radio *radio, struct channel *channel)
{
	struct channel *earlier = radio->channel;

	radio->channel = channel;
	if (earlier)
		channel_update_speech(earlier);
}

static void transmit_up(struct radio *radio, enum burst_type type, struct msgb *l3)
{
	if (radio->channel)
		transmit((struct burst){ .type = type, .channel = radio->channel, .radio = radio, .l3 = l3 });
	else
		msgb_free(l3);
}

void radio_access_uplink(struct radio *radio)
{
	transmit_up(radio, UP_ACCESS, NULL);
}

void radio_establish(struct radio *radio, struct msgb *l3)
{
	transmit_up(radio, UP_ESTABLISH, l3);
}

void radio_send(struct radio *radio, struct msgb *l3)
{
	transmit_up(radio, UP_DATA, l3);
}

void radio_release_link(struct radio *radio, bool failed)
{
	transmit_up(radio, failed ? UP_FAILURE : UP_RELEASE, NULL);
}
