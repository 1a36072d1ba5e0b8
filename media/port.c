#include "media/port.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

#include <event2/event.h>
#include <event2/util.h>
#include <osmocom/core/talloc.h>
#include <osmocom/core/utils.h>

#include "media/tape.h"

/* A call's cells go to the threads in runs of so many, so a small call wakes only its own. */
#define CELLS_IN_A_RUN 64
static const struct timeval frame_interval = { .tv_usec = FRAME_MS * 1000L };
static const struct timeval keep_alive_interval = { .tv_sec = 1 };
static const struct timeval tape_delay = { .tv_usec = 500000 };

struct port {
	struct media_engine *engine;
	uint64_t id;
	int fd;
	enum emlpp level;
	struct event *readable, *ticker;
	bool ticking;
	struct conference *conference;
	struct share *share;
	/* A bit for each other thread that has a share; and for each that could not be given the socket. */
	uint32_t helpers, unfit;
	/* From its first phone on. Without a socket of its own, RTCP is only sent, and from that of RTP. */
	struct event *keeper, *rtcp_readable;
	/* NULL unless it is recorded. */
	struct tape *tape;
	struct event *tape_timer;
};

/* For what begins now, and not with a packet. Returns the time in milliseconds. */
static uint64_t begin_work(struct port *port)
{
	port->engine->arrived_us = media_now_us();
	return port->engine->arrived_us / 1000;
}

static void flush_packets(void *data)
{
	struct port *port = data;
	struct media_engine *engine = port->engine;

	if (engine->out.n && media_is_stale(port->level, engine->arrived_us))
		engine->counts.dropped += engine->out.n;
	else
		media_send_all(port->fd, engine->out.messages, engine->out.n, &engine->counts);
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

static void tell_helpers(const struct port *port, struct media_command *command)
{
	command->bridge = port->id;
	for (unsigned int i = 0; i < port->engine->team->n; i++) {
		if (port->helpers & 1U << i)
			engine_tell(port->engine, i, command);
	}
}

static void send_to_cells(void *data, const struct cell_frame *frame)
{
	struct port *port = data;
	struct timed_frame timed = { *frame, port->level, port->engine->arrived_us };

	if (port->helpers)
		tell_helpers(port, &(struct media_command){ .type = MEDIA_SHARE_SEND, .frame = timed });
	share_send(port->share, &timed);
	if (!port->tape)
		return;
	tape_add(port->tape, frame, timed.arrived_us / 1000);
	if (!evtimer_pending(port->tape_timer, NULL))
		evtimer_add(port->tape_timer, &tape_delay);
}

static void report_dtmf(void *data, uint32_t party, char digit)
{
	struct port *port = data;

	engine_emit(port->engine,
		    &(struct media_event){ .type = MEDIA_DTMF, .bridge = port->id, .party = party, .digit = digit });
}

static void report_audible(void *data, bool audible)
{
	struct port *port = data;

	engine_emit(port->engine,
		    &(struct media_event){ .type = MEDIA_AUDIBLE, .bridge = port->id, .audible = audible });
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
	.to_cells = send_to_cells,
};

static void update_timers(struct port *port)
{
	bool needed = conference_needs_ticks(port->conference);

	if (needed && !port->ticking)
		event_add(port->ticker, &frame_interval);
	else if (!needed && port->ticking)
		event_del(port->ticker);
	port->ticking = needed;
	engine_report_soon(port->engine);
}

static void tick(evutil_socket_t fd, short what, void *data)
{
	struct port *port = data;

	conference_tick(port->conference, begin_work(port));
	update_timers(port);
}

/* Behind higher calls, a packet may have lain in the socket for long. */
static uint64_t waited_us(struct msghdr *message, const struct timeval *now)
{
	const struct cmsghdr *control = CMSG_FIRSTHDR(message);
	struct timeval stamp;

	if (!control || control->cmsg_type != SCM_TIMESTAMP)
		return 0;
	memcpy(&stamp, CMSG_DATA(control), sizeof(stamp));
	return OSMO_MAX((now->tv_sec - stamp.tv_sec) * 1000000 + now->tv_usec - stamp.tv_usec, 0);
}

static void take_packets(struct port *port, int n)
{
	struct media_engine *engine = port->engine;
	uint64_t now_us = media_now_us();
	struct timeval now;

	gettimeofday(&now, NULL);
	for (int i = 0; i < n; i++) {
		struct msghdr *message = &engine->in.messages[i].msg_hdr;
		uint64_t waited = waited_us(message, &now);
		int rc;

		engine->arrived_us = now_us - OSMO_MIN(waited, now_us);
		rc = conference_receive(port->conference, &engine->in.sources[i], engine->in.packets[i],
					engine->in.messages[i].msg_len, now_us / 1000);
		engine->counts.received++;
		engine->counts.from_stranger += rc == -EPERM;
		engine->counts.malformed += rc == -EBADMSG;
	}
	update_timers(port);
}

static void receive_packets(evutil_socket_t fd, short what, void *data)
{
	struct port *port = data;
	struct media_engine *engine = port->engine;
	uint64_t id = port->id;
	int n = recvmmsg(fd, engine->in.messages, RECEIVE_BATCH, MSG_DONTWAIT, NULL);

	/* Commands that came since the loop woke may be older than these packets: they may name the sender, or
	 * end the call. */
	if (mailbox_has_mail(engine->worker.inbox)) {
		mailbox_deliver(engine->worker.inbox);
		port = keymap_get(engine->ports, id);
	}
	if (port)
		take_packets(port, n);
	for (int i = 0; i < n; i++) {
		engine->in.messages[i].msg_hdr.msg_namelen = sizeof(engine->in.sources[i]);
		engine->in.messages[i].msg_hdr.msg_controllen = sizeof(engine->in.stamps[i]);
	}
}

/* Nothing depends on a phone's reports, so those that do not fit are not counted as faults. */
static void receive_rtcp(evutil_socket_t fd, short what, void *data)
{
	struct port *port = data;
	struct osmo_sockaddr from = {};
	uint8_t packet[LARGEST_PACKET];
	ssize_t len = recvfrom(fd, packet, sizeof(packet), MSG_DONTWAIT, &from.u.sa, &(socklen_t){ sizeof(from) });

	if (len > 0)
		conference_receive_report(port->conference, &from, packet, len, begin_work(port));
}

static void keep_alive(evutil_socket_t fd, short what, void *data)
{
	struct port *port = data;

	conference_keep_alive(port->conference, begin_work(port));
	update_timers(port);
}

static struct event *new_event(struct port *port, int fd, short what, event_callback_fn callback, int priority)
{
	struct event *event = event_new(port->engine->worker.loop, fd, what, callback, port);

	event_priority_set(event, priority);
	return event;
}

/* RFC 3550 11: RTCP has the next port. Only phones use it, so most calls are spared the socket. */
static void open_rtcp(struct port *port)
{
	struct osmo_sockaddr local = {};
	int fd;

	/* A phone that hears nothing at all would hang up, so overload must not starve this. */
	port->keeper = new_event(port, -1, EV_PERSIST, keep_alive, 0);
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
	port->rtcp_readable = new_event(port, fd, EV_READ | EV_PERSIST, receive_rtcp, loop_priority(EMLPP_NONE));
	event_add(port->rtcp_readable, NULL);
}

static void set_level(struct port *port, enum emlpp level)
{
	port->level = level;
	port->ticking = false;
	event_del(port->readable);
	event_del(port->ticker);
	event_priority_set(port->readable, loop_priority(level));
	event_priority_set(port->ticker, loop_priority(level));
	event_add(port->readable, NULL);
}

void port_create(struct media_engine *engine, const struct media_command *open)
{
	struct port *port = talloc_zero(engine, struct port);
	uint32_t seed;

	evutil_secure_rng_get_bytes(&seed, sizeof(seed));
	*port = (struct port){ .engine = engine, .id = open->bridge, .fd = open->fd };
	port->conference = conference_alloc(port, &conference_ops, port, seed);
	port->share = share_alloc(engine->audience, port->fd);
	port->readable = new_event(port, port->fd, EV_READ | EV_PERSIST, receive_packets, 0);
	port->ticker = new_event(port, -1, EV_PERSIST, tick, 0);
	set_level(port, open->priority);
	keymap_put(engine->ports, port->id, port);
}

int port_vacate(struct port *port)
{
	int fd = port->fd, rtcp_fd = port->rtcp_readable ? event_get_fd(port->rtcp_readable) : -1;

	keymap_remove(port->engine->ports, port->id);
	tell_helpers(port, &(struct media_command){ .type = MEDIA_SHARE_CLOSE });
	talloc_free(port->share);
	event_free(port->readable);
	event_free(port->ticker);
	if (port->keeper)
		event_free(port->keeper);
	if (rtcp_fd >= 0) {
		event_free(port->rtcp_readable);
		close(rtcp_fd);
	}
	if (port->tape) {
		tape_flush(port->tape);
		event_free(port->tape_timer);
	}
	talloc_free(port);
	return fd;
}

/* A cell stays with one thread, so that its frames keep their order. */
static unsigned int thread_of(const struct port *port, uint32_t party)
{
	unsigned int thread = (port->engine->index + party / CELLS_IN_A_RUN) % port->engine->team->n;

	return port->unfit & 1U << thread ? port->engine->index : thread;
}

/* With a descriptor of its own, so that neither thread need know when the other has done. */
static void enlist(struct port *port, unsigned int thread)
{
	int fd;

	if (thread == port->engine->index || port->helpers & 1U << thread)
		return;
	fd = fcntl(port->fd, F_DUPFD_CLOEXEC, 0);
	*(fd < 0 ? &port->unfit : &port->helpers) |= 1U << thread;
	if (fd >= 0)
		engine_tell(port->engine, thread, &(struct media_command){ MEDIA_SHARE_OPEN, port->id, .fd = fd });
}

static void remove_cell(struct port *port, uint32_t party)
{
	unsigned int thread = thread_of(port, party);

	if (thread == port->engine->index)
		share_remove(port->share, party);
	else if (port->helpers & 1U << thread)
		engine_tell(port->engine, thread, &(struct media_command){ MEDIA_SHARE_REMOVE, port->id, .id = party });
}

static void set_party(struct port *port, const struct bridge_party *party)
{
	conference_set_party(port->conference, party);
	if (party->peer.phone.is_phone && !port->keeper)
		open_rtcp(port);
	if (!party_is_cell(party)) {
		remove_cell(port, party->id);
		return;
	}
	enlist(port, thread_of(port, party->id));
	if (thread_of(port, party->id) == port->engine->index)
		share_set(port->share, party->id, &party->peer.address);
	else
		engine_tell(port->engine, thread_of(port, party->id),
			    &(struct media_command){ MEDIA_SHARE_SET, port->id, .party = *party });
}

static void report_piece(void *data, const struct speech_piece *piece)
{
	struct port *port = data;

	evtimer_del(port->tape_timer);
	engine_emit(port->engine, &(struct media_event){ .type = MEDIA_RECORDED, .piece = *piece });
}

static void flush_tape(evutil_socket_t fd, short what, void *data)
{
	tape_flush(((struct port *)data)->tape);
}

static void start_recording(struct port *port, const struct media_command *command)
{
	struct speech_piece label = { .run = command->recording.run, .serial = command->recording.serial };

	port->tape = tape_alloc(port, &label, command->recording.started_us / 1000, report_piece, port);
	port->tape_timer = new_event(port, -1, 0, flush_tape, 0);
	conference_record(port->conference);
}

void port_obey(struct port *port, const struct media_command *command)
{
	switch (command->type) {
	case MEDIA_PRIORITY:
		set_level(port, command->priority);
		update_timers(port);
		break;
	case MEDIA_SET_PARTY:
		set_party(port, &command->party);
		break;
	case MEDIA_REMOVE_PARTY:
		conference_remove_party(port->conference, command->id);
		remove_cell(port, command->id);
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
	case MEDIA_RECORD:
		start_recording(port, command);
		break;
	default:
		tape_name_voice(port->tape, command->id, command->name);
		break;
	}
}
