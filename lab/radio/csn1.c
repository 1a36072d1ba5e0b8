#include "lab/radio/csn1.h"

#include <string.h>

void csn1_begin(struct csn1 *out, const uint8_t *header, size_t header_len, size_t len)
{
	*out = (struct csn1){ .bits = { .data = out->octets, .data_len = len } };
	csn1_put_octets(out, header, header_len);
}

void csn1_put(struct csn1 *out, uint64_t value, unsigned int bits)
{
	out->overrun |= bitvec_set_u64(&out->bits, value, bits, false) < 0;
}

void csn1_put_octets(struct csn1 *out, const uint8_t *octets, size_t len)
{
	for (size_t i = 0; i < len; i++)
		csn1_put(out, octets[i], 8);
}

bool csn1_put_flag(struct csn1 *out, bool flag)
{
	csn1_put(out, flag, 1);
	return flag;
}

bool csn1_put_high(struct csn1 *out, bool high)
{
	out->overrun |= bitvec_set_bit(&out->bits, high ? H : L) < 0;
	return high;
}

struct msgb *csn1_finish(struct csn1 *out)
{
	bitvec_spare_padding(&out->bits, 8 * out->bits.data_len - 1);
	return out->overrun ? NULL : l3_copy(out->octets, out->bits.data_len);
}

void csn1_open(struct csn1 *in, const uint8_t *data, size_t len, size_t header_len)
{
	*in = (struct csn1){
		.bits = { .data = in->octets, .data_len = OSMO_MIN(len, RR_BLOCK_LEN), .cur_bit = 8 * header_len }
	};
	memcpy(in->octets, data, in->bits.data_len);
}

uint64_t csn1_get(struct csn1 *in, unsigned int bits)
{
	in->overrun |= in->bits.cur_bit + bits > 8 * in->bits.data_len;
	return in->overrun ? 0 : bitvec_read_field(&in->bits, &(unsigned int){ in->bits.cur_bit }, bits);
}

void csn1_get_octets(struct csn1 *in, uint8_t *octets, size_t len)
{
	for (size_t i = 0; i < len; i++)
		octets[i] = csn1_get(in, 8);
}

bool csn1_get_high(struct csn1 *in)
{
	return !in->overrun && in->bits.cur_bit < 8 * in->bits.data_len && bitvec_get_bit_high(&in->bits) == H;
}
