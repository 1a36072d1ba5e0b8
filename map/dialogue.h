/* MAP dialogues of the groupCallControl context, over TCAP's transaction layer (ITU-T Q.774).
 * There is no transport and no timer here: the user sends the octets and supervises the peer. */
#pragma once

#include "map/operation.h"

struct map_stack;
struct map_dialogue;

struct map_stack_ops {
	void (*send)(void *data, uint32_t peer, const uint8_t *octets, size_t len);
	/* A peer begins a dialogue with this invoke. Adopt the dialogue or close it. */
	void (*begun)(void *data, struct map_dialogue *dialogue, const struct map_op *op);
	/* A message or component was malformed or untimely. The protocol's answer has been sent. */
	void (*refused)(void *data, uint32_t peer, const char *reason);
};

struct map_dialogue_ops {
	void (*received)(void *owner, const struct map_op *op);
	/* The peer ended or aborted the dialogue, or is lost. The dialogue is gone. */
	void (*closed)(void *owner, bool aborted);
};

/* Freed with talloc_free(). Transaction IDs count up from first_id; a random one keeps messages
 * for an earlier process from being taken as ours. */
struct map_stack *map_stack_alloc(const void *ctx, const struct map_stack_ops *ops, void *data, uint32_t first_id);
void map_stack_receive(struct map_stack *stack, uint32_t peer, const uint8_t *octets, size_t len);
/* Close all dialogues with a peer, or with MAP_ALL_PEERS, without telling it. */
void map_stack_peer_lost(struct map_stack *stack, uint32_t peer);
#define MAP_ALL_PEERS UINT32_MAX
size_t map_stack_dialogues(const struct map_stack *stack);

struct map_dialogue *map_dialogue_begin(struct map_stack *stack, uint32_t peer, const struct map_op *invoke,
					const struct map_dialogue_ops *ops, void *owner);
void map_dialogue_adopt(struct map_dialogue *dialogue, const struct map_dialogue_ops *ops, void *owner);
/* Our transaction ID. */
uint32_t map_dialogue_id(const struct map_dialogue *dialogue);
uint32_t map_dialogue_peer(const struct map_dialogue *dialogue);

/* Send one component; an invoke is given its ID here. Not before the peer has answered our Begin. */
void map_dialogue_send(struct map_dialogue *dialogue, const struct map_op *op);

/* These two free the dialogue, and do not call `closed`. The component may be NULL. */
void map_dialogue_end(struct map_dialogue *dialogue, const struct map_op *op);
void map_dialogue_abort(struct map_dialogue *dialogue, enum tcap_user_reason reason);
