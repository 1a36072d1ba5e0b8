/* The BSC's side of its cells: each channel belongs to one connection. */
#include <osmocom/gsm/protocol/gsm_08_58.h>

#include "lab/bss/bsc.h"

#define TIMESLOTS 8
#define ARFCNS 1023
#define DISCARD_PORT 9

struct osmo_sockaddr (*bsc_speech_sink)(struct channel *channel, const struct osmo_sockaddr *msc);

static struct channel_id channel_numbered(unsigned int number, bool hops)
{
	struct channel_id id = { .chan_nr = RSL_CHAN_Bm_ACCHs | number % TIMESLOTS };
	unsigned int carrier = number / TIMESLOTS;

	if (hops)
		return (struct channel_id){ id.chan_nr,		  .hopping = true,
					    .maio = carrier % 16, .hsn = carrier / 16 % 64,
					    .allocation_len = 3,  .allocation = { 0x00, 0xff, 0xff } };
	id.arfcn = 1 + carrier % ARFCNS;
	return id;
}

struct channel *bsc_open_channel(struct cell *cell, struct bsc_conn *owner)
{
	static unsigned int next;
	struct channel_id id;

	/* A lab cell has as many transceivers as there are frequencies. */
	do {
		next++;
		id = channel_numbered(next, cell->hops);
	} while (cell_channel(cell, id));
	return channel_open(cell, id, owner);
}

struct osmo_sockaddr bsc_connect_speech(struct channel *channel, const struct osmo_sockaddr *msc)
{
	struct rtp_peer peer = rtp_peer_gsm(msc);
	struct osmo_sockaddr nowhere;

	if (bsc_has_speech && channel_open_speech(channel)) {
		stream_connect(channel->stream, &peer);
		return *stream_address(channel->stream);
	}
	if (bsc_speech_sink)
		return bsc_speech_sink(channel, msc);
	address_parse(&nowhere, lab.rtp_ip, DISCARD_PORT);
	return nowhere;
}

static void established(struct channel *channel, const uint8_t *l3, size_t len)
{
	struct bsc_conn *conn = channel->owner;

	conn->ops->established(conn, channel, l3, len);
}

static void data(struct channel *channel, const uint8_t *l3, size_t len)
{
	struct bsc_conn *conn = channel->owner;

	conn->ops->data(conn, channel, l3, len);
}

static void released(struct channel *channel, bool failed)
{
	struct bsc_conn *conn = channel->owner;

	conn->ops->released(conn, failed);
}

static void broken(struct channel *channel)
{
	bsc_conn_send(channel->owner, gsm0808_create_clear_rqst(GSM0808_CAUSE_EQUIPMENT_FAILURE));
}

const struct controller_ops bsc_controller = {
	.channel_required = dedicated_channel_required,
	.established = established,
	.data = data,
	.released = released,
	.talker_detected = group_talker_detected,
	.challenged = group_challenged,
	.handover_detected = handover_detected,
	.better_cells = handover_to_better_cells,
	.broken = broken,
};
