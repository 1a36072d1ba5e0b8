/* A standby listens to the active server's pulse, and keeps a copy of its marks. */
#include <stdlib.h>
#include <string.h>

#include "server/standby/private.h"

#define RECONNECT_MS 500

struct watch watch;

static struct wire *wire;
/* What this connection has brought before its first beat. */
static struct keymap *first_marks;
static int64_t last_beat;
static unsigned int silent_ms;
static bool has_succeeded;

static void set_pulse(enum pulse_state pulse)
{
	if (watch.pulse == pulse)
		return;
	if (pulse != PULSE_UNKNOWN && !has_succeeded)
		LOGP(DMAIN, pulse == PULSE_BEATS ? LOGL_NOTICE : LOGL_ERROR, "we %s the active server at %s\n",
		     pulse == PULSE_BEATS ? "hear" : "have lost", watch.holder.address);
	watch.pulse = pulse;
	watch.pulse_ms = 0;
}

static void say(const char *key, json_t *value)
{
	if (wire)
		wire_send(wire, json_pack("{sI sI so}", "token", (json_int_t)watch.holder.token, "echo",
					  (json_int_t)last_beat, key, value));
}

static bool received(void *owner, json_t *message)
{
	struct gcr_mark mark;

	if (has_succeeded)
		return true;
	if (mark_from_json(&mark, json_object_get(message, "mark")))
		marks_apply(first_marks ?: watch.marks, &mark);
	if (json_object_get(message, "hand_over"))
		standby_offered_office();
	if (!json_object_get(message, "beat"))
		return true;
	if (first_marks) {
		talloc_free(watch.marks);
		watch.marks = first_marks;
		first_marks = NULL;
	}
	last_beat = wire_number(message, "beat");
	watch.last_heard_us = call_record_now_us();
	silent_ms = 0;
	set_pulse(PULSE_BEATS);
	return true;
}

static void closed(void *owner)
{
	wire = NULL;
	silent_ms = 0;
	TALLOC_FREE(first_marks);
	if (watch.pulse == PULSE_BEATS)
		set_pulse(PULSE_LOST);
}

static void hang_up(void)
{
	talloc_free(wire);
	closed(NULL);
}

static void dial(void)
{
	static const struct wire_ops ops = { received, closed };
	char *ip = talloc_strdup(OTC_SELECT, watch.holder.address), *port = strchr(ip, ' ');
	struct osmo_sockaddr address;
	int fd;

	if (!port)
		return;
	*port++ = '\0';
	if (address_parse(&address, ip, strtoul(port, NULL, 10)) < 0 ||
	    (fd = socket(address.u.sa.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)) < 0)
		return;
	wire = wire_open(msc.ctx, fd, &ops, NULL);
	first_marks = keymap_alloc(msc.ctx);
	silent_ms = 0;
	/* A failure shows when we write. */
	(void)!connect(fd, &address.u.sa, osmo_sockaddr_size(&address));
	say("ready", json_false());
}

void watch_follow(const struct office_holder *holder)
{
	set_pulse(PULSE_UNKNOWN);
	hang_up();
	talloc_free(watch.marks);
	watch = (struct watch){ .holder = *holder };
	last_beat = 0;
	dial();
}

void watch_tick(bool is_ready)
{
	watch.pulse_ms += TICK_MS;
	silent_ms += TICK_MS;
	if (watch.pulse == PULSE_BEATS && silent_ms >= SILENCE_LIMIT_MS)
		set_pulse(PULSE_LOST);
	if (wire && silent_ms >= HANG_UP_MS)
		hang_up();
	if (wire)
		say("ready", json_boolean(is_ready && watch.pulse == PULSE_BEATS));
	else if (silent_ms >= RECONNECT_MS)
		dial();
}

void watch_ask_for_office(void)
{
	say("take_over", json_true());
}

void watch_announce_succession(void)
{
	has_succeeded = true;
	TALLOC_FREE(watch.marks);
	say("successor", json_true());
}
