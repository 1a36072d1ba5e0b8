#include "lab/radio/notification.h"

#include <string.h>

#include "lab/radio/csn1.h"

#define REFERENCE_BITS 36
#define REDUCED_REFERENCE_BITS 28
/* With the L2 pseudo length in front. */
static const uint8_t nch_header[] = { 1 << 2 | 1, GSM48_PDISC_RR, GSM48_MT_RR_NOTIF_NCH };
static const uint8_t facch_header[] = { RR_SHORT_HEADER(GSM48_MT_RR_SH_FACCH) };

/* It pages nobody. */
static const uint8_t pch_header[] = { 5 << 2 | 1, GSM48_PDISC_RR, GSM48_MT_RR_PAG_REQ_1, GSM48_PM_NORMAL, 1, 0xf0 };
/* What follows a call on the PCH. */
enum pch_ciphering {
	PCH_COUNT,
	PCH_COUNT_RAND,
	PCH_REFERENCE_RAND,
	PCH_COUNT_REFERENCE_RAND,
};

static void put_reference(struct csn1 *out, const struct bssmap_call *call, unsigned int bits)
{
	struct gsm0808_group_callref octets = bssmap_group_callref(call);

	csn1_put(out, osmo_load64be_ext_2(&octets, sizeof(octets)) >> (8 * sizeof(octets) - bits), bits);
}

static struct bssmap_call get_reference(struct csn1 *in, unsigned int bits)
{
	uint8_t octets[sizeof(struct gsm0808_group_callref)];

	osmo_store64be_ext(csn1_get(in, bits) << (8 * sizeof(octets) - bits), octets, sizeof(octets));
	return bssmap_call_from_octets(octets);
}

static void put_call(struct csn1 *out, const struct notification *notification)
{
	const struct channel_id *channel = &notification->channel;
	uint8_t description[3];

	put_reference(out, &notification->call, REFERENCE_BITS);
	if (!csn1_put_flag(out, notification->has_channel))
		return;
	rr_put_channel(description, channel);
	csn1_put_octets(out, description, sizeof(description));
	if (!csn1_put_flag(out, channel->hopping))
		return;
	/* A mobile allocation, not a frequency short list. */
	csn1_put_flag(out, false);
	csn1_put(out, channel->allocation_len, 8);
	csn1_put_octets(out, channel->allocation, channel->allocation_len);
}

static void get_call(struct csn1 *in, struct notification *notification)
{
	struct channel_id *channel = &notification->channel;
	uint8_t description[3];

	notification->call = get_reference(in, REFERENCE_BITS);
	notification->has_channel = csn1_get(in, 1);
	if (!notification->has_channel)
		return;
	csn1_get_octets(in, description, sizeof(description));
	*channel = rr_get_channel(description);
	if (!csn1_get(in, 1))
		return;
	if (csn1_get(in, 1)) {
		csn1_get(in, 64);
		return;
	}
	channel->allocation_len = csn1_get(in, 8);
	in->overrun |= channel->allocation_len > sizeof(channel->allocation);
	csn1_get_octets(in, channel->allocation, in->overrun ? 0 : channel->allocation_len);
}

/* 10.5.2.22c. Each list ends with a 0. The lab's frame counter never wraps, so CELL_GLOBAL_COUNT is 0. */
static struct msgb *encode_nch(const struct notification *notification)
{
	bool is_second = notification->is_second;
	struct csn1 out;

	csn1_begin(&out, nch_header, sizeof(nch_header), RR_BLOCK_LEN);
	if (csn1_put_flag(&out, notification->has_nln))
		csn1_put(&out, notification->nln, 2);
	if (csn1_put_flag(&out, !is_second)) {
		put_call(&out, notification);
		csn1_put_flag(&out, false);
	}
	if (csn1_put_high(&out, is_second || notification->call.key_number)) {
		csn1_put_flag(&out, true);
		csn1_put(&out, 0, 2);
		if (csn1_put_flag(&out, is_second)) {
			put_reference(&out, &notification->call, REDUCED_REFERENCE_BITS);
			csn1_put_flag(&out, false);
		}
		csn1_put_flag(&out, true);
		csn1_put_flag(&out, is_second);
		if (csn1_put_flag(&out, notification->has_rand))
			csn1_put(&out, notification->vstk_rand, VSTK_RAND_BITS);
		csn1_put_flag(&out, false);
	}
	if (csn1_put_high(&out, notification->has_priority)) {
		if (csn1_put_flag(&out, notification->emergency)) {
			csn1_put_flag(&out, true);
			csn1_put_flag(&out, false);
		}
		csn1_put_flag(&out, true);
		csn1_put_flag(&out, !notification->by_rach);
	}
	return csn1_finish(&out);
}

static void get_nch_ciphering(struct csn1 *in, struct notification *notification, unsigned int *calls)
{
	if (csn1_get(in, 1))
		csn1_get(in, 2);
	while (csn1_get(in, 1)) {
		struct bssmap_call call = get_reference(in, REDUCED_REFERENCE_BITS);

		if (!(*calls)++)
			notification->call = call;
	}
	for (bool first = true; csn1_get(in, 1); first = false) {
		bool is_second = csn1_get(in, 1), has_rand = csn1_get(in, 1);
		uint64_t vstk_rand = has_rand ? csn1_get(in, VSTK_RAND_BITS) : 0;

		if (first) {
			notification->is_second = is_second;
			notification->has_rand = has_rand;
			notification->vstk_rand = vstk_rand;
		}
	}
}

static bool decode_nch(struct csn1 *in, struct notification *notification)
{
	struct notification other;
	unsigned int calls = 0;

	notification->has_nln = csn1_get(in, 1);
	notification->nln = notification->has_nln ? csn1_get(in, 2) : 0;
	while (csn1_get(in, 1))
		get_call(in, calls++ ? &other : notification);
	if (csn1_get_high(in))
		get_nch_ciphering(in, notification, &calls);
	if (csn1_get_high(in)) {
		for (bool first = true; csn1_get(in, 1); first = false)
			notification->emergency |= csn1_get(in, 1) && first;
		notification->has_priority = csn1_get(in, 1);
		notification->by_rach = notification->has_priority && !csn1_get(in, 1);
	}
	return calls && !in->overrun;
}

static struct msgb *encode_facch(const struct notification *notification)
{
	struct csn1 out;

	csn1_begin(&out, facch_header, sizeof(facch_header), RR_BLOCK_LEN);
	/* A call, not paging. */
	csn1_put_flag(&out, false);
	put_call(&out, notification);
	if (csn1_put_high(&out, notification->call.key_number)) {
		/* CELL_GLOBAL_COUNT and B22_COUNT */
		csn1_put_flag(&out, true);
		csn1_put(&out, 0, 3);
		if (csn1_put_flag(&out, notification->has_rand))
			csn1_put(&out, notification->vstk_rand, VSTK_RAND_BITS);
	}
	if (csn1_put_high(&out, notification->has_priority)) {
		csn1_put_high(&out, !notification->by_rach);
		csn1_put_high(&out, notification->emergency);
	}
	return csn1_finish(&out);
}

static bool decode_facch(struct csn1 *in, struct notification *notification)
{
	if (csn1_get(in, 1))
		return false;
	get_call(in, notification);
	if (csn1_get_high(in)) {
		if (csn1_get(in, 1))
			csn1_get(in, 3);
		notification->has_rand = csn1_get(in, 1);
		notification->vstk_rand = notification->has_rand ? csn1_get(in, VSTK_RAND_BITS) : 0;
	}
	notification->is_second = notification->has_rand && !notification->has_channel;
	notification->has_priority = csn1_get_high(in);
	if (notification->has_priority) {
		notification->by_rach = !csn1_get_high(in);
		notification->emergency = csn1_get_high(in);
	}
	return !in->overrun;
}

static struct msgb *encode_pch(const struct notification *notification)
{
	bool is_second = notification->is_second;
	struct csn1 out;

	csn1_begin(&out, pch_header, sizeof(pch_header), RR_BLOCK_LEN);
	/* The number has a status, which never changes. */
	if (csn1_put_high(&out, notification->has_nln))
		csn1_put(&out, notification->nln << 1, 3);
	/* The priorities of two mobiles */
	csn1_put_high(&out, false);
	csn1_put_high(&out, false);
	if (csn1_put_high(&out, !notification->lacks_call && !is_second))
		put_call(&out, notification);
	/* Their paging is not for packets. */
	csn1_put_high(&out, false);
	csn1_put_high(&out, false);
	if (csn1_put_high(&out, is_second || notification->call.key_number)) {
		csn1_put_flag(&out, true);
		csn1_put(&out, is_second ? PCH_REFERENCE_RAND : notification->has_rand ? PCH_COUNT_RAND : PCH_COUNT, 2);
		if (is_second)
			put_reference(&out, &notification->call, REDUCED_REFERENCE_BITS);
		else
			csn1_put(&out, 0, 2);
		if (notification->has_rand)
			csn1_put(&out, notification->vstk_rand, VSTK_RAND_BITS);
		/* No MBMS */
		csn1_put_flag(&out, false);
	}
	return csn1_finish(&out);
}

static void get_pch_ciphering(struct csn1 *in, struct notification *notification)
{
	enum pch_ciphering form = csn1_get(in, 2);

	if (form != PCH_REFERENCE_RAND)
		csn1_get(in, 2);
	if (form >= PCH_REFERENCE_RAND && !notification->lacks_call)
		return;
	if (form >= PCH_REFERENCE_RAND) {
		notification->call = get_reference(in, REDUCED_REFERENCE_BITS);
		notification->is_second = true;
		notification->lacks_call = false;
	}
	notification->has_rand = form != PCH_COUNT;
	notification->vstk_rand = notification->has_rand ? csn1_get(in, VSTK_RAND_BITS) : 0;
}

static bool decode_pch(struct csn1 *in, struct notification *notification)
{
	notification->has_nln = csn1_get_high(in);
	notification->nln = notification->has_nln ? csn1_get(in, 3) >> 1 : 0;
	for (int i = 0; i < 2; i++) {
		if (csn1_get_high(in))
			csn1_get(in, 3);
	}
	notification->lacks_call = !csn1_get_high(in);
	if (!notification->lacks_call)
		get_call(in, notification);
	csn1_get(in, 2);
	if (csn1_get_high(in) && csn1_get(in, 1))
		get_pch_ciphering(in, notification);
	return !in->overrun && (notification->has_nln || !notification->lacks_call);
}

struct msgb *notification_encode(const struct notification *notification)
{
	return (notification->way == ON_NCH	? encode_nch
		: notification->way == ON_FACCH ? encode_facch
						: encode_pch)(notification);
}

bool notification_decode(struct notification *notification, const uint8_t *data, size_t len)
{
	struct csn1 in;

	*notification = (struct notification){};
	if (len > sizeof(nch_header) && !memcmp(data, nch_header, sizeof(nch_header))) {
		csn1_open(&in, data, len, sizeof(nch_header));
		return decode_nch(&in, notification);
	}
	if (rr_is_paging_request(data, len)) {
		notification->way = ON_PCH;
		csn1_open(&in, data, len, 1 + (data[0] >> 2));
		return decode_pch(&in, notification);
	}
	if (len != RR_BLOCK_LEN || data[0] != facch_header[0])
		return false;
	notification->way = ON_FACCH;
	csn1_open(&in, data, len, sizeof(facch_header));
	return decode_facch(&in, notification);
}
