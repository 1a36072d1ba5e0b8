#include "map/dialogue.h"

#include <errno.h>

#include <osmocom/core/talloc.h>

#include "base/keymap.h"

/* Each side invokes one operation that waits for a result: the anchor prepareGroupCall, the relay
 * sendGroupCallEndSignal. That one has an ID of its own, which the signalling never reuses. */
#define CONFIRMED_INVOKE_ID 1

struct map_stack {
	const struct map_stack_ops *ops;
	void *data;
	struct keymap *by_id;
	uint32_t next_id;
};

enum dialogue_state {
	BEGIN_SENT,
	BEGIN_RECEIVED,
	ESTABLISHED,
	/* The peer's End is being delivered, and nothing may be sent. */
	ENDING,
};

struct map_dialogue {
	struct map_stack *stack;
	enum dialogue_state state;
	uint32_t peer;
	uint32_t id;
	struct tcap_tid peer_id;
	int8_t last_invoke_id;
	const struct map_dialogue_ops *ops;
	void *owner;
};

struct map_stack *map_stack_alloc(const void *ctx, const struct map_stack_ops *ops, void *data, uint32_t first_id)
{
	struct map_stack *stack = talloc_zero(ctx, struct map_stack);

	*stack = (struct map_stack){ .ops = ops, .data = data, .next_id = first_id };
	stack->by_id = keymap_alloc(stack);
	return stack;
}

size_t map_stack_dialogues(const struct map_stack *stack)
{
	return keymap_count(stack->by_id);
}

static void transmit(struct map_stack *stack, uint32_t peer, const struct tcap_msg *msg)
{
	uint8_t octets[TCAP_MAX_LEN];
	int len = tcap_encode(msg, octets);

	OSMO_ASSERT(len > 0);
	stack->ops->send(stack->data, peer, octets, len);
}

static struct map_dialogue *dialogue_alloc(struct map_stack *stack, uint32_t peer, enum dialogue_state state)
{
	struct map_dialogue *dialogue = talloc_zero(stack, struct map_dialogue);

	while (keymap_get(stack->by_id, stack->next_id))
		stack->next_id++;
	*dialogue = (struct map_dialogue){
		.stack = stack,
		.state = state,
		.peer = peer,
		.id = stack->next_id++,
		.last_invoke_id = CONFIRMED_INVOKE_ID,
	};
	keymap_put(stack->by_id, dialogue->id, dialogue);
	return dialogue;
}

static void dialogue_free(struct map_dialogue *dialogue)
{
	keymap_remove(dialogue->stack->by_id, dialogue->id);
	talloc_free(dialogue);
}

static void dialogue_close(struct map_dialogue *dialogue, bool aborted)
{
	const struct map_dialogue_ops *ops = dialogue->ops;
	void *owner = dialogue->owner;

	dialogue_free(dialogue);
	if (ops)
		ops->closed(owner, aborted);
}

static int8_t invoke_id_for(struct map_dialogue *dialogue, enum map_opcode code)
{
	if (code == MAP_PREPARE_GROUP_CALL || code == MAP_SEND_GROUP_CALL_END_SIGNAL)
		return CONFIRMED_INVOKE_ID;
	if (dialogue->last_invoke_id == INT8_MAX)
		dialogue->last_invoke_id = CONFIRMED_INVOKE_ID;
	return ++dialogue->last_invoke_id;
}

static void dialogue_transmit(struct map_dialogue *dialogue, enum tcap_type type, const struct map_op *op)
{
	struct tcap_msg msg = { .type = type, .otid = { 4, dialogue->id }, .dtid = dialogue->peer_id };

	if (dialogue->state == ENDING || (dialogue->state == BEGIN_SENT && type != TCAP_BEGIN))
		return;
	if (type == TCAP_BEGIN) {
		msg.dialogue = TCAP_DIALOGUE_REQUEST;
	} else if (dialogue->state == BEGIN_RECEIVED) {
		msg.dialogue = TCAP_DIALOGUE_ACCEPTED;
		dialogue->state = ESTABLISHED;
	}
	if (op) {
		map_op_encode(op, &msg.components[msg.n_components++]);
		if (op->type == TCAP_INVOKE)
			msg.components[0].invoke_id = invoke_id_for(dialogue, op->code);
	}
	transmit(dialogue->stack, dialogue->peer, &msg);
}

struct map_dialogue *map_dialogue_begin(struct map_stack *stack, uint32_t peer, const struct map_op *invoke,
					const struct map_dialogue_ops *ops, void *owner)
{
	struct map_dialogue *dialogue = dialogue_alloc(stack, peer, BEGIN_SENT);

	map_dialogue_adopt(dialogue, ops, owner);
	dialogue_transmit(dialogue, TCAP_BEGIN, invoke);
	return dialogue;
}

void map_dialogue_adopt(struct map_dialogue *dialogue, const struct map_dialogue_ops *ops, void *owner)
{
	dialogue->ops = ops;
	dialogue->owner = owner;
}

uint32_t map_dialogue_peer(const struct map_dialogue *dialogue)
{
	return dialogue->peer;
}

void map_dialogue_send(struct map_dialogue *dialogue, const struct map_op *op)
{
	dialogue_transmit(dialogue, TCAP_CONTINUE, op);
}

void map_dialogue_end(struct map_dialogue *dialogue, const struct map_op *op)
{
	dialogue_transmit(dialogue, TCAP_END, op);
	dialogue_free(dialogue);
}

void map_dialogue_abort(struct map_dialogue *dialogue, enum tcap_user_reason reason)
{
	struct tcap_msg msg = {
		.type = TCAP_ABORT,
		.dtid = dialogue->peer_id,
		.dialogue = TCAP_DIALOGUE_USER_ABORT,
		.user_reason = reason,
	};

	/* Until the peer has answered there is no ID to send to. Its answer will find no transaction. */
	if (dialogue->state != BEGIN_SENT && dialogue->state != ENDING)
		transmit(dialogue->stack, dialogue->peer, &msg);
	dialogue_free(dialogue);
}

/* Decode a component. If that fails, report it and make `op` the Reject that answers it. */
static bool decode_component(struct map_dialogue *dialogue, const struct tcap_component *component, struct map_op *op)
{
	int rc = map_op_decode(op, component);

	if (rc == 0)
		return true;
	dialogue->stack->ops->refused(dialogue->stack->data, dialogue->peer,
				      rc == -ENOMSG ? "unknown operation" : "mistyped parameter");
	*op = (struct map_op){
		.type = TCAP_REJECT,
		.invoke_id = component->invoke_id,
		.code = rc == -ENOMSG ? TCAP_UNKNOWN_OPERATION : TCAP_MISTYPED_PARAMETER,
	};
	return false;
}

static void receive_begin(struct map_stack *stack, uint32_t peer, const struct tcap_msg *msg)
{
	struct map_dialogue *dialogue;
	struct map_op op;

	if (msg->dialogue != TCAP_DIALOGUE_REQUEST || !msg->group_call_context) {
		stack->ops->refused(stack->data, peer, "application context not supported");
		transmit(
			stack, peer,
			&(struct tcap_msg){ .type = TCAP_ABORT, .dtid = msg->otid, .dialogue = TCAP_DIALOGUE_REFUSED });
		return;
	}
	dialogue = dialogue_alloc(stack, peer, BEGIN_RECEIVED);
	dialogue->peer_id = msg->otid;
	if (!msg->n_components || msg->components[0].type != TCAP_INVOKE) {
		stack->ops->refused(stack->data, peer, "Begin without an invoke");
		map_dialogue_abort(dialogue, TCAP_USER_SPECIFIC);
	} else if (decode_component(dialogue, &msg->components[0], &op)) {
		stack->ops->begun(stack->data, dialogue, &op);
	} else {
		map_dialogue_end(dialogue, &op);
	}
}

/* The owner may close the dialogue at any component. Returns it if it is still there. */
static struct map_dialogue *deliver_components(struct map_dialogue *dialogue, const struct tcap_msg *msg)
{
	struct keymap *by_id = dialogue->stack->by_id;
	struct map_op op;

	for (unsigned int i = 0; dialogue && i < msg->n_components; i++) {
		if (decode_component(dialogue, &msg->components[i], &op))
			dialogue->ops->received(dialogue->owner, &op);
		else if (msg->components[i].type == TCAP_INVOKE)
			map_dialogue_send(dialogue, &op);
		dialogue = keymap_get(by_id, msg->dtid.value);
	}
	return dialogue;
}

void map_stack_receive(struct map_stack *stack, uint32_t peer, const uint8_t *octets, size_t len)
{
	struct map_dialogue *dialogue;
	struct tcap_msg msg;

	if (tcap_decode(&msg, octets, len) < 0) {
		stack->ops->refused(stack->data, peer, "malformed TCAP message");
		return;
	}
	if (msg.type == TCAP_BEGIN) {
		receive_begin(stack, peer, &msg);
		return;
	}

	dialogue = keymap_get(stack->by_id, msg.dtid.value);
	if (!dialogue || dialogue->peer != peer || msg.dtid.len != 4) {
		stack->ops->refused(stack->data, peer, "unknown transaction");
		if (msg.type == TCAP_CONTINUE)
			transmit(stack, peer,
				 &(struct tcap_msg){
					 .type = TCAP_ABORT,
					 .dtid = msg.otid,
					 .provider_cause = TCAP_UNKNOWN_TRANSACTION,
				 });
		return;
	}
	if (msg.type == TCAP_ABORT) {
		dialogue_close(dialogue, true);
		return;
	}

	if (dialogue->state == BEGIN_SENT)
		dialogue->peer_id = msg.otid;
	dialogue->state = msg.type == TCAP_END ? ENDING : ESTABLISHED;
	dialogue = deliver_components(dialogue, &msg);
	if (dialogue && msg.type == TCAP_END)
		dialogue_close(dialogue, false);
}

void map_stack_peer_lost(struct map_stack *stack, uint32_t peer)
{
	uint32_t *ids = talloc_array(stack, uint32_t, keymap_count(stack->by_id));
	struct map_dialogue *dialogue;
	size_t n = 0;

	/* Closing one dialogue may close others, so go by their IDs. */
	keymap_for_each(dialogue, stack->by_id) {
		if (peer == MAP_ALL_PEERS || dialogue->peer == peer)
			ids[n++] = dialogue->id;
	}
	while (n--) {
		if ((dialogue = keymap_get(stack->by_id, ids[n])))
			dialogue_close(dialogue, true);
	}
	talloc_free(ids);
}
