#include <errno.h>

#include "base/address.h"
#include "bssap/bssap.h"
#include "bssap/mm.h"
#include "bssap/rr.h"
#include "tests/unit/test.h"

static const struct bssmap_call call = { { ASCI_VGCS, 12345299 }, EMLPP_0, 0 };
static const struct cell_id cell = { 23, 42 };

/* The result points into the octets, so they stay. */
static struct bssap_msg decoded(struct octets octets)
{
	static struct octets kept;
	struct bssap_msg msg;

	kept = octets;
	assert_int_equal(bssap_decode(&msg, kept.data, kept.len), 0);
	return msg;
}

static void decode_anything(const uint8_t *data, size_t len)
{
	struct osmo_mobile_identity identity;
	struct bssap_msg msg;
	struct mm_msg mm;

	if (bssap_decode(&msg, data, len) < 0 || !msg.l3)
		return;
	assert_true(msg.l3 >= data && msg.l3 + msg.l3_len <= data + len);
	rr_talker_identity(&identity, msg.l3, msg.l3_len);
	mm_decode(&mm, msg.l3, msg.l3_len);
}

static void check_type(const char *name, struct octets octets)
{
	assert_int_equal(decoded(octets).type, octets.data[2]);
	mangle(octets, decode_anything);
}

TEST(all_vectors_decode)
{
	assert_int_equal(for_each_vector("bssap", check_type), 11);
}

TEST(elements)
{
	struct bssap_msg msg = decoded(vector("assignment_request_aoip"));
	struct osmo_mobile_identity identity;

	assert_true(call_ref_equal(msg.call.ref, call.ref) && msg.call.priority == EMLPP_0 &&
		    cell_id_equal(msg.cell, cell));
	assert_true(msg.has_rtp && osmo_sockaddr_port(&msg.rtp.u.sa) == 4000 && msg.call_id == 7 && !msg.other_codec);
	assert_int_equal(decoded(vector("uplink_release_indication")).cause, GSM0808_CAUSE_CALL_CONTROL);
	msg = decoded(vector("uplink_request_confirmation"));
	assert_int_equal(rr_talker_identity(&identity, msg.l3, msg.l3_len), 0);
	assert_int_equal(identity.tmsi, 287454020);
	/* osmo-bsc's, with the CI alone; and the same with half rate chosen. */
	msg = decoded(from_hex("001d1c0b03010801050302006521987c067f0000014e367e01807f02000000"));
	assert_true(msg.has_cell && !msg.cell_has_lac && msg.cell.ci == 101 && !msg.other_codec);
	assert_true(decoded(from_hex("001d1c0b03010801050302006521987c067f0000014e367e01817f02000000")).other_codec);
}

TEST(encoders)
{
	struct bssap_msg confirmation = decoded(vector("uplink_request_confirmation"));
	struct osmo_sockaddr rtp;

	address_parse(&rtp, "127.0.0.1", 4000);
	assert_msgb_equal(bssmap_uplink_confirmation(cell, confirmation.l3, confirmation.l3_len),
			  vector("uplink_request_confirmation"));
	/* The vector for the move to the group channel, with a Priority element after the channel type. */
	assert_msgb_equal(bssmap_assign_group_channel(&call, false), from_hex("0010010b0301080106014c3705178bfa7500"));
	assert_msgb_equal(bssmap_assign_group_channel(&call, true), from_hex("0011010b0301080106014c3705178bfa750035"));
	assert_msgb_equal(bssmap_vgcs_assignment_result(cell, &rtp, 7), vector("assignment_result"));
	/* The vector with a Priority element: level 3, may pre-empt, cannot be pre-empted. */
	assert_msgb_equal(
		bssmap_vgcs_assignment_request(&call, &(struct call_key){}, cell, &rtp, 7),
		from_hex("0029070b0301080133010505010017002a3705178bfa750006014c7c067f0000010fa07f070000007d0180"));
}

TEST(malformed_messages)
{
	static const char *const wrong[] = { "",       "0000",	     "000021", "000221",	  "010005ff",
					     "020121", "00034a0405", "000149", "00061c0b01010500" };
	struct bssap_msg msg;

	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++) {
		struct octets octets = from_hex(wrong[i]);

		assert_int_equal(bssap_decode(&msg, octets.data, octets.len), -EBADMSG);
	}
}

static struct mm_msg mm_round_trip(const char *hex)
{
	struct octets octets = from_hex(hex);
	struct mm_msg msg;

	assert_int_equal(mm_decode(&msg, octets.data, octets.len), 0);
	assert_msgb_equal(mm_encode(&msg), octets);
	return msg;
}

/* These were captured between OsmocomBB and osmo-msc. */
TEST(mobility_management)
{
	struct mm_msg msg = mm_round_trip("05087000f110fffe33080910100000000010");

	assert_string_equal(msg.identity.imsi, "001010000000001");
	assert_int_equal(msg.cksn, MM_NO_KEY);
	msg = mm_round_trip("050200f11000011705f42c95a30d");
	assert_true(msg.lai.lac == 1 && msg.identity.tmsi == 0x2c95a30d);
	assert_int_equal(mm_round_trip("05247903331e0105f42c95a30d").kind, GSM48_CMSERV_VGCS);
	assert_int_equal(mm_round_trip("05247903331e0105f42c95a30d85").priority, EMLPP_0);
	assert_int_equal(mm_decode(&msg, (const uint8_t[]){ 0x05, 0x5b }, 2), 0);
	assert_int_equal(msg.type, GSM48_MT_MM_TMSI_REALL_COMPL);
	mangle(from_hex("00225705080000f11000010065171205087000f110fffe330809101000000000107d0180"), decode_anything);
}

RUN_TESTS(T(all_vectors_decode), T(elements), T(encoders), T(malformed_messages), T(mobility_management))
