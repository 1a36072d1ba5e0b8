#include "lab/radio/si10bis.h"

#include "lab/radio/csn1.h"

#define SHORTEST_LIST 3

static const uint8_t header[] = { RR_SHORT_HEADER(GSM48_MT_RR_SH_SI10bis) };

static void put_neighbour(struct csn1 *out, const struct neighbour *neighbour)
{
	const struct channel_id *channel = &neighbour->channel;

	csn1_put(out, neighbour->bsic, 6);
	csn1_put(out, channel->chan_nr, 8);
	/* The training sequence */
	csn1_put(out, 0, 3);
	if (csn1_put_flag(out, channel->hopping)) {
		csn1_put(out, channel->maio, 6);
		csn1_put(out, channel->hsn, 6);
		csn1_put(out, channel->allocation_len - SHORTEST_LIST, 4);
		csn1_put_octets(out, channel->allocation, channel->allocation_len);
	} else {
		csn1_put(out, channel->arfcn, 10);
	}
	if (csn1_put_flag(out, neighbour->is_ciphered))
		csn1_put(out, 0, 3);
	if (csn1_put_flag(out, neighbour->has_priority))
		csn1_put_high(out, !neighbour->by_rach);
	/* No AMR */
	csn1_put_flag(out, false);
}

static struct neighbour get_neighbour(struct csn1 *in)
{
	struct neighbour neighbour = { .bsic = csn1_get(in, 6) };
	struct channel_id *channel = &neighbour.channel;

	channel->chan_nr = csn1_get(in, 8);
	csn1_get(in, 3);
	channel->hopping = csn1_get(in, 1);
	if (channel->hopping) {
		channel->maio = csn1_get(in, 6);
		channel->hsn = csn1_get(in, 6);
		channel->allocation_len = csn1_get(in, 4) + SHORTEST_LIST;
		/* A cell has at most 64 frequencies. */
		in->overrun |= channel->allocation_len > sizeof(channel->allocation);
		csn1_get_octets(in, channel->allocation, in->overrun ? 0 : channel->allocation_len);
	} else {
		channel->arfcn = csn1_get(in, 10);
	}
	neighbour.is_ciphered = csn1_get(in, 1);
	if (neighbour.is_ciphered)
		csn1_get(in, 3);
	neighbour.has_priority = csn1_get(in, 1);
	neighbour.by_rach = neighbour.has_priority && !csn1_get_high(in);
	if (csn1_get(in, 1))
		csn1_get(in, 4);
	return neighbour;
}

struct msgb *si10bis_encode(const struct si10bis *si)
{
	struct csn1 out;

	csn1_begin(&out, header, sizeof(header), RR_SACCH_LEN);
	csn1_put_high(&out, si->n);
	for (size_t i = 0; i < si->n; i++) {
		csn1_put_high(&out, true);
		put_neighbour(&out, &si->neighbours[i]);
	}
	return csn1_finish(&out);
}

bool si10bis_decode(struct si10bis *si, const uint8_t *data, size_t len)
{
	struct csn1 in;

	*si = (struct si10bis){};
	if (len != RR_SACCH_LEN || data[0] != header[0])
		return false;
	csn1_open(&in, data, len, sizeof(header));
	if (!csn1_get_high(&in))
		return true;
	while (si->n < SI10BIS_MOST_NEIGHBOURS && csn1_get_high(&in))
		si->neighbours[si->n++] = get_neighbour(&in);
	return !in.overrun;
}
