/* IP addresses as text. Names are never resolved here, because that could block. */
#pragma once

#include <stdbool.h>

#include <osmocom/core/socket.h>

/* Returns 0 or -EINVAL. An IPv6 address may stand in brackets. */
int address_parse(struct osmo_sockaddr *address, const char *ip, uint16_t port);
const char *address_ip(const struct osmo_sockaddr *address, char text[INET6_ADDRSTRLEN]);

/* The address without its port, in one form for both families (RFC 4291 2.5.5.2). */
struct in6_addr address_host(const struct osmo_sockaddr *address);
bool address_is_at(const struct osmo_sockaddr *address, const struct in6_addr *host);

/* An address or a network, such as 192.0.2.0/24. With family 0 it contains nothing. */
struct subnet {
	struct osmo_sockaddr base;
	unsigned int bits;
};

/* Returns 0 or -EINVAL. */
int subnet_parse(struct subnet *subnet, const char *text);
bool subnet_contains(const struct subnet *subnet, const struct osmo_sockaddr *address);
