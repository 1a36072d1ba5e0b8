#include "media/engine.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include <event2/event.h>
#include <event2/util.h>
#include <osmocom/core/talloc.h>
#include <osmocom/core/utils.h>

#include "base/keymap.h"
#include "base/worker.h"
#include "media/conference.h"

#define SEND_BATCH 256
#define RECEIVE_BATCH 32
#define LARGEST_PACKET 1500
#define STOP_WAIT_S 10
static const struct timeval frame_interval = { .tv_usec = FRAME_MS * 1000 };
static const struct timeval report_delay = { .tv_usec = 200000 };

/* A talloc tree of its own. */
struct media_engine {
	struct worker worker;
	struct mailbox *events;
	struct keymap *ports;
	struct media_counts counts;
	struct event *report_timer;

	struct {
		unsigned int n;
		struct mmsghdr messages[SEND_BATCH];
		struct iovec parts[SEND_BATCH][2];
		uint8_t headers[SEND_BATCH][RTP_HEADER_SIZE];
	} out;
	struct {
		struct mmsghdr messages[RECEIVE_BATCH];
		struct iovec parts[RECEIVE_BATCH];
		struct osmo_sockaddr sources[RECEIVE_BATCH];
		uint8_t packets[RECEIVE_BATCH][LARGEST_PACKET];
	} in;
};

/* One bridge's socket. */
struct port {
	struct media_engine *engine;
	uint64_t id;
	int fd;
	struct event *readable, *ticker;
	bool ticking;
	struct conference *conference;
};

static uint64_t now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static void emit(struct media_engine *engine, const struct media_event *event)
{
	mailbox_post(engine->events, event, sizeof(*event));
}

static void report_counts(evutil_socket_t fd, short what, void *data)
{
	struct media_engine *engine = data;

	emit(engine, &(struct media_event){ .type = MEDIA_COUNTS, .counts = engine->counts });
	engine->counts = (struct media_counts){};
}

static void flush_packets(void *data)
{
	struct port *port = data;
	struct media_engine *engine = port->engine;

	for (unsigned int done = 0; done < engine->out.n;) {
		int sent = sendmmsg(port->fd, engine->out.messages + done, engine->out.n - done, MSG_DONTWAIT);

		/* A party that cannot be reached must not cost the others their packet. */
		done += OSMO_MAX(sent, 1);
		engine->counts.sent += OSMO_MAX(sent, 0);
	}
	engine->out.n = 0;
}

static void queue_packet(void *data, const struct osmo_sockaddr *to, const uint8_t header[RTP_HEADER_SIZE],
			 const uint8_t *payload, size_t len)
{
	struct media_engine *engine = ((struct port *)data)->engine;
	unsigned int i = engine->out.n++;

	memcpy(engine->out.headers[i], header, RTP_HEADER_SIZE);
	engine->out.parts[i][0] = (struct iovec){ engine->out.headers[i], RTP_HEADER_SIZE };
	engine->out.parts[i][1] = (struct iovec){ (void *)payload, len };
	engine->out.messages[i].msg_hdr = (struct msghdr){
		.msg_name = (void *)to,
		.msg_namelen = osmo_sockaddr_size(to),
		.msg_iov = engine->out.parts[i],
		.msg_iovlen = 2,
	};
	if (engine->out.n == SEND_BATCH)
		flush_packets(data);
}

static void report_dtmf(void *data, uint32_t party, char digit)
{
	struct port *port = data;

	emit(port->engine,
	     &(struct media_event){ .type = MEDIA_DTMF, .bridge = port->id, .party = party, .digit = digit });
}

static void report_audible(void *data, bool audible)
{
	struct port *port = data;

	emit(port->engine, &(struct media_event){ .type = MEDIA_AUDIBLE, .bridge = port->id, .audible = audible });
}

static const struct conference_ops conference_ops = {
	.send = queue_packet,
	.flush = flush_packets,
	.dtmf = report_dtmf,
	.audible = report_audible,
};

static void update_timers(struct port *port)
{
	bool needed = conference_needs_ticks(port->conference);

	if (needed && !port->ticking)
		event_add(port->ticker, &frame_interval);
	else if (!needed && port->ticking)
		event_del(port->ticker);
	port->ticking = needed;
	if (!evtimer_pending(port->engine->report_timer, NULL))
		evtimer_add(port->engine->report_timer, &report_delay);
}

static void tick(evutil_socket_t fd, short what, void *data)
{
	struct port *port = data;

	conference_tick(port->conference, now_ms());
	update_timers(port);
}

static void receive_packets(evutil_socket_t fd, short what, void *data)
{
	struct port *port = data;
	struct media_engine *engine = port->engine;
	uint64_t now = now_ms();
	int n = recvmmsg(fd, engine->in.messages, RECEIVE_BATCH, MSG_DONTWAIT, NULL);

	for (int i = 0; i < n; i++) {
		int rc = conference_receive(port->conference, &engine->in.sources[i], engine->in.packets[i],
					    engine->in.messages[i].msg_len, now);

		engine->in.messages[i].msg_hdr.msg_namelen = sizeof(engine->in.sources[i]);
		engine->counts.received++;
		engine->counts.from_stranger += rc == -EPERM;
		engine->counts.malformed += rc == -EBADMSG;
	}
	update_timers(port);
}

static void open_port(struct media_engine *engine, uint64_t id, int fd)
{
	struct port *port = talloc_zero(engine, struct port);
	uint32_t seed;

	evutil_secure_rng_get_bytes(&seed, sizeof(seed));
	*port = (struct port){ .engine = engine, .id = id, .fd = fd };
	port->conference = conference_alloc(port, &conference_ops, port, seed);
	port->readable = event_new(engine->worker.loop, fd, EV_READ | EV_PERSIST, receive_packets, port);
	port->ticker = event_new(engine->worker.loop, -1, EV_PERSIST, tick, port);
	event_add(port->readable, NULL);
	keymap_put(engine->ports, id, port);
}

static void close_port(struct port *port)
{
	keymap_remove(port->engine->ports, port->id);
	event_free(port->readable);
	event_free(port->ticker);
	close(port->fd);
	talloc_free(port);
}

static void obey(struct media_engine *engine, const struct media_command *command)
{
	struct port *port = keymap_get(engine->ports, command->bridge);

	switch (command->type) {
	case MEDIA_OPEN:
		open_port(engine, command->bridge, command->fd);
		break;
	case MEDIA_CLOSE:
		close_port(port);
		break;
	case MEDIA_SET_PARTY:
		conference_set_party(port->conference, &command->party);
		break;
	case MEDIA_REMOVE_PARTY:
		conference_remove_party(port->conference, command->id);
		break;
	case MEDIA_FLOOR:
		conference_give_floor(port->conference, command->id);
		break;
	case MEDIA_STOP:
		event_base_loopbreak(engine->worker.loop);
		break;
	}
}

static void handle_commands(void *data, void *message)
{
	const struct media_commands *commands = message;

	for (size_t i = 0; i < commands->n; i++)
		obey(data, &commands->each[i]);
}

struct media_engine *media_engine_start(struct mailbox *events)
{
	struct media_engine *engine = talloc_zero(NULL, struct media_engine);

	worker_init(&engine->worker, engine, handle_commands, engine);
	engine->events = events;
	engine->ports = keymap_alloc(engine);
	engine->report_timer = evtimer_new(engine->worker.loop, report_counts, engine);
	for (int i = 0; i < RECEIVE_BATCH; i++) {
		engine->in.parts[i] = (struct iovec){ engine->in.packets[i], LARGEST_PACKET };
		engine->in.messages[i].msg_hdr = (struct msghdr){
			.msg_name = &engine->in.sources[i],
			.msg_namelen = sizeof(engine->in.sources[i]),
			.msg_iov = &engine->in.parts[i],
			.msg_iovlen = 1,
		};
	}
	worker_start(&engine->worker, "media");
	return engine;
}

void media_engine_post(struct media_engine *engine, const struct media_commands *commands)
{
	mailbox_post(engine->worker.inbox, commands, offsetof(struct media_commands, each[commands->n]));
}

void media_engine_stop(struct media_engine *engine)
{
	struct port *port;

	media_engine_post(engine, &(struct media_commands){ 1, { { .type = MEDIA_STOP } } });
	if (!worker_join(&engine->worker, STOP_WAIT_S))
		return;
	while ((port = keymap_next(engine->ports, &(size_t){ 0 })))
		close_port(port);
	event_free(engine->report_timer);
	worker_cleanup(&engine->worker);
	talloc_free(engine);
}
