#include "sip/flood.h"

#include <stdlib.h>

#include <sofia-sip/nta.h>
#include <sofia-sip/sip_header.h>
#include <sofia-sip/sip_parser.h>

#include "sip/stack.h"

#define USUAL_MEMORY_MS (64 * NTA_SIP_T1)
/* Time for three retransmissions. */
#define SHORT_MEMORY_MS (8 * NTA_SIP_T1)

/* The parser's callback has no argument of ours. */
static __thread struct sip_stack *this_stack;

static void set_flood(struct sip_stack *stack, bool is_on)
{
	struct sip_event event = { .type = SIP_EV_FLOOD, .flood = is_on };

	if (stack->flood.is_on == is_on)
		return;
	stack->flood.is_on = is_on;
	nua_set_params(stack->nua, NTATAG_SIP_T1X64(is_on ? SHORT_MEMORY_MS : USUAL_MEMORY_MS), TAG_END());
	mailbox_post(stack->events, &event, sizeof(event));
}

static bool is_past_limit(const struct sip_flood *flood)
{
	return flood->limit && flood->count > flood->limit;
}

static void end_second(su_root_magic_t *magic, su_timer_t *timer, su_timer_arg_t *data)
{
	struct sip_stack *stack = data;

	set_flood(stack, is_past_limit(&stack->flood));
	stack->flood.count = 0;
	if (stack->flood.is_on)
		su_timer_set(timer, end_second, stack);
}

static issize_t count_and_extract_body(msg_t *msg, msg_pub_t *parsed, char text[], isize_t size, int at_end)
{
	struct sip_flood *flood = &this_stack->flood;
	sip_t *sip = (sip_t *)parsed;

	if (sip->sip_request && !(sip->sip_flags & MSG_FLG_BODY)) {
		flood->count++;
		if (!su_timer_is_set(flood->second))
			su_timer_set(flood->second, end_second, this_stack);
		if (is_past_limit(flood))
			set_flood(this_stack, true);
	}
	return sip_extract_body(msg, sip, text, size, at_end);
}

void sip_flood_init(struct sip_stack *stack)
{
	this_stack = stack;
	stack->flood.parser = msg_mclass_clone(sip_default_mclass(), 0, 0);
	stack->flood.parser->mc_extract_body = count_and_extract_body;
	stack->flood.second = su_timer_create(su_root_task(stack->root), 1000);
}

void sip_flood_deinit(struct sip_stack *stack)
{
	su_timer_destroy(stack->flood.second);
	free(stack->flood.parser);
}
