#include "server/dispatch/registrar.h"

#include <string.h>

#include <osmocom/core/talloc.h>

#include "server/msc.h"

/* Short, because a restart forgets all registrations until the phones renew them. */
#define LONGEST_REGISTRATION_S 120

struct registration {
	struct llist_head entry;
	char dispatcher[GCR_NAME_SIZE];
	struct sip_uri contact;
	struct osmo_timer_list expiry;
};

static LLIST_HEAD(registrations);

static struct registration *find(const char *dispatcher)
{
	struct registration *registration;

	llist_for_each_entry(registration, &registrations, entry) {
		if (!strcmp(registration->dispatcher, dispatcher))
			return registration;
	}
	return NULL;
}

static void expire(void *data)
{
	struct registration *registration = data;

	LOGP(DSIP, LOGL_INFO, "dispatcher %s: no longer registered\n", registration->dispatcher);
	osmo_timer_del(&registration->expiry);
	llist_del(&registration->entry);
	talloc_free(registration);
}

void registrar_register(struct sip_session *session, const struct sip_request *request, const char *dispatcher)
{
	unsigned int expires_s = OSMO_MIN(request->expires_s, LONGEST_REGISTRATION_S);
	struct registration *registration = find(dispatcher);
	char uri[SIP_URI_SIZE];

	sip_confirm_registration(session, expires_s);
	if (!expires_s) {
		if (registration && request->contact.host[0])
			expire(registration);
		return;
	}
	if (!registration) {
		registration = talloc_zero(msc.ctx, struct registration);
		OSMO_STRLCPY_ARRAY(registration->dispatcher, dispatcher);
		osmo_timer_setup(&registration->expiry, expire, registration);
		llist_add(&registration->entry, &registrations);
		LOGP(DSIP, LOGL_NOTICE, "dispatcher %s: registered at %s\n", dispatcher,
		     sip_uri_format(uri, &request->contact));
	}
	registration->contact = request->contact;
	osmo_timer_schedule(&registration->expiry, expires_s, 0);
}

const struct sip_uri *registrar_locate(const struct gcr_dispatcher *dispatcher)
{
	const struct registration *registration = find(dispatcher->name);

	if (registration)
		return &registration->contact;
	return dispatcher->sip.uri.host[0] ? &dispatcher->sip.uri : NULL;
}
