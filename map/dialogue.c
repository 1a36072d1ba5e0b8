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
	/* Our operation that waits for its result, or 0. */
	int awaited;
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
	if (code == MAP_PREPARE_GROUP_CALL || code == MAP_SEND_GROUP_CALL_END_SIGNAL) {
		dialogue->awaited = code;
		return CONFIRMED_INVOKE_ID;
	}
	if (dialogue->last_invoke_id == INT8_MAX)
		dialogue->last_invoke_id = CONFIRMED_INVOKE_ID;
	return ++dialogue->last_invoke_id;
}

static void transmit_components(struct map_dialogue *dialogue, enum tcap_type type, struct tcap_component *components,
				unsigned int n)
{
	struct tcap_msg msg = { .type = type,
				.otid = { 4, dialogue->id },
				.dtid = dialogue->peer_id,
				.components = components,
				.n_components = n };

	if (dialogue->state == ENDING || (dialogue->state == BEGIN_SENT && type != TCAP_BEGIN))
		return;
	if (type == TCAP_BEGIN) {
		msg.dialogue = TCAP_DIALOGUE_REQUEST;
	} else if (dialogue->state == BEGIN_RECEIVED) {
		msg.dialogue = TCAP_DIALOGUE_ACCEPTED;
		dialogue->state = ESTABLISHED;
	}
	transmit(dialogue->stack, dialogue->peer, &msg);
}

static void dialogue_transmit(struct map_dialogue *dialogue, enum tcap_type type, const struct map_op *op)
{
	struct tcap_component component;

	if (op)
		map_op_encode(op, &component);
	if (op && op->type == TCAP_INVOKE)
		component.invoke_id = invoke_id_for(dialogue, op->code);
	transmit_components(dialogue, type, &component, !!op);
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

uint32_t map_dialogue_id(const struct map_dialogue *dialogue)
{
	return dialogue->id;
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

/* The components of one message: those that are for the user, and our answers to the others (Q.774 3.2.2.2). */
struct sorted {
	struct map_op *ops;
	struct tcap_component *rejects;
	unsigned int n_ops, n_rejects;
};

static void reject(struct map_dialogue *dialogue, struct sorted *sorted, const struct tcap_component *component,
		   enum tcap_problem_kind kind, int problem, const char *reason)
{
	dialogue->stack->ops->refused(dialogue->stack->data, dialogue->peer, reason);
	sorted->rejects[sorted->n_rejects++] = (struct tcap_component){
		.type = TCAP_REJECT,
		.invoke_id = component->invoke_id,
		.lacks_id = component->lacks_id,
		.problem_kind = kind,
		.code = problem,
	};
}

static void sort_invoke(struct map_dialogue *dialogue, struct sorted *sorted, const struct tcap_component *component)
{
	int rc = map_op_decode(&sorted->ops[sorted->n_ops], component);

	if (rc == -ENOMSG)
		reject(dialogue, sorted, component, TCAP_INVOKE_PROBLEM, TCAP_UNKNOWN_OPERATION, "unknown operation");
	else if (rc < 0)
		reject(dialogue, sorted, component, TCAP_INVOKE_PROBLEM, TCAP_MISTYPED_PARAMETER, "mistyped parameter");
	else
		sorted->n_ops++;
}

/* A result need not name its operation. One that we cannot use ends the wait as a Reject would. */
static void sort_outcome(struct map_dialogue *dialogue, struct sorted *sorted, struct tcap_component *component)
{
	struct map_op *op = &sorted->ops[sorted->n_ops++];
	bool is_result = component->type == TCAP_RESULT;

	if (is_result && !component->code)
		component->code = dialogue->awaited;
	if (map_op_decode(op, component) < 0 || (is_result && component->code != dialogue->awaited)) {
		reject(dialogue, sorted, component, TCAP_RESULT_PROBLEM, TCAP_MISTYPED_PARAMETER, "mistyped result");
		*op = (struct map_op){ .type = TCAP_REJECT, .code = TCAP_MISTYPED_PARAMETER };
	}
	dialogue->awaited = 0;
}

static void sort_component(struct map_dialogue *dialogue, struct sorted *sorted, struct tcap_component *component)
{
	bool is_awaited = dialogue->awaited && !component->lacks_id && component->invoke_id == CONFIRMED_INVOKE_ID &&
			  component->problem_kind <= TCAP_INVOKE_PROBLEM;

	if (component->type == TCAP_UNREADABLE)
		reject(dialogue, sorted, component, TCAP_GENERAL_PROBLEM, component->code, "unreadable component");
	else if (component->type == TCAP_INVOKE)
		sort_invoke(dialogue, sorted, component);
	else if (is_awaited)
		sort_outcome(dialogue, sorted, component);
	else if (component->type == TCAP_REJECT)
		sorted->ops[sorted->n_ops++] =
			(struct map_op){ .type = TCAP_REJECT, .code = component->code, .is_stray = true };
	else
		reject(dialogue, sorted, component,
		       component->type == TCAP_RESULT ? TCAP_RESULT_PROBLEM : TCAP_ERROR_PROBLEM,
		       TCAP_UNKNOWN_INVOKE_ID, "unknown invoke ID");
}

static struct sorted sort_components(struct map_dialogue *dialogue, const struct tcap_msg *msg)
{
	struct sorted sorted = {
		.ops = talloc_array(msg->components, struct map_op, msg->n_components),
		.rejects = talloc_array(msg->components, struct tcap_component, msg->n_components),
	};

	for (unsigned int i = 0; i < msg->n_components; i++)
		sort_component(dialogue, &sorted, &msg->components[i]);
	return sorted;
}

/* The last message that this takes is of the given type. */
static void send_rejects(struct map_dialogue *dialogue, const struct sorted *sorted, enum tcap_type type)
{
	for (unsigned int sent = 0, n; sent < sorted->n_rejects; sent += n) {
		n = OSMO_MIN(sorted->n_rejects - sent, TCAP_MOST_SENT_COMPONENTS);
		transmit_components(dialogue, sent + n < sorted->n_rejects ? TCAP_CONTINUE : type,
				    sorted->rejects + sent, n);
	}
}

/* The owner may close the dialogue at any component. Returns it if it is still there. */
static struct map_dialogue *deliver(struct map_stack *stack, uint32_t id, const struct sorted *sorted,
				    const struct map_op *except)
{
	struct map_dialogue *dialogue = keymap_get(stack->by_id, id);

	for (const struct map_op *op = sorted->ops; dialogue && op < sorted->ops + sorted->n_ops; op++) {
		if (op != except)
			dialogue->ops->received(dialogue->owner, op);
		dialogue = keymap_get(stack->by_id, id);
	}
	return dialogue;
}

/* prepareGroupCall, or else any invoke. NULL if there is none. */
static const struct map_op *opening_invoke(const struct sorted *sorted)
{
	const struct map_op *found = NULL;

	for (const struct map_op *op = sorted->ops; op < sorted->ops + sorted->n_ops; op++) {
		if (op->type == TCAP_INVOKE &&
		    (!found || (op->code == MAP_PREPARE_GROUP_CALL && found->code != op->code)))
			found = op;
	}
	return found;
}

static void receive_begin(struct map_stack *stack, uint32_t peer, const struct tcap_msg *msg)
{
	struct map_dialogue *dialogue;
	const struct map_op *opening;
	struct sorted sorted;
	uint32_t id;

	if (msg->dialogue != TCAP_DIALOGUE_REQUEST || !msg->group_call_context) {
		stack->ops->refused(stack->data, peer, "application context not supported");
		transmit(
			stack, peer,
			&(struct tcap_msg){ .type = TCAP_ABORT, .dtid = msg->otid, .dialogue = TCAP_DIALOGUE_REFUSED });
		return;
	}
	dialogue = dialogue_alloc(stack, peer, BEGIN_RECEIVED);
	dialogue->peer_id = msg->otid;
	id = dialogue->id;
	sorted = sort_components(dialogue, msg);
	opening = opening_invoke(&sorted);
	send_rejects(dialogue, &sorted, opening ? TCAP_CONTINUE : TCAP_END);
	if (opening) {
		stack->ops->begun(stack->data, dialogue, opening);
		deliver(stack, id, &sorted, opening);
	} else if (sorted.n_rejects) {
		dialogue_free(dialogue);
	} else {
		stack->ops->refused(stack->data, peer, "Begin without an invoke");
		map_dialogue_abort(dialogue, TCAP_USER_SPECIFIC);
	}
}

static void receive_in_dialogue(struct map_stack *stack, uint32_t peer, const struct tcap_msg *msg)
{
	struct map_dialogue *dialogue = keymap_get(stack->by_id, msg->dtid.value);
	struct sorted sorted;

	if (!dialogue || dialogue->peer != peer || msg->dtid.len != 4) {
		stack->ops->refused(stack->data, peer, "unknown transaction");
		if (msg->type == TCAP_CONTINUE)
			transmit(stack, peer,
				 &(struct tcap_msg){
					 .type = TCAP_ABORT,
					 .dtid = msg->otid,
					 .provider_cause = TCAP_UNKNOWN_TRANSACTION,
				 });
		return;
	}
	if (msg->type == TCAP_ABORT) {
		dialogue_close(dialogue, true);
		return;
	}

	if (dialogue->state == BEGIN_SENT)
		dialogue->peer_id = msg->otid;
	dialogue->state = msg->type == TCAP_END ? ENDING : ESTABLISHED;
	sorted = sort_components(dialogue, msg);
	send_rejects(dialogue, &sorted, TCAP_CONTINUE);
	dialogue = deliver(stack, dialogue->id, &sorted, NULL);
	if (dialogue && msg->type == TCAP_END)
		dialogue_close(dialogue, false);
}

void map_stack_receive(struct map_stack *stack, uint32_t peer, const uint8_t *octets, size_t len)
{
	struct tcap_msg msg;

	if (tcap_decode(stack, &msg, octets, len) < 0)
		stack->ops->refused(stack->data, peer, "malformed TCAP message");
	else if (msg.type == TCAP_BEGIN)
		receive_begin(stack, peer, &msg);
	else
		receive_in_dialogue(stack, peer, &msg);
	talloc_free(msg.components);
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
