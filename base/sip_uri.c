#include "base/sip_uri.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <osmocom/core/utils.h>

#include "base/address.h"

#define DIGITS "0123456789"
#define ALPHANUMERIC DIGITS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define USER_CHARACTERS ALPHANUMERIC "+-_.*"

bool sip_user_is_plain(const char *user)
{
	size_t len = strspn(user, USER_CHARACTERS);

	return len && len < SIP_USER_SIZE && !user[len];
}

static size_t host_length(const char *text)
{
	size_t len;

	if (text[0] != '[')
		return strspn(text, ALPHANUMERIC "-_.");
	len = 1 + strspn(text + 1, DIGITS "abcdefABCDEF:.");
	return text[len] == ']' ? len + 1 : 0;
}

int sip_uri_parse(struct sip_uri *uri, const char *text)
{
	size_t len;

	*uri = (struct sip_uri){ .port = SIP_URI_DEFAULT_PORT };
	if (strncmp(text, "sip:", 4) != 0)
		return -EINVAL;
	text += 4;
	len = strspn(text, USER_CHARACTERS);
	if (len && len < sizeof(uri->user) && text[len] == '@') {
		memcpy(uri->user, text, len);
		text += len + 1;
	}
	len = host_length(text);
	if (!len || len >= sizeof(uri->host))
		return -EINVAL;
	memcpy(uri->host, text, len);
	text += len;
	if (text[0] == ':') {
		unsigned long port = strtoul(++text, NULL, 10);

		len = strspn(text, DIGITS);
		if (!len || !port || port > UINT16_MAX)
			return -EINVAL;
		uri->port = port;
		text += len;
	}
	uri->tcp = !strcasecmp(text, ";transport=tcp");
	return !text[0] || uri->tcp || !strcasecmp(text, ";transport=udp") ? 0 : -EINVAL;
}

struct sip_uri sip_uri_at(const struct osmo_sockaddr *address)
{
	struct sip_uri uri = { .port = osmo_sockaddr_port(&address->u.sa) };
	char ip[INET6_ADDRSTRLEN];

	snprintf(uri.host, sizeof(uri.host), address->u.sa.sa_family == AF_INET6 ? "[%s]" : "%s",
		 address_ip(address, ip));
	return uri;
}

bool sip_uri_same_host(const struct sip_uri *a, const struct sip_uri *b)
{
	return a->port == b->port && !strcasecmp(a->host, b->host);
}

const char *sip_uri_format(char text[SIP_URI_SIZE], const struct sip_uri *uri)
{
	snprintf(text, SIP_URI_SIZE, "sip:%s%s%s:%u%s", uri->user, uri->user[0] ? "@" : "", uri->host, uri->port,
		 uri->tcp ? ";transport=tcp" : "");
	return text;
}
