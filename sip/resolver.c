/* Each lookup has a thread, so that a name whose servers are away delays no other. */
#include "sip/resolver.h"

#include <netdb.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include <osmocom/core/utils.h>

struct lookup {
	struct mailbox *resolver;
	uint64_t id;
	int family;
	char host[NI_MAXHOST];
	struct osmo_sockaddr address;
};

static void deliver(void *resolved, void *message)
{
	const struct lookup *lookup = message;

	((sip_resolved_h *)resolved)(lookup->id, lookup->address.u.sa.sa_family ? &lookup->address : NULL);
}

struct mailbox *sip_resolver_alloc(const void *ctx, sip_resolved_h *resolved)
{
	return mailbox_alloc(ctx, deliver, resolved);
}

static void finish(struct lookup *lookup)
{
	mailbox_post(lookup->resolver, lookup, sizeof(*lookup));
	free(lookup);
}

static void *look_up(void *data)
{
	struct lookup *lookup = data;
	struct addrinfo *found;

	if (getaddrinfo(lookup->host, NULL, &(struct addrinfo){ .ai_family = lookup->family }, &found) == 0) {
		memcpy(&lookup->address, found->ai_addr, found->ai_addrlen);
		freeaddrinfo(found);
	}
	finish(lookup);
	return NULL;
}

void sip_resolve(struct mailbox *resolver, uint64_t id, const char *host, int family)
{
	struct lookup *lookup = malloc(sizeof(*lookup));
	pthread_t thread;

	*lookup = (struct lookup){ .resolver = resolver, .id = id, .family = family };
	OSMO_STRLCPY_ARRAY(lookup->host, host);
	if (pthread_create(&thread, NULL, look_up, lookup) == 0)
		pthread_detach(thread);
	else
		finish(lookup);
}
