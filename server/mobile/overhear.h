/* What we learn from a connection that we only pass on: whose it is, how far the ordinary MSC trusts that,
 * which TMSI the subscriber has, and whether it is in a call. */
#pragma once

#include "server/mobile/mobile.h"

struct overheard {
	/* The ordinary MSC has accepted the mobile under the name that `mobile` has. */
	bool is_vouched;
	bool was_challenged, was_asked_for_imsi;
	/* The one with which it has come, or which it has been given since. 0 for none. */
	uint32_t tmsi;
	/* A bit for each transaction identifier of Call Control that is in use, as the mobile sends it. */
	uint16_t calls;
};

void overhear_first(struct overheard *heard, struct mobile *mobile, const uint8_t *l3, size_t len);
void overhear_mobile(struct overheard *heard, struct mobile *mobile, const struct bssap_msg *msg);
void overhear_msc(struct overheard *heard, struct mobile *mobile, const struct bssap_msg *msg);
void overhear_paging(const struct bssap_msg *paging);

/* It has been checked as thoroughly as our own settings demand. */
bool overheard_is_proven(const struct overheard *heard, const struct mobile *mobile);
