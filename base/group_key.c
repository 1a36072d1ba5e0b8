#include "base/group_key.h"

#include <string.h>

#include <osmocom/core/bits.h>
#include <osmocom/core/utils.h>
#include <osmocom/crypt/auth.h>

#define HALF_BITS (VSTK_RAND_BITS / 2)
#define HALF_MASK ((1U << HALF_BITS) - 1)
#define FEISTEL_ROUNDS 10

/* MILENAGE's f3. */
static void cipher_key(uint8_t ck[GROUP_KEY_LEN], const uint8_t *key, const uint8_t *opc, const uint8_t *input)
{
	struct osmo_sub_auth_data2 secret = {
		.type = OSMO_AUTH_TYPE_UMTS,
		.algo = OSMO_AUTH_ALG_MILENAGE,
		.u.umts = { .k_len = GROUP_KEY_LEN, .opc_len = GROUP_KEY_LEN },
	};
	struct osmo_auth_vector vector = { .res_len = 8 };
	int rc;

	memcpy(secret.u.umts.k, key, GROUP_KEY_LEN);
	memcpy(secret.u.umts.opc, opc, GROUP_KEY_LEN);
	rc = osmo_auth_gen_vec2(&vector, &secret, input);
	OSMO_ASSERT(rc == 0);
	memcpy(ck, vector.ck, GROUP_KEY_LEN);
}

/* The example A8_V of TS 55.236. */
struct call_key call_key_derive(const struct master_key *master, uint64_t vstk_rand)
{
	struct call_key key = { .algorithm = master->algorithm, .id = master->id };
	uint8_t input[GROUP_KEY_LEN] = { [GROUP_KEY_LEN - 1] = 0xff };

	for (size_t i = 0; i < 3; i++)
		osmo_store64be_ext(0xfULL << VSTK_RAND_BITS | vstk_rand, input + i * VSTK_RAND_LEN, VSTK_RAND_LEN);
	osmo_store64be_ext(vstk_rand << 4, key.rand, VSTK_RAND_LEN);
	cipher_key(key.vstk, master->key, master->opc, input);
	return key;
}

uint64_t call_key_rand(const struct call_key *key)
{
	return osmo_load64be_ext_2(key->rand, VSTK_RAND_LEN) >> 4;
}

uint64_t vstk_rand_from_serial(const uint8_t secret[GROUP_KEY_LEN], uint64_t serial)
{
	uint32_t left = serial >> HALF_BITS & HALF_MASK, right = serial & HALF_MASK;

	for (uint8_t round = 0; round < FEISTEL_ROUNDS; round++) {
		uint8_t input[GROUP_KEY_LEN] = { round }, output[GROUP_KEY_LEN];
		uint32_t mixed;

		osmo_store32be(right, input + 1);
		cipher_key(output, secret, (const uint8_t[GROUP_KEY_LEN]){}, input);
		mixed = left ^ (osmo_load32be(output) & HALF_MASK);
		left = right;
		right = mixed;
	}
	return (uint64_t)left << HALF_BITS | right;
}
