/* The ISUP messages that SIP-I carries (ITU-T Q.763, Q.1912.5). They have no circuit code. */
#pragma once

#include "base/asci.h"

struct isup_msg {
	size_t len;
	uint8_t data[64];
};

/* The numbers are digits; `additional` is the additional calling number, and may be empty. */
struct isup_msg isup_iam(const char *called, enum number_nature nature, const char *calling, const char *additional,
			 enum emlpp priority);
struct isup_msg isup_acm(void);
struct isup_msg isup_anm(void);
struct isup_msg isup_rel(uint8_t cause);
struct isup_msg isup_rlc(void);

/* The MLPP precedence of an IAM; none if it has none, or is no IAM. */
enum emlpp isup_iam_priority(const uint8_t *data, size_t len);
/* The cause of a REL, or -EBADMSG for anything else. */
int isup_rel_cause(const uint8_t *data, size_t len);
