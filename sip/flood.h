/* RFC 3261 17.2 has a server remember each request for 32 s, whoever sent it, so a flood would take
 * all memory. Past a rate, requests are forgotten sooner. Sofia-SIP also slows down with each response
 * that waits for its ACK, so an address that leaves too many unacknowledged has its INVITEs dropped. */
#pragma once

#include <stdbool.h>

#include <sofia-sip/msg_mclass.h>
#include <sofia-sip/su_wait.h>

#define SIP_FLOOD_SOURCE_BITS 12

struct sip_stack;

struct sip_flood {
	/* For NTATAG_MCLASS. The parser counts, as only it sees the requests that Sofia-SIP answers itself. */
	msg_mclass_t *parser;
	su_timer_t *second;
	/* Requests in a second; 0 is no limit. */
	unsigned int limit, count;
	/* INVITEs less ACKs in this second, by a hash of the address. */
	unsigned int unacknowledged[1 << SIP_FLOOD_SOURCE_BITS];
	bool is_on;
};

void sip_flood_init(struct sip_stack *stack);
void sip_flood_deinit(struct sip_stack *stack);
