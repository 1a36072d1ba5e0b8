/* The ISUP messages that SIP-I carries (ITU-T Q.763, Q.1912.5). They have no circuit code. */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct isup_msg {
	size_t len;
	uint8_t data[64];
};

/* The numbers are digits; `additional` is the additional calling number, and may be empty. */
struct isup_msg isup_iam(const char *called, const char *calling, const char *additional);
struct isup_msg isup_acm(void);
struct isup_msg isup_anm(void);
struct isup_msg isup_rel(uint8_t cause);

/* The cause of a REL, or -EBADMSG for anything else. */
int isup_rel_cause(const uint8_t *data, size_t len);
