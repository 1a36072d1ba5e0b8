#include "base/address.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/asci.h"

int address_parse(struct osmo_sockaddr *address, const char *ip, uint16_t port)
{
	char bare[INET6_ADDRSTRLEN];
	size_t len = strlen(ip);

	*address = (struct osmo_sockaddr){};
	if (len > 2 && len - 2 < sizeof(bare) && ip[0] == '[' && ip[len - 1] == ']') {
		osmo_strlcpy(bare, ip + 1, len - 1);
		ip = bare;
	}
	if (inet_pton(AF_INET, ip, &address->u.sin.sin_addr) == 1)
		address->u.sa.sa_family = AF_INET;
	else if (inet_pton(AF_INET6, ip, &address->u.sin6.sin6_addr) == 1)
		address->u.sa.sa_family = AF_INET6;
	else
		return -EINVAL;
	osmo_sockaddr_set_port(&address->u.sa, port);
	return 0;
}

static const uint8_t *octets_of(const struct osmo_sockaddr *address)
{
	return address->u.sa.sa_family == AF_INET6 ? address->u.sin6.sin6_addr.s6_addr
						   : (const uint8_t *)&address->u.sin.sin_addr;
}

const char *address_ip(const struct osmo_sockaddr *address, char text[INET6_ADDRSTRLEN])
{
	return inet_ntop(address->u.sa.sa_family, octets_of(address), text, INET6_ADDRSTRLEN) ?: "?";
}

struct in6_addr address_host(const struct osmo_sockaddr *address)
{
	struct in6_addr mapped = { .s6_addr32 = { 0, 0, htonl(0xffff), address->u.sin.sin_addr.s_addr } };

	return address->u.sa.sa_family == AF_INET6 ? address->u.sin6.sin6_addr : mapped;
}

bool address_is_at(const struct osmo_sockaddr *address, const struct in6_addr *host)
{
	struct in6_addr own = address_host(address);

	return IN6_ARE_ADDR_EQUAL(&own, host);
}

int subnet_parse(struct subnet *subnet, const char *text)
{
	size_t len = strcspn(text, "/");
	char ip[INET6_ADDRSTRLEN + 2];
	unsigned int width;

	*subnet = (struct subnet){};
	if (len >= sizeof(ip))
		return -EINVAL;
	osmo_strlcpy(ip, text, len + 1);
	if (address_parse(&subnet->base, ip, 0) < 0)
		return -EINVAL;
	width = subnet->base.u.sa.sa_family == AF_INET6 ? 128 : 32;
	subnet->bits = text[len] ? strtoul(text + len + 1, NULL, 10) : width;
	if (subnet->bits > width || (text[len] && !is_digits(text + len + 1, 1, 3))) {
		*subnet = (struct subnet){};
		return -EINVAL;
	}
	return 0;
}

bool subnet_contains(const struct subnet *subnet, const struct osmo_sockaddr *address)
{
	const uint8_t *a = octets_of(&subnet->base), *b = octets_of(address);
	unsigned int whole = subnet->bits / 8, rest = subnet->bits % 8;

	if (!subnet->base.u.sa.sa_family || subnet->base.u.sa.sa_family != address->u.sa.sa_family)
		return false;
	return !memcmp(a, b, whole) && (!rest || (a[whole] ^ b[whole]) >> (8 - rest) == 0);
}
