/* The Osmocom loop's side of the bridge. It binds the sockets, so that signalling has its port at once. */
#include <errno.h>
#include <sched.h>
#include <unistd.h>

#include <osmocom/core/talloc.h>
#include <osmocom/core/timer.h>

#include "base/keymap.h"
#include "media/engine.h"

/* Room for one frame from, and one to, each of some thousand cells. The kernel may grant less. */
#define SOCKET_BUFFER (4 << 20)
/* Waking the thread costs more than a command does, so they go together. This is a tenth of a frame. */
#define BATCH_DELAY_US 2000

struct media {
	struct media_config config;
	struct media_team team;
	struct mailbox *events;
	struct keymap *bridges;
	uint64_t last_id;
	unsigned int next_port;
	/* The calls of each priority take the threads in turn. */
	unsigned int next_thread[EMLPP_LEVELS];
	/* One for each thread. */
	struct media_commands *batches;
	struct osmo_timer_list batch_timer;
};

struct bridge {
	struct media *media;
	uint64_t id;
	struct osmo_sockaddr address;
	int fd;
	unsigned int thread;
	uint32_t floor;
	bool watches_speech, is_recorded;
	const struct bridge_ops *ops;
	void *owner;
};

static void handle_event(void *data, void *message)
{
	struct media *media = data;
	const struct media_event *event = message;
	struct bridge *bridge = keymap_get(media->bridges, event->bridge);

	if (event->type == MEDIA_COUNTS)
		media->config.counted(&event->counts);
	else if (event->type == MEDIA_RECORDED)
		media->config.recorded(&event->piece);
	else if (bridge && event->type == MEDIA_DTMF)
		bridge->ops->dtmf(bridge->owner, event->party, event->digit);
	else if (bridge && bridge->ops->audible)
		bridge->ops->audible(bridge->owner, event->audible);
}

static void send_batch(void *data)
{
	struct media *media = data;

	osmo_timer_del(&media->batch_timer);
	for (unsigned int i = 0; i < media->team.n; i++) {
		if (media->batches[i].n)
			media_engine_post(media->team.engines[i], &media->batches[i]);
		media->batches[i].n = 0;
	}
}

static unsigned int usable_cores(void)
{
	cpu_set_t cores;

	return sched_getaffinity(0, sizeof(cores), &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

struct media *media_start(const void *ctx, const struct media_config *config)
{
	struct media *media = talloc_zero(ctx, struct media);
	unsigned int threads = config->threads ?: usable_cores();

	media->config = *config;
	media->bridges = keymap_alloc(media);
	osmo_timer_setup(&media->batch_timer, send_batch, media);
	media->events = mailbox_alloc(media, handle_event, media);
	mailbox_attach(media->events);
	media_team_start(&media->team, OSMO_MIN(threads, MEDIA_MOST_THREADS), media->events);
	media->batches = talloc_zero_array(media, struct media_commands, media->team.n);
	return media;
}

void media_stop(struct media *media)
{
	send_batch(media);
	media_team_stop(&media->team);
	/* The last pieces of recordings. */
	mailbox_deliver(media->events);
	talloc_free(media);
}

size_t media_bridges(const struct media *media)
{
	return keymap_count(media->bridges);
}

int media_family(const struct media *media)
{
	return media->config.bind.u.sa.sa_family;
}

/* RTP takes even ports. Going round the range keeps a call's late packets from reaching the next. */
static int bind_next_port(struct media *media, int fd)
{
	unsigned int first = (media->config.first_port + 1) & ~1U, last = media->config.last_port;
	struct osmo_sockaddr local = media->config.bind;

	errno = EADDRINUSE;
	for (unsigned int tried = first; tried <= last && errno == EADDRINUSE; tried += 2) {
		unsigned int port = media->next_port >= first && media->next_port <= last ? media->next_port : first;

		media->next_port = port + 2;
		osmo_sockaddr_set_port(&local.u.sa, port);
		if (bind(fd, &local.u.sa, osmo_sockaddr_size(&local)) == 0)
			return 0;
	}
	return -errno;
}

static void post(struct bridge *bridge, struct media_command *command)
{
	struct media *media = bridge->media;
	struct media_commands *batch = &media->batches[bridge->thread];

	command->bridge = bridge->id;
	if (batch->n == MEDIA_BATCH)
		send_batch(media);
	batch->each[batch->n++] = *command;
	if (!osmo_timer_pending(&media->batch_timer))
		osmo_timer_schedule(&media->batch_timer, 0, BATCH_DELAY_US);
}

/* The descriptor, or -1 with errno set. */
static int open_socket(struct media *media)
{
	int fd = socket(media_family(media), SOCK_DGRAM | SOCK_CLOEXEC, 0);
	int buffer = SOCKET_BUFFER, rc;

	if (fd < 0)
		return -1;
	if ((rc = bind_next_port(media, fd)) < 0) {
		close(fd);
		errno = -rc;
		return -1;
	}
	setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &buffer, sizeof(buffer));
	setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &buffer, sizeof(buffer));
	/* No packet of ours needs fragments, and then the kernel need not give each an ID. */
	setsockopt(fd, IPPROTO_IP, IP_MTU_DISCOVER, &(int){ IP_PMTUDISC_PROBE }, sizeof(int));
	setsockopt(fd, SOL_SOCKET, SO_TIMESTAMP, &(int){ 1 }, sizeof(int));
	return fd;
}

/* The socket of a bridge that its thread has not yet been told to close, or -1. */
static int inherit_socket(struct media *media, unsigned int *thread)
{
	for (*thread = 0; *thread < media->team.n; ++*thread) {
		struct media_commands *batch = &media->batches[*thread];

		for (struct media_command *command = batch->each; command < batch->each + batch->n; command++) {
			if (command->type == MEDIA_CLOSE) {
				command->type = MEDIA_VACATE;
				return command->fd;
			}
		}
	}
	return -1;
}

struct bridge *bridge_open(struct media *media, enum emlpp priority, const struct bridge_ops *ops, void *owner)
{
	struct osmo_sockaddr local = {};
	struct bridge *bridge;
	unsigned int thread = media->next_thread[priority]++ % media->team.n;
	int fd = open_socket(media);

	if (fd < 0 && (fd = inherit_socket(media, &thread)) < 0)
		return NULL;
	getsockname(fd, &local.u.sa, &(socklen_t){ sizeof(local) });
	bridge = talloc_zero(media, struct bridge);
	*bridge = (struct bridge){
		.media = media,
		.id = ++media->last_id,
		.address = media->config.advertised,
		.fd = fd,
		.thread = thread,
		.ops = ops,
		.owner = owner,
	};
	osmo_sockaddr_set_port(&bridge->address.u.sa, osmo_sockaddr_port(&local.u.sa));
	keymap_put(media->bridges, bridge->id, bridge);
	post(bridge, &(struct media_command){ .type = MEDIA_OPEN, .priority = priority, .fd = fd });
	return bridge;
}

void bridge_close(struct bridge *bridge)
{
	post(bridge, &(struct media_command){ .type = MEDIA_CLOSE, .fd = bridge->fd });
	keymap_remove(bridge->media->bridges, bridge->id);
	talloc_free(bridge);
}

const struct osmo_sockaddr *bridge_address(const struct bridge *bridge)
{
	return &bridge->address;
}

void bridge_set_party(struct bridge *bridge, const struct bridge_party *party)
{
	post(bridge, &(struct media_command){ .type = MEDIA_SET_PARTY, .party = *party });
	/* A phone sends as soon as it has our response: keys, or its music on hold. */
	if (party->peer.phone.is_phone)
		send_batch(bridge->media);
}

void bridge_remove_party(struct bridge *bridge, uint32_t id)
{
	post(bridge, &(struct media_command){ .type = MEDIA_REMOVE_PARTY, .id = id });
}

void bridge_give_floor(struct bridge *bridge, uint32_t voice)
{
	if (bridge->floor != voice)
		post(bridge, &(struct media_command){ .type = MEDIA_FLOOR, .id = voice });
	bridge->floor = voice;
}

void bridge_watch_speech(struct bridge *bridge, bool on)
{
	if (bridge->watches_speech != on)
		post(bridge, &(struct media_command){ .type = MEDIA_WATCH, .on = on });
	bridge->watches_speech = on;
}

void bridge_play_grant_tone(struct bridge *bridge, uint32_t id)
{
	post(bridge, &(struct media_command){ .type = MEDIA_GRANT_TONE, .id = id });
}

void bridge_set_priority(struct bridge *bridge, enum emlpp priority)
{
	post(bridge, &(struct media_command){ .type = MEDIA_PRIORITY, .priority = priority });
}

void bridge_record(struct bridge *bridge, int64_t run, int64_t serial)
{
	bridge->is_recorded = true;
	post(bridge, &(struct media_command){ .type = MEDIA_RECORD, .recording = { run, serial, media_now_us() } });
}

void bridge_name_voice(struct bridge *bridge, uint32_t voice, const char *name)
{
	struct media_command command = { .type = MEDIA_NAME, .id = voice };

	OSMO_STRLCPY_ARRAY(command.name, name);
	if (bridge->is_recorded && voice)
		post(bridge, &command);
}
