#include <errno.h>
#include <string.h>

#include "bssap/gcc.h"
#include "tests/unit/test.h"

static struct gcc_msg decoded(struct octets octets)
{
	struct gcc_msg msg;

	assert_int_equal(gcc_decode(&msg, octets.data, octets.len), 0);
	return msg;
}

static int error_of(const char *hex)
{
	struct octets octets = from_hex(hex);
	struct gcc_msg msg;

	return gcc_decode(&msg, octets.data, octets.len);
}

static void decode_anything(const uint8_t *data, size_t len)
{
	struct gcc_msg msg;

	if (gcc_decode(&msg, data, len) == 0)
		msgb_free(gcc_encode(&msg));
}

static void round_trip(const char *name, struct octets octets)
{
	struct gcc_msg msg = decoded(octets);

	mangle(octets, decode_anything);
	/* We never send the sequence bit, or the spare bit of a reference. */
	if (strstr(name, "seq_bit"))
		octets = from_hex("10320000257a");
	assert_msgb_equal(gcc_encode(&msg), octets);
}

TEST(all_vectors_encode_as_they_came)
{
	assert_int_equal(for_each_vector("dtap", round_trip), 13);
}

TEST(set_ups)
{
	struct gcc_msg msg = decoded(vector("gcc_setup_level0_seq_bit_last_bit"));

	assert_true(msg.type == OSMO_GSM44068_MSGT_SETUP && msg.ti == 1 && msg.reference == 299 &&
		    msg.priority == EMLPP_0);
	assert_int_equal(decoded(vector("gcc_setup_no_priority")).priority, EMLPP_NONE);
	msg = decoded(vector("bcc_setup_levelA"));
	assert_true(msg.service == ASCI_VBS && msg.reference == 200 && msg.priority == EMLPP_A);
	msg = decoded(vector("gcc_setup_otdi_talker_emergency"));
	assert_true(msg.talker_priority == TALKER_EMERGENCY && msg.otdi.len == 13);
	assert_memory_equal(msg.otdi.data, "\004123456789012", 13);
}

TEST(immediate_set_ups)
{
	struct gcc_msg msg = decoded(vector("gcc_immediate_setup_tmsi"));

	assert_true(msg.cksn == 3 && msg.talker_priority == TALKER_NORMAL && msg.identity.tmsi == 287454020);
	msg = decoded(vector("gcc_immediate_setup_imsi_privileged"));
	assert_true(msg.cksn == 7 && msg.talker_priority == TALKER_PRIVILEGED && msg.reference == 200);
	assert_string_equal(msg.identity.imsi, "001010000000001");
	msg = decoded(vector("gcc_immediate_setup_2"));
	assert_true(msg.identity.type == GSM_MI_TYPE_TMSI && msg.identity.tmsi == 0x11223344 && msg.reference == 299);
	assert_memory_equal(msg.otdi.data, "\004123456789012", 13);
	assert_memory_equal(decoded(from_hex("003b30033319a2112233440000257a000000002a")).otdi.data, "\004000000000042",
			    13);
}

TEST(the_other_messages)
{
	struct gcc_msg msg = decoded(vector("gcc_connect_talker_emergency"));

	assert_true(msg.originator && msg.talker_priority == TALKER_EMERGENCY && msg.reference == 12345299 &&
		    msg.ti == GCC_TI_FLAG);
	assert_int_equal(decoded(vector("gcc_termination_busy")).cause, GCC_CAUSE_BUSY);
	assert_int_equal(decoded(vector("gcc_termination_reject_not_originator")).cause, GCC_CAUSE_NOT_ORIGINATOR);
	assert_int_equal(decoded(vector("gcc_termination_request")).reference, 12345299);
	assert_int_equal(decoded(vector("gcc_set_parameter_muted_originator")).attributes, 0x7);
	msg = decoded(vector("gcc_status_u2sr"));
	assert_true(msg.cause == GCC_CAUSE_STATUS_RESPONSE && msg.call_state == OSMO_GSM44068_CSTATE_U2sr &&
		    msg.attributes == 0xe);
	msg = decoded(from_hex("80391705f411223344"));
	assert_int_equal(msg.identity.tmsi, 0x11223344);
	assert_msgb_equal(gcc_encode(&msg), from_hex("80391705f411223344"));
	/* As osmo-msc sends it, and with two parts. */
	assert_int_equal(decoded(from_hex("80340110")).cause, GCC_CAUSE_NORMAL);
	assert_int_equal(decoded(from_hex("8034021090")).cause, GCC_CAUSE_UNSPECIFIC);
}

TEST(clause_7_errors_in_their_order)
{
	assert_int_equal(error_of("00"), -ENODATA);
	assert_int_equal(error_of("0532"), -ENODATA);
	assert_int_equal(error_of("703f"), -ERANGE);
	assert_int_equal(error_of("0037"), -ENOMSG);
	assert_int_equal(error_of("0032000025"), -EBADMSG);
	assert_int_equal(error_of("0032000025600a0100"), -EBADMSG);
	assert_int_equal(error_of("803400"), -EBADMSG);
}

TEST(clause_7_tolerance)
{
	/* Unknown, of both forms */
	assert_int_equal(decoded(from_hex("00320000256055020102e1c2")).talker_priority, TALKER_EMERGENCY);
	/* Repeated */
	assert_int_equal(decoded(from_hex("003200002560c1c2")).talker_priority, TALKER_PRIVILEGED);
	assert_int_equal(decoded(from_hex("0032000025607e0204317e020432")).otdi.data[1], '1');
	/* Out of sequence */
	assert_int_equal(decoded(from_hex("003200002560c17e020431")).otdi.len, 0);
	/* Cut short, and reserved values */
	assert_int_equal(decoded(from_hex("0032000025607e0904")).otdi.len, 0);
	assert_int_equal(decoded(from_hex("003200002560c7")).talker_priority, TALKER_NORMAL);
	assert_false(decoded(from_hex("0038019eafbe")).has_call_state);
}

RUN_TESTS(T(all_vectors_encode_as_they_came), T(set_ups), T(immediate_set_ups), T(the_other_messages),
	  T(clause_7_errors_in_their_order), T(clause_7_tolerance))
