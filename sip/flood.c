#include "sip/flood.h"

#include <stdlib.h>
#include <string.h>

#include <sofia-sip/msg_addr.h>
#include <sofia-sip/nta.h>
#include <sofia-sip/sip_header.h>
#include <sofia-sip/sip_parser.h>

#include "sip/outgoing.h"
#include "sip/route.h"

#define USUAL_MEMORY_MS (64 * NTA_SIP_T1)
/* Time for three retransmissions. */
#define SHORT_MEMORY_MS (8 * NTA_SIP_T1)

static void set_flood(struct sip_stack *stack, bool is_on)
{
	struct sip_event event = { .type = SIP_EV_FLOOD, .flood = is_on };

	if (stack->flood.is_on == is_on)
		return;
	stack->flood.is_on = is_on;
	nua_set_params(stack->nua, NTATAG_SIP_T1X64(is_on ? SHORT_MEMORY_MS : USUAL_MEMORY_MS), TAG_END());
	sip_stack_emit(&event);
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
	memset(stack->flood.unacknowledged, 0, sizeof(stack->flood.unacknowledged));
	if (stack->flood.is_on)
		su_timer_set(timer, end_second, stack);
}

static unsigned int source_hash(msg_t *msg)
{
	const su_sockaddr_t *source = msg_addr(msg);
	uint32_t ip =
		source->su_family == AF_INET6 ? source->su_sin6.sin6_addr.s6_addr32[3] : source->su_sin.sin_addr.s_addr;

	return ntohl(ip) * 0x9e3779b1 >> (32 - SIP_FLOOD_SOURCE_BITS);
}

static void screen_source(struct sip_flood *flood, msg_t *msg, sip_t *sip)
{
	unsigned int *unacknowledged = &flood->unacknowledged[source_hash(msg)];
	sip_method_t method = sip->sip_request->rq_method;

	if (method == sip_method_ack && *unacknowledged) {
		--*unacknowledged;
	} else if (method == sip_method_invite && ++*unacknowledged > flood->limit && flood->limit) {
		/* Sofia-SIP drops a request that it cannot answer. */
		sip->sip_via = NULL;
		sip->sip_flags |= SIP_FLAG_SHED;
	}
}

/* Sofia-SIP comes here with each message's headers, before it acts on them. */
static issize_t count_and_extract_body(msg_t *msg, msg_pub_t *parsed, char text[], isize_t size, int at_end)
{
	struct sip_flood *flood = &sip_stack->flood;
	sip_t *sip = (sip_t *)parsed;

	if (sip->sip_request && !(sip->sip_flags & MSG_FLG_BODY)) {
		flood->count++;
		if (!su_timer_is_set(flood->second))
			su_timer_set(flood->second, end_second, sip_stack);
		if (is_past_limit(flood))
			set_flood(sip_stack, true);
		sip_route_response_to_source(msg, sip);
		screen_source(flood, msg, sip);
	} else if (sip->sip_status && !(sip->sip_flags & MSG_FLG_BODY)) {
		sip_outgoing_amend_response(msg, sip);
	}
	return sip_extract_body(msg, sip, text, size, at_end);
}

void sip_flood_init(struct sip_stack *stack)
{
	stack->flood.parser = msg_mclass_clone(sip_default_mclass(), 0, 0);
	stack->flood.parser->mc_extract_body = count_and_extract_body;
	stack->flood.second = su_timer_create(su_root_task(stack->root), 1000);
}

void sip_flood_deinit(struct sip_stack *stack)
{
	su_timer_destroy(stack->flood.second);
	free(stack->flood.parser);
}
