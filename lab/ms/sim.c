#include "lab/ms/sim.h"

#include <stdlib.h>
#include <string.h>

#include <osmocom/core/bits.h>

#define KEY_LEN 16
#define SQN_LEN 6
#define RES_LEN 8
#define SQN_IS_STALE (-2)

/* The USIM's side of Milenage. libosmogsm exports it, but has no header for it. */
int milenage_check(const uint8_t *opc, const uint8_t *k, const uint8_t *sqn, const uint8_t *rand, const uint8_t *autn,
		   uint8_t *ik, uint8_t *ck, uint8_t *res, size_t *res_len, uint8_t *auts);

static bool read_key(uint8_t *key, const char *hex)
{
	return hex && osmo_hexparse(hex, key, KEY_LEN) == KEY_LEN;
}

const char *sim_set_key(struct sim *sim, char **words)
{
	struct osmo_sub_auth_data2 *secret = &sim->secret;
	int algorithm = osmo_auth_alg_parse(words[0]);
	bool is_usim = algorithm == OSMO_AUTH_ALG_MILENAGE;

	*secret = (struct osmo_sub_auth_data2){ .type = is_usim ? OSMO_AUTH_TYPE_UMTS : OSMO_AUTH_TYPE_GSM,
						.algo = algorithm };
	if (algorithm >= OSMO_AUTH_ALG_COMP128v1 && algorithm <= OSMO_AUTH_ALG_COMP128v3 &&
	    read_key(secret->u.gsm.ki, words[1]))
		return NULL;
	if (!is_usim || !read_key(secret->u.umts.k, words[1]) || !read_key(secret->u.umts.opc, words[2]))
		return "the algorithm is unknown, or a key is not 16 hexadecimal octets";
	secret->u.umts.k_len = secret->u.umts.opc_len = KEY_LEN;
	osmo_store64be_ext(words[3] ? strtoull(words[3], NULL, 10) : 0, sim->sqn, SQN_LEN);
	return NULL;
}

/* The anonymity key depends only on RAND, so a vector of our own, of which we know the SQN, shows it. */
static void accept_sqn(struct sim *sim, const struct mm_msg *challenge)
{
	struct osmo_sub_auth_data2 secret = sim->secret;
	struct osmo_auth_vector own = { .res_len = RES_LEN };

	osmo_auth_gen_vec2(&own, &secret, challenge->rand);
	osmo_store64be_ext(secret.u.umts.sqn, sim->sqn, SQN_LEN);
	for (int i = 0; i < SQN_LEN; i++)
		sim->sqn[i] ^= own.autn[i] ^ challenge->autn[i];
}

static struct mm_msg answer_as_usim(struct sim *sim, const struct mm_msg *challenge)
{
	struct mm_msg answer = { .type = GSM48_MT_MM_AUTH_RESP };
	uint8_t ck[KEY_LEN], ik[KEY_LEN];
	size_t res_len = 0;
	int rc = milenage_check(sim->secret.u.umts.opc, sim->secret.u.umts.k, sim->sqn, challenge->rand,
				challenge->autn, ik, ck, answer.res, &res_len, answer.auts);

	if (rc < 0) {
		answer.type = GSM48_MT_MM_AUTH_FAIL;
		answer.has_auts = rc == SQN_IS_STALE;
		answer.cause = answer.has_auts ? GSM48_REJECT_SYNCH_FAILURE : GSM48_REJECT_MAC_FAILURE;
		return answer;
	}
	accept_sqn(sim, challenge);
	osmo_auth_c3(sim->kc, ck, ik);
	answer.res_len = res_len;
	return answer;
}

struct mm_msg sim_answer(struct sim *sim, const struct mm_msg *challenge)
{
	struct mm_msg answer = { .type = GSM48_MT_MM_AUTH_RESP, .res_len = 4 };
	struct osmo_sub_auth_data2 secret = sim->secret;
	struct osmo_auth_vector vector = { .res_len = RES_LEN };

	sim->cksn = challenge->cksn;
	if (challenge->has_autn && secret.type == OSMO_AUTH_TYPE_UMTS)
		return answer_as_usim(sim, challenge);
	if (secret.type != OSMO_AUTH_TYPE_NONE)
		osmo_auth_gen_vec2(&vector, &secret, challenge->rand);
	memcpy(answer.res, vector.sres, sizeof(vector.sres));
	memcpy(sim->kc, vector.kc, sizeof(sim->kc));
	return answer;
}
