#include "server/dispatch/registrar.h"

#include <string.h>

#include <osmocom/core/talloc.h>

#include "server/msc.h"

/* Short, so that a phone that is gone is soon forgotten, and one whose connection has broken soon makes another. */
#define LONGEST_REGISTRATION_S 120
#define EXCHANGE_INTERVAL_MS 500

struct registration {
	struct llist_head entry;
	struct gcr_registration is;
	/* One that was removed has expired, and stays until the database knows. */
	uint64_t expires_ms;
	enum {
		STORED,
		CHANGED,
		BEING_STORED,
	} state;
};

/* The most recent is the last. */
static LLIST_HEAD(registrations);
static struct gcr_registrations *table;
static struct osmo_timer_list exchange_timer;
static bool is_exchanging, in_trouble;

static uint64_t now_ms(void)
{
	struct timespec now;

	osmo_clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static unsigned int remaining_ms(const struct registration *registration)
{
	uint64_t now = now_ms();

	return registration->expires_ms > now ? registration->expires_ms - now : 0;
}

static struct registration *find(const struct llist_head *list, const char *dispatcher, const char *contact)
{
	struct registration *registration;

	llist_for_each_entry(registration, list, entry) {
		if (!strcmp(registration->is.dispatcher, dispatcher) && !strcmp(registration->is.target.uri, contact))
			return registration;
	}
	return NULL;
}

static struct registration *add(struct llist_head *list, const struct gcr_registration *is)
{
	struct registration *registration = talloc_zero(msc.ctx, struct registration);

	registration->is = *is;
	registration->expires_ms = now_ms() + is->remaining_ms;
	llist_add_tail(&registration->entry, list);
	return registration;
}

static void forget(struct registration *registration)
{
	llist_del(&registration->entry);
	talloc_free(registration);
}

static void exchange(void *data)
{
	struct gcr_registration *changes = talloc_array(msc.ctx, struct gcr_registration, llist_count(&registrations));
	struct registration *registration;
	size_t n = 0;

	llist_for_each_entry(registration, &registrations, entry) {
		if (registration->state == STORED)
			continue;
		registration->state = BEING_STORED;
		registration->is.remaining_ms = remaining_ms(registration);
		changes[n++] = registration->is;
	}
	is_exchanging = true;
	gcr_registrations_exchange(table, changes, n);
	talloc_free(changes);
}

static bool is_obsolete(const struct registration *registration, bool table_is_read)
{
	if (table_is_read)
		return registration->state != CHANGED;
	/* Whatever the table says of it has expired too by now. */
	return registration->expires_ms + LONGEST_REGISTRATION_S * 1000 < now_ms();
}

/* The table's word replaces ours, but for what has changed here meanwhile. */
static void exchanged(const struct gcr_registration *rows, size_t n, const char *error)
{
	struct registration *registration, *next;
	LLIST_HEAD(stored);

	if (in_trouble != !rows)
		LOGP(DSIP, rows ? LOGL_NOTICE : LOGL_ERROR, "registrations are %s%s\n",
		     rows ? "shared again" : "not shared with other servers: ", error);
	in_trouble = !rows;
	is_exchanging = false;
	llist_for_each_entry_safe(registration, next, &registrations, entry) {
		if (is_obsolete(registration, rows))
			forget(registration);
	}
	timer_start_ms(&exchange_timer, rows && !llist_empty(&registrations) ? 1 : EXCHANGE_INTERVAL_MS);
	for (size_t i = 0; rows && i < n; i++) {
		if (!find(&registrations, rows[i].dispatcher, rows[i].target.uri))
			add(&stored, &rows[i]);
	}
	llist_splice(&stored, &registrations);
}

void registrar_start(const char *db_uri)
{
	table = gcr_registrations_start(msc.ctx, db_uri, exchanged);
	osmo_timer_setup(&exchange_timer, exchange, NULL);
	exchange(NULL);
}

bool registrar_stop(void)
{
	osmo_timer_del(&exchange_timer);
	return !table || gcr_registrations_stop(table);
}

static void change(struct registration *registration, unsigned int expires_s)
{
	if (!expires_s != !remaining_ms(registration))
		LOGP(DSIP, LOGL_NOTICE, "dispatcher %s: %s at %s\n", registration->is.dispatcher,
		     expires_s ? "registered" : "no longer registered", registration->is.target.uri);
	registration->expires_ms = now_ms() + expires_s * 1000UL;
	registration->state = CHANGED;
	if (table && !is_exchanging && !in_trouble)
		timer_start_ms(&exchange_timer, 1);
}

static bool is_phone_of(const struct registration *registration, const char *dispatcher)
{
	return !strcmp(registration->is.dispatcher, dispatcher) && remaining_ms(registration);
}

static void keep_newest(const char *dispatcher, size_t n)
{
	struct registration *registration;
	size_t seen = 0;

	llist_for_each_entry_reverse(registration, &registrations, entry)
	{
		if (is_phone_of(registration, dispatcher) && ++seen > n)
			change(registration, 0);
	}
}

static void bind_contact(const struct sip_request *request, const struct sip_binding *contact, const char *dispatcher)
{
	struct gcr_registration is = { .target = request->way, .is_private = request->way_is_private };
	struct registration *registration = find(&registrations, dispatcher, contact->uri);

	OSMO_STRLCPY_ARRAY(is.dispatcher, dispatcher);
	OSMO_STRLCPY_ARRAY(is.target.uri, contact->uri);
	OSMO_STRLCPY_ARRAY(is.msc, msc.config.name);
	if (!registration && !contact->expires_s)
		return;
	registration = registration ?: add(&registrations, &is);
	registration->is = is;
	llist_move_tail(&registration->entry, &registrations);
	change(registration, OSMO_MIN(contact->expires_s, LONGEST_REGISTRATION_S));
}

size_t registrar_find(const char *dispatcher, const struct gcr_registration *found[SIP_MOST_BINDINGS])
{
	struct registration *registration;
	size_t n = 0;

	llist_for_each_entry_reverse(registration, &registrations, entry)
	{
		if (n < SIP_MOST_BINDINGS && is_phone_of(registration, dispatcher)) {
			registration->is.remaining_ms = remaining_ms(registration);
			found[n++] = &registration->is;
		}
	}
	return n;
}

/* RFC 3261 10.3 */
void registrar_register(struct sip_session *session, const struct sip_request *request, const char *dispatcher)
{
	const struct gcr_registration *found[SIP_MOST_BINDINGS];
	struct sip_bindings bindings = {};

	for (size_t i = 0; i < request->contacts.n; i++)
		bind_contact(request, &request->contacts.each[i], dispatcher);
	keep_newest(dispatcher, request->removes_all ? 0 : SIP_MOST_BINDINGS);

	bindings.n = registrar_find(dispatcher, found);
	for (size_t i = 0; i < bindings.n; i++) {
		OSMO_STRLCPY_ARRAY(bindings.each[i].uri, found[i]->target.uri);
		bindings.each[i].expires_s = (found[i]->remaining_ms + 999) / 1000;
	}
	sip_confirm_registration(session, &bindings);
}

const char *dispatcher_state(const struct gcr_dispatcher *dispatcher)
{
	const struct gcr_registration *found[SIP_MOST_BINDINGS];

	return registrar_find(dispatcher->name, found) ? "registered"
	       : dispatcher->sip.uri.host[0]	       ? "fixed"
						       : "absent";
}
