/* Confirmations of emergency calls, and the Call Control that carries them. tshark has read the literal octets. */
#include "bssap/report.h"

#include "bssap/cc.h"
#include "tests/unit/test.h"

#define SETUP "03050401a05e038161217e1700020d2c01006400000005000100229905051232547610"

static void decode_anything(const uint8_t *data, size_t len)
{
	struct cc_msg msg;

	if (cc_decode(&msg, data, len) == 0)
		report_decode(&(struct confirmation){}, msg.user_user, msg.user_user_len);
}

TEST(a_listeners_report)
{
	struct octets octets = from_hex(SETUP);
	uint8_t value[REPORT_SIZE];
	struct confirmation report;
	struct cc_msg setup;

	assert_int_equal(cc_decode(&setup, octets.data, octets.len), 0);
	assert_string_equal(setup.called, "1612");
	assert_null(report_decode(&report, setup.user_user, setup.user_user_len));
	assert_false(report.is_originator);
	assert_int_equal(report.duration, 300);
	assert_int_equal(report.age, 100);
	assert_int_equal(report.priority, EMLPP_0);
	assert_int_equal(report.reference, 10002299);
	assert_string_equal(report.functional_number, "2123456701");

	setup.user_user_len = report_encode(value, &report);
	setup.user_user = value;
	assert_msgb_equal(cc_encode(&setup), octets);
	mangle(octets, decode_anything);
}

TEST(the_answer)
{
	uint8_t value[REPORT_ANSWER_LEN];

	report_answer_encode(value, REPORT_ACCEPTED);
	assert_msgb_equal(cc_encode(&(struct cc_msg){ CC_TI_FLAG, GSM48_MT_CC_RELEASE_COMPL, .cause = 16,
						      .user_user = value, .user_user_len = sizeof(value) }),
			  from_hex("832a080280907e03000200"));
}

TEST(reports_that_can_be_read_and_others)
{
	static const struct {
		const char *hex;
		bool is_readable;
	} cases[] = {
		/* No functional number, in both ways; one of odd length before the call; a tag that we do not know. */
		{ "00030d2c010064000000050201002299", true },
		{ "00030d2c0100640000000502010022990500", true },
		{ "00050221f3020d2c010064000000050001002299", true },
		{ "00020d2c0100640000000500010022990601ff", true },
		{ "", false },
		{ "04020d2c010064000000050001002299", false },
		{ "0005021234", false },
		{ "00020c2c0100640000000500010022", false },
		{ "00020d2c0100640000000500010022", false },
		{ "00020d2c010064000000090001002299", false },
		{ "00020d2c01006400000005000100a299", false },
		{ "00020d2c0100640000000500010022990501b1", false },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct octets octets = from_hex(cases[i].hex);

		if (!report_decode(&(struct confirmation){}, octets.data, octets.len) != cases[i].is_readable)
			fail_msg("%s", cases[i].hex);
	}
}

RUN_TESTS(T(a_listeners_report), T(the_answer), T(reports_that_can_be_read_and_others))
