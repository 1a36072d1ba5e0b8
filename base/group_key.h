/* Keys of ciphered group calls (3GPP TS 43.020 annexes F and G). */
#pragma once

#include <stdint.h>

#define GROUP_KEY_LEN 16
#define VSTK_RAND_BITS 36
#define VSTK_RAND_LEN 5

/* V_Ki and what goes with it. Only the anchor and the SIMs have it. */
struct master_key {
	/* The n of A5/n. */
	uint8_t algorithm;
	/* VK_Id: which of its two keys a SIM takes. */
	uint8_t id;
	uint8_t key[GROUP_KEY_LEN], opc[GROUP_KEY_LEN];
};

/* What relays and BSCs get for one call. All zeros if it is not ciphered. */
struct call_key {
	uint8_t algorithm;
	uint8_t id;
	/* 36 bits, from the left. */
	uint8_t rand[VSTK_RAND_LEN];
	uint8_t vstk[GROUP_KEY_LEN];
};

struct call_key call_key_derive(const struct master_key *master, uint64_t vstk_rand);
uint64_t call_key_rand(const struct call_key *key);

/* A permutation of the 36-bit numbers: distinct serial numbers give distinct values, which look
 * random to whoever lacks the secret. */
uint64_t vstk_rand_from_serial(const uint8_t secret[GROUP_KEY_LEN], uint64_t serial);
