#include <errno.h>
#include <string.h>

#include <osmocom/core/talloc.h>

#include "map/dialogue.h"
#include "tests/unit/test.h"

static struct tcap_msg tcap_of(struct octets octets)
{
	struct tcap_msg msg;

	assert_int_equal(tcap_decode(&msg, octets.data, octets.len), 0);
	return msg;
}

static struct map_op op_of(const char *name)
{
	struct tcap_msg msg = tcap_of(vector(name));
	struct map_op op;

	assert_int_equal(msg.n_components, 1);
	assert_int_equal(map_op_decode(&op, &msg.components[0]), 0);
	return op;
}

static void decode_anything(const uint8_t *data, size_t len)
{
	struct tcap_msg msg;
	struct map_op op;

	if (tcap_decode(&msg, data, len) == 0 && msg.n_components)
		map_op_decode(&op, &msg.components[0]);
}

static void round_trip(const char *name, struct octets octets)
{
	struct tcap_msg msg = tcap_of(octets);
	uint8_t out[TCAP_MAX_LEN];
	struct map_op op;

	mangle(octets, decode_anything);
	if (!strcmp(name, "group_call_info_begin")) {
		assert_false(msg.group_call_context);
		assert_int_equal(map_op_decode(&op, &msg.components[0]), -ENOMSG);
		return;
	}
	if (strstr(name, "indefinite"))
		octets = vector("prepare_begin");
	/* We keep neither additional information nor unknown extensions, so only TCAP can repeat those. */
	if (msg.n_components && !strstr(name, "process_")) {
		assert_int_equal(map_op_decode(&op, &msg.components[0]), 0);
		map_op_encode(&op, &msg.components[0]);
	}
	assert_int_equal(tcap_encode(&msg, out), octets.len);
	assert_memory_equal(out, octets.data, octets.len);
}

TEST(all_vectors_encode_as_they_came)
{
	assert_int_equal(for_each_vector("tcap", round_trip), 16);
}

TEST(prepare_group_call)
{
	struct map_prepare prepare = op_of("prepare_begin_indefinite_lengths").prepare;

	assert_true(prepare.ref.service == ASCI_VGCS && prepare.ref.number == 12345299 && prepare.priority == EMLPP_0);
	assert_true(!prepare.uplink_free && prepare.cipher == MAP_CIPHER_NONE && !prepare.unsupported);
	prepare = op_of("prepare_begin_vbs_dispatcher_ciphered").prepare;
	assert_true(prepare.ref.service == ASCI_VBS && prepare.ref.number == 1234200 && prepare.priority == EMLPP_4);
	assert_true(prepare.uplink_free && prepare.has_key && prepare.vstk[0] == 0xd7 && prepare.vstk_rand[4] == 0x90);
	assert_string_equal(op_of("prepare_result_continue").group_call_number, "999123456");
	assert_int_equal(op_of("prepare_error_no_number_end").code, MAP_NO_GROUP_CALL_NUMBER);
}

TEST(priorities_have_maps_own_scale)
{
	static const uint8_t on_the_wire[] = { [EMLPP_4] = 4, 3, 2, 1, 0, [EMLPP_B] = 5, [EMLPP_A] = 6 };
	struct map_op op = op_of("prepare_begin"), back;
	struct tcap_component component;

	for (enum emlpp level = EMLPP_4; level <= EMLPP_A; level++) {
		op.prepare.priority = level;
		map_op_encode(&op, &component);
		assert_int_equal(component.parameter[component.parameter_len - 1], on_the_wire[level]);
		assert_int_equal(map_op_decode(&back, &component), 0);
		assert_int_equal(back.prepare.priority, level);
	}
	component.parameter[component.parameter_len - 1] = 15;
	assert_int_equal(map_op_decode(&back, &component), 0);
	assert_int_equal(back.prepare.priority, EMLPP_4);
}

TEST(signalling)
{
	struct map_op op = op_of("end_signal_invoke");

	assert_string_equal(op.imsi, "001010000000001");
	assert_int_equal(op.talker_priority, TALKER_PRIVILEGED);
	op = op_of("process_uplink_request_emergency");
	assert_true(op.signals == MAP_UPLINK_REQUEST && op.talker_priority == TALKER_EMERGENCY);
	assert_int_equal(op_of("process_release_unknown_extension").signals, MAP_RELEASE_GROUP_CALL);
	assert_int_equal(op_of("forward_imsi_seized").signals, MAP_UPLINK_SEIZED_COMMAND);
	assert_int_equal(op_of("forward_state_attributes_unmute").attributes, 0xe);
	assert_int_equal(tcap_of(vector("user_abort_call_release")).user_reason, TCAP_USER_CALL_RELEASE);
}

static struct {
	struct tcap_msg sent;
	unsigned int n_sent, received, refused, closed;
	struct map_dialogue *begun;
} seen;

static void on_send(void *data, uint32_t peer, const uint8_t *octets, size_t len)
{
	assert_int_equal(tcap_decode(&seen.sent, octets, len), 0);
	seen.n_sent++;
}

static void on_received(void *owner, const struct map_op *op)
{
	seen.received++;
}

static void on_closed(void *owner, bool aborted)
{
	seen.closed++;
}

static void on_begun(void *data, struct map_dialogue *dialogue, const struct map_op *op)
{
	static const struct map_dialogue_ops ops = { on_received, on_closed };

	seen.begun = dialogue;
	map_dialogue_adopt(dialogue, &ops, NULL);
}

static void on_refused(void *data, uint32_t peer, const char *reason)
{
	seen.refused++;
}

static void receive(struct map_stack *stack, uint32_t peer, const char *name)
{
	struct octets octets = vector(name);

	map_stack_receive(stack, peer, octets.data, octets.len);
}

TEST(a_dialogue_in_a_relay)
{
	static const struct map_stack_ops ops = { on_send, on_begun, on_refused };
	struct map_stack *stack = map_stack_alloc(NULL, &ops, NULL, 2);
	struct map_op result = op_of("prepare_result_continue"), process = op_of("process_uplink_request_emergency");

	receive(stack, 185, "prepare_begin");
	map_dialogue_send(seen.begun, &result);
	assert_true(seen.sent.dialogue == TCAP_DIALOGUE_ACCEPTED && seen.sent.otid.value == 2 &&
		    seen.sent.dtid.value == 1);

	/* However long the call, no invoke takes the ID of the end signal, which is still open. */
	for (int i = 0; i < 300; i++) {
		map_dialogue_send(seen.begun, &process);
		assert_true(seen.sent.dialogue == TCAP_DIALOGUE_NONE && seen.sent.components[0].invoke_id > 1);
	}

	/* Another point code cannot use the transaction. */
	receive(stack, 186, "forward_imsi_seized");
	assert_true(seen.sent.type == TCAP_ABORT && seen.sent.provider_cause == TCAP_UNKNOWN_TRANSACTION);
	receive(stack, 186, "user_abort_call_release");
	assert_true(seen.refused == 2 && !seen.received && !seen.closed);

	receive(stack, 185, "forward_imsi_seized");
	receive(stack, 185, "end_signal_result_empty_end");
	assert_true(seen.received == 2 && seen.closed == 1);
	assert_int_equal(map_stack_dialogues(stack), 0);
	talloc_free(stack);
}

RUN_TESTS(T(all_vectors_encode_as_they_came), T(prepare_group_call), T(priorities_have_maps_own_scale), T(signalling),
	  T(a_dialogue_in_a_relay))
