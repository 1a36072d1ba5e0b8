/* Rest octets (3GPP TS 24.007 annex B) on libosmocore's bit vectors. Going past the end is
 * remembered, so that a message is checked once. */
#pragma once

#include <osmocom/core/bitvec.h>

#include "lab/radio/rr_msg.h"

struct csn1 {
	struct bitvec bits;
	uint8_t octets[RR_BLOCK_LEN];
	bool overrun;
};

/* A message of `len` octets that begins with this header. */
void csn1_begin(struct csn1 *out, const uint8_t *header, size_t header_len, size_t len);
void csn1_put(struct csn1 *out, uint64_t value, unsigned int bits);
void csn1_put_octets(struct csn1 *out, const uint8_t *octets, size_t len);
/* 0 or 1, and L or H. Both return what they were given. */
bool csn1_put_flag(struct csn1 *out, bool flag);
bool csn1_put_high(struct csn1 *out, bool high);
/* Pad it. NULL if it does not fit. */
struct msgb *csn1_finish(struct csn1 *out);

void csn1_open(struct csn1 *in, const uint8_t *data, size_t len, size_t header_len);
uint64_t csn1_get(struct csn1 *in, unsigned int bits);
void csn1_get_octets(struct csn1 *in, uint8_t *octets, size_t len);
/* The end of the message counts as L. */
bool csn1_get_high(struct csn1 *in);
