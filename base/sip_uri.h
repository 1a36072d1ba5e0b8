/* The plain SIP URIs that the register holds: sip:[user@]host[:port][;transport=udp|tcp]. Nothing
 * that parses can break out of a header. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define SIP_URI_DEFAULT_PORT 5060
#define SIP_USER_SIZE 65
#define SIP_HOST_SIZE 65

struct sip_uri {
	char user[SIP_USER_SIZE];
	/* An IPv6 address keeps its brackets. */
	char host[SIP_HOST_SIZE];
	uint16_t port;
	bool tcp;
};

/* Returns 0 or -EINVAL. */
int sip_uri_parse(struct sip_uri *uri, const char *text);
bool sip_user_is_plain(const char *user);
bool sip_uri_same_host(const struct sip_uri *a, const struct sip_uri *b);

#define SIP_URI_SIZE 168
const char *sip_uri_format(char text[SIP_URI_SIZE], const struct sip_uri *uri);
