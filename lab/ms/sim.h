/* The secret side of a SIM or USIM. */
#pragma once

#include <osmocom/crypt/auth.h>

#include "bssap/mm.h"

struct sim {
	struct osmo_sub_auth_data2 secret;
	/* Of a USIM: the highest sequence number that it has accepted. */
	uint8_t sqn[6];
	uint8_t kc[8];
	uint8_t cksn;
};

/* "comp128v1 KI", the same with v2 or v3, or "milenage K OPC [SQN]". Returns NULL or an error. */
const char *sim_set_key(struct sim *sim, char **words);
/* AUTHENTICATION RESPONSE or FAILURE. */
struct mm_msg sim_answer(struct sim *sim, const struct mm_msg *challenge);
