/* Just enough of M3UA's coding (RFC 4666 3.1, 3.2) to read and change a parameter. */
#pragma once

#include <osmocom/core/msgb.h>
#include <osmocom/sigtran/protocol/m3ua.h>

/* A message's class and type, as in M3UA_KIND(SNM, DUNA). */
#define M3UA_KIND(class, type) (M3UA_MSGC_##class << 8 | M3UA_##class##_##type)

struct m3ua_value {
	/* NULL if the parameter is missing. */
	uint8_t *octets;
	size_t len;
};

/* Negative if it is too short to have one. */
int m3ua_kind(const struct msgb *msg);
struct m3ua_value m3ua_find(const struct msgb *msg, uint16_t tag);
struct m3ua_value m3ua_find_within(struct m3ua_value parameters, uint16_t tag);
/* Its first four octets, or 0. */
uint32_t m3ua_number(struct m3ua_value value);

struct msgb *m3ua_alloc(int kind);
/* The numbers become one parameter. */
void m3ua_add(struct msgb *msg, uint16_t tag, const uint32_t *numbers, size_t n);
void m3ua_remove(struct msgb *msg, uint16_t tag);
