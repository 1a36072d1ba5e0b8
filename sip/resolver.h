/* Host names, as the system resolves them. Sofia-SIP's own resolver asks only the DNS. */
#pragma once

#include "base/address.h"
#include "base/mailbox.h"

/* The address is NULL if there is none. */
typedef void sip_resolved_h(uint64_t id, const struct osmo_sockaddr *address);

/* The answers come when the mailbox is delivered. A lookup may outlast the loop, so never free it. */
struct mailbox *sip_resolver_alloc(const void *ctx, sip_resolved_h *resolved);
void sip_resolve(struct mailbox *resolver, uint64_t id, const char *host, int family);
