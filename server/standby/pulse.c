/* The active server shows its standbys that it lives, and keeps them up to date with its calls. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include <osmocom/core/select.h>

#include "server/standby/private.h"
#include "server/standby/standby.h"

#define PULSE_PORT 4292
#define MOST_LISTENERS 16

struct listener {
	struct llist_head entry;
	struct wire *wire;
	bool is_let_in, is_ready;
	unsigned int silent_ms, ready_ms;
};

static LLIST_HEAD(listeners);
static int64_t token;

static void forget(void *owner)
{
	struct listener *listener = owner;

	if (listener->is_let_in && !msc.stopping)
		LOGP(DMAIN, LOGL_ERROR, "a standby is gone\n");
	llist_del(&listener->entry);
	talloc_free(listener);
}

static void send_mark(struct listener *listener, const struct gcr_mark *mark)
{
	wire_send(listener->wire, json_pack("{so}", "mark", mark_to_json(mark)));
}

static bool received(void *owner, json_t *message)
{
	struct listener *listener = owner;
	const struct gcr_mark *mark;
	bool is_ready = json_is_true(json_object_get(message, "ready"));

	if (wire_number(message, "token") != token)
		return false;
	if (!listener->is_let_in) {
		keymap_for_each(mark, gcr_client_marks(msc.gcr))
			send_mark(listener, mark);
	}
	listener->is_let_in = true;
	listener->silent_ms = 0;
	if (json_object_get(message, "successor")) {
		standby_superseded();
	} else if (json_object_get(message, "take_over")) {
		standby_switch_over(true);
	} else {
		if (is_ready && !listener->is_ready)
			LOGP(DMAIN, LOGL_NOTICE, "a standby is ready\n");
		listener->is_ready = is_ready;
		standby_confirmed(wire_number(message, "echo"));
	}
	return true;
}

static int accept_listener(struct osmo_fd *port, unsigned int what)
{
	static const struct wire_ops ops = { received, forget };
	int fd = accept4(port->fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
	struct listener *listener;

	if (fd < 0)
		return 0;
	/* A stranger makes room for a newcomer. */
	llist_for_each_entry(listener, &listeners, entry) {
		if (!listener->is_let_in && llist_count(&listeners) == MOST_LISTENERS) {
			forget(listener);
			break;
		}
	}
	if (llist_count(&listeners) == MOST_LISTENERS)
		return close(fd);
	listener = talloc_zero(msc.ctx, struct listener);
	listener->wire = wire_open(listener, fd, &ops, listener);
	llist_add_tail(&listener->entry, &listeners);
	return 0;
}

void pulse_start(const struct osmo_sockaddr *bind, const struct osmo_sockaddr *advertised, struct office_holder *self)
{
	static struct osmo_fd port = { .cb = accept_listener };
	char ip[INET6_ADDRSTRLEN], number[8] = "";

	address_ip(bind, ip);
	/* The port is taken where two servers share an address. */
	if (osmo_sock_init_ofd(&port, AF_UNSPEC, SOCK_STREAM, IPPROTO_TCP, ip, PULSE_PORT, OSMO_SOCK_F_BIND) < 0 &&
	    osmo_sock_init_ofd(&port, AF_UNSPEC, SOCK_STREAM, IPPROTO_TCP, ip, 0, OSMO_SOCK_F_BIND) < 0) {
		LOGP(DMAIN, LOGL_ERROR, "cannot listen for standbys at %s: %s\n", ip, strerror(errno));
		return;
	}
	token = self->token;
	osmo_sock_get_local_ip_port(port.fd, number, sizeof(number));
	snprintf(self->address, sizeof(self->address), "%s %s", address_ip(advertised, ip), number);
}

void pulse_tick(void)
{
	struct listener *listener, *next;

	llist_for_each_entry_safe(listener, next, &listeners, entry) {
		listener->silent_ms += TICK_MS;
		listener->is_ready &= listener->silent_ms < SILENCE_LIMIT_MS;
		listener->ready_ms = listener->is_ready ? listener->ready_ms + TICK_MS : 0;
		if (listener->silent_ms >= HANG_UP_MS)
			forget(listener);
		else if (listener->is_let_in)
			wire_send(listener->wire, json_pack("{sI}", "beat", (json_int_t)standby_clock_ms()));
	}
}

void pulse_tell_mark(const struct gcr_mark *mark)
{
	struct listener *listener;

	llist_for_each_entry(listener, &listeners, entry) {
		if (listener->is_let_in)
			send_mark(listener, mark);
	}
}

unsigned int pulse_ready_standbys(unsigned int ms)
{
	const struct listener *listener;
	unsigned int n = 0;

	llist_for_each_entry(listener, &listeners, entry)
		n += listener->is_ready && listener->ready_ms >= ms;
	return n;
}

bool pulse_has_standbys(void)
{
	return !llist_empty(&listeners);
}

void pulse_offer_office(void)
{
	struct listener *listener;

	llist_for_each_entry(listener, &listeners, entry) {
		if (listener->is_ready) {
			wire_send(listener->wire, json_pack("{sb}", "hand_over", true));
			return;
		}
	}
}
