/* Reading and writing the parts that all layer 3 messages are made of (3GPP TS 24.007 11.2). */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <osmocom/core/msgb.h>
#include <osmocom/gsm/gsm48.h>

/* A read past the end gives zeros and sets `failed`, so a decoder checks once, when it is done. */
struct l3_reader {
	const uint8_t *next;
	size_t left;
	bool failed;
};

/* An optional element. For a one-octet element the IEI is the upper half and `half` the lower. */
struct l3_ie {
	uint8_t iei;
	uint8_t half;
	uint8_t len;
	const uint8_t *value;
};

uint8_t l3_get_u8(struct l3_reader *reader);
uint32_t l3_get_u32(struct l3_reader *reader);
void l3_get_bytes(struct l3_reader *reader, void *bytes, size_t len);
/* NULL on failure. */
const uint8_t *l3_get_lv(struct l3_reader *reader, uint8_t *len);
void l3_get_classmark2(struct l3_reader *reader, uint8_t classmark2[3]);
void l3_get_identity(struct l3_reader *reader, struct osmo_mobile_identity *identity);

/* Take the next optional element. False at the end, which an element that is cut short also is. */
bool l3_next_ie(struct l3_reader *reader, struct l3_ie *ie);

/* 24.007 11.2.5 */
static inline bool l3_comprehension_required(const struct l3_ie *ie)
{
	return (ie->iei & 0xf0) == 0;
}

/* The upper two bits of the message type carry the mobile's send sequence number (11.2.3.2). */
#define L3_TYPE_MASK 0x3f

/* A message with its two header octets, and room in front for a BSSAP or RSL header. */
struct msgb *l3_alloc(uint8_t first_octet, uint8_t type);
struct msgb *l3_copy(const uint8_t *l3, size_t len);
void l3_put_bytes(struct msgb *msg, const void *bytes, size_t len);
void l3_put_identity(struct msgb *msg, const struct osmo_mobile_identity *identity);
