#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <osmocom/gsm/gsm_utils.h>
#include <sofia-sip/auth_digest.h>
#include <sofia-sip/su_md5.h>

#include "base/address.h"
#include "sip/private.h"

#define SERIAL_DIGITS 16

void sip_nonces_init(struct sip_nonces *nonces)
{
	int rc = osmo_get_rand_id(nonces->secret, sizeof(nonces->secret));

	OSMO_ASSERT(rc == 0);
}

/* A serial number, and a seal over it and the peer's address. */
static void make_nonce(const struct sip_nonces *nonces, uint64_t serial, const struct osmo_sockaddr *peer,
		       char nonce[SIP_NONCE_SIZE])
{
	char ip[INET6_ADDRSTRLEN];
	su_md5_t md5;

	snprintf(nonce, SIP_NONCE_SIZE, "%0*" PRIx64, SERIAL_DIGITS, serial);
	su_md5_init(&md5);
	su_md5_strupdate(&md5, nonce);
	su_md5_strupdate(&md5, address_ip(peer, ip));
	su_md5_update(&md5, nonces->secret, sizeof(nonces->secret));
	su_md5_hexdigest(&md5, nonce + SERIAL_DIGITS);
}

void sip_nonce_issue(struct sip_nonces *nonces, const struct osmo_sockaddr *peer, char nonce[SIP_NONCE_SIZE])
{
	uint64_t serial = nonces->issued++;

	nonces->used[serial % SIP_NONCE_WINDOW / 8] &= ~(1 << serial % 8);
	make_nonce(nonces, serial, peer, nonce);
}

static bool use_nonce(struct sip_nonces *nonces, const struct sip_request *request)
{
	char digits[SERIAL_DIGITS + 1], expected[SIP_NONCE_SIZE];
	uint64_t serial;
	uint8_t *used;

	OSMO_STRLCPY_ARRAY(digits, request->credentials.nonce);
	serial = strtoull(digits, NULL, 16);
	used = &nonces->used[serial % SIP_NONCE_WINDOW / 8];
	make_nonce(nonces, serial, &request->source, expected);
	if (strcmp(expected, request->credentials.nonce) != 0 || nonces->issued - serial > SIP_NONCE_WINDOW ||
	    *used & 1 << serial % 8)
		return false;
	*used |= 1 << serial % 8;
	return true;
}

enum sip_proof sip_digest_check(struct sip_nonces *nonces, const struct sip_request *request, const char *password)
{
	const struct sip_credentials *given = &request->credentials;
	auth_response_t parameters = {
		.ar_size = sizeof(parameters),
		.ar_nonce = given->nonce,
		.ar_uri = given->uri,
		.ar_cnonce = given->cnonce,
		.ar_nc = given->nc,
		.ar_qop = given->qop[0] ? "auth" : NULL,
		.ar_auth = !!given->qop[0],
		.ar_md5 = true,
	};
	auth_hexmd5_t ha1, expected;

	if (!given->username[0] || strcmp(given->realm, SIP_REALM) != 0)
		return SIP_PROOF_NONE;
	auth_digest_ha1(ha1, given->username, SIP_REALM, password);
	auth_digest_response(&parameters, expected, ha1, request->is_register ? "REGISTER" : "INVITE", NULL, 0);
	if (osmo_constant_time_cmp((const uint8_t *)expected, (const uint8_t *)given->response, sizeof(expected)))
		return SIP_PROOF_WRONG;
	return use_nonce(nonces, request) ? SIP_PROOF_GOOD : SIP_PROOF_STALE;
}
