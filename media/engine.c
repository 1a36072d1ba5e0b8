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
static const struct timeval keep_alive_interval = { .tv_sec = 1 };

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
	/* From its first phone on. Without a socket of its own, RTCP is only sent, and from that of RTP. */
	struct event *keeper, *rtcp_readable;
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

static void send_rtcp(void *data, const struct osmo_sockaddr *to, const uint8_t *packet, size_t len)
{
	struct port *port = data;

	sendto(port->rtcp_readable ? event_get_fd(port->rtcp_readable) : port->fd, packet, len, MSG_DONTWAIT, &to->u.sa,
	       osmo_sockaddr_size(to));
}

static const struct conference_ops conference_ops = {
	.send = queue_packet,
	.flush = flush_packets,
	.dtmf = report_dtmf,
	.audible = report_audible,
	.report = send_rtcp,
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

/* Nothing depends on a phone's reports, so those that do not fit are not counted as faults. */
static void receive_rtcp(evutil_socket_t fd, short what, void *data)
{
	struct port *port = data;
	struct osmo_sockaddr from = {};
	uint8_t packet[LARGEST_PACKET];
	ssize_t len = recvfrom(fd, packet, sizeof(packet), MSG_DONTWAIT, &from.u.sa, &(socklen_t){ sizeof(from) });

	if (len > 0)
		conference_receive_report(port->conference, &from, packet, len, now_ms());
}

static void keep_alive(evutil_socket_t fd, short what, void *data)
{
	struct port *port = data;

	conference_keep_alive(port->conference, now_ms());
	update_timers(port);
}

/* RFC 3550 11: RTCP has the next port. Only phones use it, so most calls are spared the socket. */
static void open_rtcp(struct port *port)
{
	struct event_base *loop = port->engine->worker.loop;
	struct osmo_sockaddr local = {};
	int fd;

	port->keeper = event_new(loop, -1, EV_PERSIST, keep_alive, port);
	event_add(port->keeper, &keep_alive_interval);
	getsockname(port->fd, &local.u.sa, &(socklen_t){ sizeof(local) });
	osmo_sockaddr_set_port(&local.u.sa, osmo_sockaddr_port(&local.u.sa) + 1);
	fd = socket(local.u.sa.sa_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd < 0)
		return;
	if (bind(fd, &local.u.sa, osmo_sockaddr_size(&local)) < 0) {
		close(fd);
		return;
	}
	port->rtcp_readable = event_new(loop, fd, EV_READ | EV_PERSIST, receive_rtcp, port);
	event_add(port->rtcp_readable, NULL);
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

/* Returns its socket, which is still open. */
static int vacate_port(struct port *port)
{
	int fd = port->fd, rtcp_fd = port->rtcp_readable ? event_get_fd(port->rtcp_readable) : -1;

	keymap_remove(port->engine->ports, port->id);
	event_free(port->readable);
	event_free(port->ticker);
	if (port->keeper)
		event_free(port->keeper);
	if (rtcp_fd >= 0) {
		event_free(port->rtcp_readable);
		close(rtcp_fd);
	}
	talloc_free(port);
	return fd;
}

static void obey(struct media_engine *engine, const struct media_command *command)
{
	struct port *port = keymap_get(engine->ports, command->bridge);

	switch (command->type) {
	case MEDIA_OPEN:
		open_port(engine, command->bridge, command->fd);
		break;
	case MEDIA_CLOSE:
		close(vacate_port(port));
		break;
	case MEDIA_VACATE:
		vacate_port(port);
		break;
	case MEDIA_SET_PARTY:
		conference_set_party(port->conference, &command->party);
		if (command->party.peer.phone.is_phone && !port->keeper)
			open_rtcp(port);
		break;
	case MEDIA_REMOVE_PARTY:
		conference_remove_party(port->conference, command->id);
		break;
	case MEDIA_FLOOR:
		conference_give_floor(port->conference, command->id);
		break;
	case MEDIA_WATCH:
		conference_watch_speech(port->conference, command->on);
		break;
	case MEDIA_GRANT_TONE:
		conference_play_grant_tone(port->conference, command->id);
		update_timers(port);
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
	/* Events made from now on rank below the inbox, so a party is known before its first packet is read. */
	event_base_priority_init(engine->worker.loop, 2);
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
		close(vacate_port(port));
	event_free(engine->report_timer);
	worker_cleanup(&engine->worker);
	talloc_free(engine);
}
