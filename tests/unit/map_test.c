#include <errno.h>
#include <string.h>

#include <osmocom/core/talloc.h>

#include "map/dialogue.h"
#include "tests/unit/test.h"

/* It owns the components of all that is decoded. */
static void *ctx;

static __attribute__((constructor)) void make_ctx(void)
{
	ctx = talloc_new(NULL);
}

static struct tcap_msg tcap_of(struct octets octets)
{
	struct tcap_msg msg;

	assert_int_equal(tcap_decode(ctx, &msg, octets.data, octets.len), 0);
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

	if (tcap_decode(ctx, &msg, data, len) == 0 && msg.n_components)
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
	struct octets octets;
	unsigned int n_sent, received, refused, closed;
	struct map_dialogue *begun;
} seen;

static void on_send(void *data, uint32_t peer, const uint8_t *octets, size_t len)
{
	assert_int_equal(tcap_decode(ctx, &seen.sent, octets, len), 0);
	seen.octets.len = len;
	memcpy(seen.octets.data, octets, len);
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

	map_dialogue_send(seen.begun, &(struct map_op){ .type = TCAP_INVOKE, .code = MAP_SEND_GROUP_CALL_END_SIGNAL });
	receive(stack, 185, "forward_imsi_seized");
	receive(stack, 185, "end_signal_result_empty_end");
	assert_true(seen.received == 2 && seen.closed == 1);
	assert_int_equal(map_stack_dialogues(stack), 0);
	talloc_free(stack);
}

/* Each comes in a Continue, before a valid forwardGroupCallSignalling, while our end signal waits for its result. */
TEST(a_bad_component_costs_no_other)
{
	static const struct map_stack_ops ops = { on_send, on_begun, on_refused };
	static const struct {
		const char *component, *reject;
	} cases[] = {
		/* Unknown operations: local, large, negative and global. */
		{ "a106020105020163", "a406020105810101" },
		{ "a107020105020201f4", "a406020105810101" },
		{ "a1060201050201ff", "a406020105810101" },
		{ "a10802010506032a0304", "a406020105810101" },
		/* An argument of the wrong type. */
		{ "a10902010502012a040100", "a406020105810102" },
		/* A result and an error for what we have not invoked. */
		{ "a20302014d", "a40602014d820100" },
		{ "a30602014d020122", "a40602014d830100" },
		/* No operation code; an invoke ID out of range; a kind of component that MAP does not have here. */
		{ "a103020105", "a406020105800101" },
		{ "a1070202012c02012a", "a4050500800101" },
		{ "a703020105", "a406020105800100" },
		{ "a900", "a4050500800100" },
		/* A Reject is never answered, and is the user's to log. */
		{ "a4050500800101", NULL },
		{ "a400", NULL },
	};
	struct map_stack *stack = map_stack_alloc(NULL, &ops, NULL, 2);

	receive(stack, 185, "prepare_begin");
	map_dialogue_send(seen.begun, &(struct map_op){ .type = TCAP_INVOKE, .code = MAP_SEND_GROUP_CALL_END_SIGNAL });
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		size_t len = strlen(cases[i].component) / 2 + 12;
		struct octets octets = from_hex(
			talloc_asprintf(ctx, "65%02zx4804000000014904000000026c%02zx%sa10a02010602012a30028300",
					len + 14, len, cases[i].component));
		struct octets reject = from_hex(cases[i].reject ?: "");

		seen.received = seen.n_sent = 0;
		map_stack_receive(stack, 185, octets.data, octets.len);
		assert_int_equal(seen.received, cases[i].reject ? 1 : 2);
		assert_int_equal(seen.n_sent, !!cases[i].reject);
		assert_memory_equal(seen.octets.data + seen.octets.len - reject.len, reject.data, reject.len);
	}
	assert_int_equal(map_stack_dialogues(stack), 1);
	talloc_free(stack);
}

RUN_TESTS(T(all_vectors_encode_as_they_came), T(prepare_group_call), T(priorities_have_maps_own_scale), T(signalling),
	  T(a_dialogue_in_a_relay), T(a_bad_component_costs_no_other))
