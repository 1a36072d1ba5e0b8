/* RFC 3261 17.2 has a server remember each request for 32 s, whoever sent it, so a flood would take
 * all memory. Past a rate, requests are forgotten sooner. None is refused for it: a dispatcher's
 * emergency call cannot be told from the flood before it is read. */
#pragma once

#include <stdbool.h>

#include <sofia-sip/msg_mclass.h>
#include <sofia-sip/su_wait.h>

struct sip_stack;

struct sip_flood {
	/* For NTATAG_MCLASS. The parser counts, as only it sees the requests that Sofia-SIP answers itself. */
	msg_mclass_t *parser;
	su_timer_t *second;
	/* Requests in a second; 0 is no limit. */
	unsigned int limit, count;
	bool is_on;
};

/* In the SIP thread. */
void sip_flood_init(struct sip_stack *stack);
void sip_flood_deinit(struct sip_stack *stack);
