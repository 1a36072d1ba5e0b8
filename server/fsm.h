/* Less to write for each osmo_fsm. */
#pragma once

#include <osmocom/core/fsm.h>

#define S(bit) (1 << (bit))

/* Define and register a machine whose table, in the same file, is called `states`. */
#define DEFINE_FSM(variable, ...) \
	static struct osmo_fsm variable; \
	static __attribute__((constructor)) void register_##variable(void) \
	{ \
		static const struct value_string no_names[] = { {} }; \
		variable.event_names = variable.event_names ?: no_names; \
		osmo_fsm_register(&(variable)); \
	} \
	static struct osmo_fsm variable = { .states = states, .num_states = ARRAY_SIZE(states), __VA_ARGS__ }

/* Dispatch an event if the state takes it. Unlike a plain dispatch, a peer's untimely message is
 * then left to the caller to report. */
static inline bool fsm_offer(struct osmo_fsm_inst *fi, uint32_t event, const void *data)
{
	if (!((fi->fsm->states[fi->state].in_event_mask | fi->fsm->allstate_event_mask) & S(event)))
		return false;
	osmo_fsm_inst_dispatch(fi, event, (void *)data);
	return true;
}
