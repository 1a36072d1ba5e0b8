/* As much of the Call Control of ordinary calls (3GPP TS 24.008 9.3) as it takes to tell whether a
 * mobile is in one, and to serve a call that only carries user-user information. */
#pragma once

#include <osmocom/gsm/protocol/gsm_04_08.h>

#include "bssap/l3.h"

/* In the transaction identifier: the message is not from the side that has begun the transaction. */
#define CC_TI_FLAG 0x8
/* That of the longest element. */
#define CC_NUMBER_SIZE 81

struct cc_msg {
	/* The upper half of the first octet. */
	uint8_t ti;
	uint8_t type;
	/* SETUP. Empty if there is none. */
	char called[CC_NUMBER_SIZE];
	/* The messages that clear a call. 0 if there is none. */
	uint8_t cause;
	/* The value of the user-user element, its protocol discriminator first. NULL if there is none. */
	const uint8_t *user_user;
	uint8_t user_user_len;
};

/* Returns 0, or -ENODATA if this is not Call Control. The pointer leads into the data. */
int cc_decode(struct cc_msg *msg, const uint8_t *data, size_t len);
/* A SETUP asks for full rate speech. */
struct msgb *cc_encode(const struct cc_msg *msg);
