#include <errno.h>
#include <string.h>

#include <sofia-sip/auth_digest.h>
#include <sofia-sip/sip_header.h>

#include "base/address.h"
#include "sip/message.h"
#include "sip/private.h"
#include "tests/unit/test.h"

#define SESSION "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\n"

static int read_sdp(struct sdp_remote *remote, const char *text)
{
	return sdp_read(remote, text, strlen(text), AF_INET);
}

TEST(an_answer_follows_the_offer)
{
	struct sdp_local local = { .session_id = 7 };
	struct sdp_remote remote;
	char answer[SDP_SIZE];

	address_parse(&local.address, "192.0.2.9", 4000);
	assert_int_equal(read_sdp(&remote, SESSION "m=video 5000 RTP/AVP 31\r\nm=audio 6000 RTP/AVP 9 0 8 96\r\n"
						   "a=rtpmap:96 telephone-event/8000\r\na=sendonly\r\n"),
			 0);
	assert_true(remote.peer.codec == CODEC_PCMU && remote.peer.dtmf_type == 96 && remote.peer.deaf);
	sdp_write_answer(answer, &local, &remote);
	assert_non_null(
		strstr(answer, "c=IN IP4 192.0.2.9\r\nt=0 0\r\nm=video 0 RTP/AVP 0\r\nm=audio 4000 RTP/AVP 0 96\r\n"));
	assert_non_null(strstr(answer, "a=recvonly\r\n"));
}

static void read_any_sdp(const uint8_t *data, size_t len)
{
	struct sdp_remote remote;

	sdp_read(&remote, (const char *)data, len, AF_INET);
}

TEST(offers_that_we_cannot_take)
{
	static const char good[] = SESSION "m=audio 6000 RTP/AVP 3 96\r\na=rtpmap:96 telephone-event/8000\r\n";
	struct octets octets = { .len = sizeof(good) - 1 };
	struct sdp_remote remote;

	assert_int_equal(read_sdp(&remote, SESSION "m=audio 6000 RTP/AVP 9 18\r\n"), -ENOTSUP);
	assert_int_equal(read_sdp(&remote, SESSION "m=audio 6000 RTP/SAVP 8\r\n"), -ENOTSUP);
	assert_int_equal(read_sdp(&remote, SESSION "m=audio 0 RTP/AVP 8\r\n"), -ENOTSUP);
	assert_int_equal(read_sdp(&remote, SESSION "m=audio 6000 udp /\r\n"), -EBADMSG);
	assert_int_equal(read_sdp(&remote, SESSION "m=video 500031PT /AR\r\n"), -EBADMSG);
	assert_int_equal(read_sdp(&remote, "hello"), -EBADMSG);
	memcpy(octets.data, good, octets.len);
	mangle(octets, read_any_sdp);
}

TEST(of_two_address_families_ours_is_taken)
{
	struct sdp_remote remote;

	assert_int_equal(read_sdp(&remote, SESSION "m=audio 6000 RTP/AVP 8\r\nc=IN IP6 ::1\r\n"), -EAFNOSUPPORT);
	assert_int_equal(read_sdp(&remote, SESSION "m=audio 6000 RTP/AVP 8\r\nc=IN IP6 ::1\r\n"
						   "m=audio 6002 RTP/AVP 0\r\na=rtcp:7001\r\n"),
			 0);
	assert_true(remote.peer.codec == CODEC_PCMU && remote.peer.phone.rtcp_port == 7001);
}

TEST(a_damaged_event_of_the_stack_is_not_believed)
{
	struct sip_event good = { .type = SIP_EV_REQUEST, .id = 3 }, bad[5] = { good, good, good, good, good };

	assert_true(sip_event_is_sound(&good, sip_event_size(&good)));
	assert_false(sip_event_is_sound(&good, sip_event_size(&good) - 1));
	bad[0].id = 2;
	bad[1].request.contacts.n = SIP_MOST_BINDINGS + 1;
	bad[2].request.media.codec = N_CODECS;
	bad[3].type = SIP_EV_GONE + 1;
	memset(bad[4].request.called, 'x', sizeof(bad[4].request.called));
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_false(sip_event_is_sound(&bad[i], sip_event_size(&bad[i])));
}

static void read_any_isup(const uint8_t *data, size_t len)
{
	isup_rel_cause(data, len);
	isup_iam_priority(data, len);
}

TEST(isup_causes)
{
	struct isup_msg rel = isup_rel(Q850_USER_BUSY), anm = isup_anm();
	struct octets with_recommendation = from_hex("0c02000302809f");

	assert_int_equal(isup_rel_cause(rel.data, rel.len), Q850_USER_BUSY);
	assert_int_equal(isup_rel_cause(with_recommendation.data, with_recommendation.len), Q850_NORMAL_UNSPECIFIED);
	assert_int_equal(isup_rel_cause(anm.data, anm.len), -EBADMSG);
	mangle(with_recommendation, read_any_isup);
	mangle(from_hex("010020000a000208060310050030053a0601000000000000"), read_any_isup);
}

static struct sip_parts read_multipart(const uint8_t *data, size_t len)
{
	su_home_t home = SU_HOME_INIT(home);
	sip_payload_t payload = { .pl_data = (char *)data, .pl_len = len };
	sip_t sip = { .sip_content_type = sip_content_type_make(&home, "multipart/mixed;boundary=\"b\""),
		      .sip_payload = &payload };
	struct sip_parts parts = sip_read_parts(&home, &sip);

	su_home_deinit(&home);
	return parts;
}

static void read_any_multipart(const uint8_t *data, size_t len)
{
	read_multipart(data, len);
}

TEST(parts_of_a_body)
{
	static const char body[] = "--b\r\ncontent-type: application/sdp\r\n\r\nv=0\r\n\r\n--b\r\nA: b\r\n"
				   "Content-Type:application/ISUP;version=x\r\n\r\n\x0c\0\r\n--b--\r\n";
	struct octets octets = { .len = sizeof(body) - 1 };
	struct sip_parts parts = read_multipart((const uint8_t *)body, octets.len);

	assert_true(parts.sdp_len == 5 && parts.sdp[0] == 'v' && parts.isup_len == 2 && parts.isup[0] == 0x0c);
	memcpy(octets.data, body, octets.len);
	mangle(octets, read_any_multipart);
}

TEST(a_name_stays_inside_its_quotes)
{
	char from[SIP_HEADERS_SIZE];
	struct sip_uri uri;

	sip_uri_parse(&uri, "sip:5@host");
	sip_write_from(from, sizeof(from), "a\" <sip:x>\r\nB: \\ \xc3\xa4\xe2\x82", &uri);
	assert_string_equal(from, "\"a\\\" <sip:x>  B: \\\\ \xc3\xa4\" <sip:5@host:5060>");
}

static void answer_challenge(struct sip_request *request, const char *password)
{
	struct sip_credentials *credentials = &request->credentials;
	auth_response_t parameters = { .ar_nonce = credentials->nonce, .ar_uri = credentials->uri, .ar_md5 = true };
	auth_hexmd5_t ha1;

	auth_digest_ha1(ha1, credentials->username, SIP_REALM, password);
	auth_digest_response(&parameters, credentials->response, ha1, "INVITE", NULL, 0);
}

TEST(a_nonce_is_good_once_and_from_one_address)
{
	struct sip_request request = { .credentials = { .username = "desk", .realm = SIP_REALM, .uri = "sip:1@host" } },
			   elsewhere;
	static struct sip_nonces nonces;
	char other[SIP_NONCE_SIZE];

	sip_nonces_init(&nonces);
	address_parse(&request.source, "192.0.2.1", 5060);
	sip_nonce_issue(&nonces, &request.source, request.credentials.nonce);
	answer_challenge(&request, "right");
	elsewhere = request;
	address_parse(&elsewhere.source, "192.0.2.2", 5060);

	assert_int_equal(sip_digest_check(&nonces, &request, "other"), SIP_PROOF_WRONG);
	assert_int_equal(sip_digest_check(&nonces, &elsewhere, "right"), SIP_PROOF_STALE);
	assert_int_equal(sip_digest_check(&nonces, &request, "right"), SIP_PROOF_GOOD);
	assert_int_equal(sip_digest_check(&nonces, &request, "right"), SIP_PROOF_STALE);
	/* Its mark is cleared for a later nonce, but by then it is too old. */
	for (int i = 0; i < SIP_NONCE_WINDOW; i++)
		sip_nonce_issue(&nonces, &request.source, other);
	assert_int_equal(sip_digest_check(&nonces, &request, "right"), SIP_PROOF_STALE);
}

RUN_TESTS(T(an_answer_follows_the_offer), T(offers_that_we_cannot_take), T(of_two_address_families_ours_is_taken),
	  T(a_damaged_event_of_the_stack_is_not_believed), T(isup_causes), T(parts_of_a_body),
	  T(a_name_stays_inside_its_quotes), T(a_nonce_is_good_once_and_from_one_address))
