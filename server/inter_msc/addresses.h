/* The SCCP addresses of the other MSCs (3GPP TS 29.002 6.1). Whatever those are, the rest of the server knows an MSC
 * by the point code that the register gives it. */
#pragma once

#include "gcr/snapshot.h"
#include "server/sigtran.h"

/* By its number, if the address has a global title, and otherwise by its point code. NULL for a stranger. */
const struct gcr_msc *address_owner(const struct osmo_sccp_addr *address);
/* Its further messages are answered there. */
void address_note(const struct gcr_msc *peer, const struct osmo_sccp_addr *address);
void address_send(uint32_t peer, const uint8_t *tcap, size_t len);

/* Where messages for it go first. */
static inline uint32_t address_next_hop(const struct gcr_msc *peer)
{
	return peer->gt_via ?: peer->point_code;
}
