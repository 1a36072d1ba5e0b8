/* The RR messages that tshark does not know: octets worked out from their CSN.1, and round trips of seeded random
 * values. */
#include <stdlib.h>
#include <string.h>

#include "lab/radio/notification.h"
#include "lab/radio/si10.h"
#include "lab/radio/si10bis.h"
#include "tests/unit/test.h"

#define ROUNDS 2000
#define PADDING_10 "2b2b2b2b2b2b2b2b2b2b"
#define SAME(field) assert_int_equal(got.field, sent.field)

static unsigned short seed[3] = { 44, 0, 18 };

static uint64_t below(uint64_t limit)
{
	return ((uint64_t)nrand48(seed) << 31 | nrand48(seed)) % limit;
}

static struct channel_id any_channel(void)
{
	struct channel_id id = { .chan_nr = below(256), .hopping = below(2) };

	if (!id.hopping) {
		id.arfcn = below(1024);
		return id;
	}
	id.maio = below(64);
	id.hsn = below(64);
	id.allocation_len = 3 + below(2);
	for (int i = 0; i < id.allocation_len; i++)
		id.allocation[i] = below(256);
	return id;
}

static void assert_same_channel(struct channel_id got, struct channel_id sent)
{
	SAME(chan_nr);
	SAME(arfcn);
	SAME(hopping);
	SAME(maio);
	SAME(hsn);
	SAME(allocation_len);
	assert_memory_equal(got.allocation, sent.allocation, sizeof(got.allocation));
}

static struct call_ref any_reference(void)
{
	return (struct call_ref){ below(2), below(ASCI_REFERENCE_MAX + 1) };
}

static void decode_anything(const uint8_t *data, size_t len)
{
	notification_decode(&(struct notification){}, data, len);
	si10_decode(&(struct si10){}, data, len);
	si10bis_decode(&(struct si10bis){}, data, len);
	rr_decode_uplink_status(&(struct uplink_status){}, data, len);
	rr_decode_priority_request(&(struct priority_request){}, data, len);
	rr_decode_release_to_group(&(struct channel_id){}, data, len);
	rr_responded_call(&(struct call_ref){}, data, len);
	rr_decode_uplink_grant(&(uint8_t){ 0 }, data, len);
}

static struct octets take(struct msgb *msg, int round)
{
	struct octets octets = { .len = msgb_length(msg) };

	memcpy(octets.data, msgb_data(msg), octets.len);
	msgb_free(msg);
	if (round < 6)
		mangle(octets, decode_anything);
	return octets;
}

TEST(notifications)
{
	for (int round = 0; round < ROUNDS; round++) {
		struct notification got,
			sent = { .way = round % 3, .is_second = round & 1, .call.ref = any_reference() };
		struct octets octets;

		sent.has_nln = sent.way != ON_FACCH && below(2);
		sent.nln = sent.has_nln ? below(4) : 0;
		if (sent.is_second) {
			sent.call.key_number = 1;
			sent.has_rand = true;
			sent.vstk_rand = below(1ULL << VSTK_RAND_BITS);
		} else {
			sent.call.priority = below(EMLPP_LEVELS);
			sent.call.key_number = below(3);
			sent.has_channel = below(4);
			sent.channel = sent.has_channel ? any_channel() : sent.channel;
			sent.has_priority = sent.way != ON_PCH && below(2);
			sent.by_rach = sent.has_priority && below(2);
			sent.emergency = sent.has_priority && below(2);
		}
		octets = take(notification_encode(&sent), round);
		assert_true(notification_decode(&got, octets.data, octets.len));
		assert_true(call_ref_equal(got.call.ref, sent.call.ref));
		assert_same_channel(got.channel, sent.channel);
		assert_int_equal(got.call.key_number,
				 sent.is_second && sent.way != ON_FACCH ? 0 : sent.call.key_number);
		SAME(way);
		SAME(has_nln);
		SAME(nln);
		SAME(is_second);
		SAME(call.priority);
		SAME(has_channel);
		SAME(has_rand);
		SAME(vstk_rand);
		SAME(has_priority);
		SAME(by_rach);
		SAME(emergency);
	}
}

/* Worked out from 10.5.2.22c and 10.5.2.23, for group call 299 at priority 0. */
TEST(notifications_have_these_bits)
{
	struct bssmap_call call = { .ref = { ASCI_VGCS, 299 }, .priority = EMLPP_0 };

	/* H, NLN 2, 0; L L; H, the call, 1, its channel, 0; L L; L. */
	assert_msgb_equal(
		notification_encode(&(struct notification){ ON_PCH, true, .nln = 2, .call = call, .has_channel = true,
							    .channel = { .chan_nr = 0x0a, .arfcn = 871 } }),
		from_hex("1506210001f0c800004aea10a036732b2b2b2b2b2b2b2b"));
	/* Six times L; H 1 10, the reduced reference, VSTK_RAND, 0. */
	assert_msgb_equal(notification_encode(&(struct notification){ ON_PCH, .is_second = true, .call = call,
								      .has_rand = true, .vstk_rand = 0x123456789 }),
			  from_hex("1506210001f0298000095c48d159e24b2b2b2b2b2b2b2b"));
	/* 1, NLN 3; 1, the call, 0 for no channel; 0; L L. */
	assert_msgb_equal(notification_encode(&(struct notification){ ON_NCH, true, .nln = 3, .call = call }),
			  from_hex("050620f0000257502b2b2b2b2b2b2b2b2b2b2b2b2b2b2b"));
}

/* Worked out from 10.5.2.44, with L and H against the padding:
 *   0 H, frequency 30, BSIC 9; H L, H hysteresis 2, power 5, level 20, offset 3, 1 and 4;
 *   H, two frequencies skipped as H H L, H BCC 2; H L L, L L, H offset 7, L L;
 *   H L, L BSIC 40; H, barred; L. */
TEST(system_information_10_has_these_bits)
{
	struct octets octets = from_hex("007c4e45503245a3470d132b2b2b2b2b2b2b2b2b2b");
	struct si10 got, sent = { 3,
				  { { 30, 9, true, { false, true, 2, 5, 20, 3, 1, 4 } },
				    { 1, 10, true, { false, false, 0, 5, 20, 7, 1, 4 } },
				    { 2, 40, true, { .is_barred = true } } } };

	assert_msgb_equal(si10_encode(&sent), octets);
	assert_true(si10_decode(&got, octets.data, octets.len));
	SAME(n);
	assert_memory_equal(got.cells, sent.cells, sizeof(got.cells));
	assert_msgb_equal(si10_encode(&(struct si10){}), from_hex("00" PADDING_10 PADDING_10));
	mangle(octets, decode_anything);
}

TEST(another_location_area_must_be_better_by_the_hysteresis)
{
	int rank;

	assert_true(selection_rank(&(struct selection){ .has_hysteresis = true, .hysteresis = 3, .least_level = 10 },
				   -80, &rank));
	assert_int_equal(rank, 30 - 10 - 6);
}

TEST(system_information_10bis)
{
	for (int round = 0; round < ROUNDS; round++) {
		struct si10bis got, sent = { .n = below(3) };
		struct octets octets;

		for (size_t i = 0; i < sent.n; i++) {
			sent.neighbours[i] = (struct neighbour){ below(64), any_channel(), below(2), below(2), false };
			sent.neighbours[i].by_rach = sent.neighbours[i].has_priority && below(2);
		}
		octets = take(si10bis_encode(&sent), round);
		assert_true(si10bis_decode(&got, octets.data, octets.len));
		SAME(n);
		for (size_t i = 0; i < sent.n; i++) {
			assert_same_channel(got.neighbours[i].channel, sent.neighbours[i].channel);
			SAME(neighbours[i].bsic);
			SAME(neighbours[i].is_ciphered);
			SAME(neighbours[i].has_priority);
			SAME(neighbours[i].by_rach);
		}
	}
}

/* Worked out from 10.5.2.44a: H H, BSIC 5, TCH/F on timeslot 2, TSC 0, ARFCN 871, three absent options, L. */
TEST(system_information_10bis_has_these_bits)
{
	struct si10bis si = { 1, { { .bsic = 5, .channel = { .chan_nr = 0x0a, .arfcn = 871 } } } };

	assert_msgb_equal(si10bis_encode(&si), from_hex("28c50a0d9c2b2b2b2b2b2b2b2b2b2b2b2b2b2b2b2b"));
	si.n = SI10BIS_MOST_NEIGHBOURS;
	assert_null(si10bis_encode(&si));
}

TEST(uplink_status)
{
	for (int round = 0; round < ROUNDS; round++) {
		struct uplink_status got, sent = { .is_free = round & 1 };
		struct octets octets;

		sent.has_priority = below(4);
		sent.emergency = sent.has_priority && below(2);
		if (sent.has_priority && !sent.is_free) {
			sent.priority = below(3);
			sent.by_rach = below(2);
			sent.has_token = below(2);
			sent.token = sent.has_token ? below(1ULL << 32) : 0;
		}
		octets = take(rr_uplink_status(&sent), round);
		assert_true(rr_decode_uplink_status(&got, octets.data, octets.len));
		SAME(is_free);
		SAME(emergency);
		SAME(has_priority);
		SAME(priority);
		SAME(by_rach);
		SAME(has_token);
		SAME(token);
	}
}

static void assert_status_is(struct uplink_status sent, const char *hex)
{
	struct octets octets = from_hex(hex);
	struct uplink_status got;

	assert_msgb_equal(rr_uplink_status(&sent), octets);
	assert_true(rr_decode_uplink_status(&got, octets.data, octets.len));
	SAME(emergency);
	SAME(has_priority);
	SAME(priority);
	SAME(by_rach);
}

/* 10.5.2.64: bit 8 is the emergency mode, bit 4 is 1 for the RACH, and bits 3 to 1 are the priority. */
TEST(uplink_busy_has_these_bits)
{
	assert_status_is((struct uplink_status){}, "062a");
	assert_status_is((struct uplink_status){ .has_priority = true, .priority = TALKER_PRIVILEGED }, "062a310101");
	assert_status_is((struct uplink_status){ .has_priority = true, .by_rach = true }, "062a310108");
	assert_status_is(
		(struct uplink_status){
			.has_priority = true, .priority = TALKER_EMERGENCY, .emergency = true, .by_rach = true },
		"062a31018a");
}

/* 9.1.47, against the padding 00101011: L L L is 001, and L L H 1 with the emergency bit is 00010 or 00011. */
TEST(uplink_free_has_these_bits)
{
	assert_status_is((struct uplink_status){ .is_free = true }, "082b" PADDING_10 PADDING_10 "2b");
	assert_status_is((struct uplink_status){ .is_free = true, .has_priority = true },
			 "0813" PADDING_10 PADDING_10 "2b");
	assert_status_is((struct uplink_status){ .is_free = true, .has_priority = true, .emergency = true },
			 "081b" PADDING_10 PADDING_10 "2b");
}

TEST(priority_requests)
{
	for (int round = 0; round < ROUNDS; round++) {
		struct priority_request got, sent = { below(256),
						      below(1ULL << 32),
						      any_reference(),
						      { .type = GSM_MI_TYPE_TMSI, .tmsi = below(1ULL << 32) } };
		struct octets octets = take(rr_priority_request(&sent), round);

		assert_true(rr_decode_priority_request(&got, octets.data, octets.len));
		assert_true(call_ref_equal(got.ref, sent.ref));
		SAME(access);
		SAME(token);
		SAME(identity.tmsi);
	}
}

RUN_TESTS(T(notifications), T(notifications_have_these_bits), T(system_information_10_has_these_bits),
	  T(another_location_area_must_be_better_by_the_hysteresis), T(system_information_10bis),
	  T(system_information_10bis_has_these_bits), T(uplink_status), T(uplink_busy_has_these_bits),
	  T(uplink_free_has_these_bits), T(priority_requests))
