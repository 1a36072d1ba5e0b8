#include <unistd.h>

#include <event2/event.h>
#include <osmocom/core/talloc.h>

#include "media/port.h"

#define STOP_WAIT_S 10
static const struct timeval report_delay = { .tv_usec = 200000 };

void engine_emit(struct media_engine *engine, const struct media_event *event)
{
	mailbox_post(engine->events, event, sizeof(*event));
}

static void report_counts(evutil_socket_t fd, short what, void *data)
{
	struct media_engine *engine = data;

	engine_emit(engine, &(struct media_event){ .type = MEDIA_COUNTS, .counts = engine->counts });
	engine->counts = (struct media_counts){};
}

void engine_report_soon(struct media_engine *engine)
{
	if (!evtimer_pending(engine->report_timer, NULL))
		evtimer_add(engine->report_timer, &report_delay);
}

void media_engine_post(struct media_engine *engine, const struct media_commands *commands)
{
	mailbox_post(engine->worker.inbox, commands, offsetof(struct media_commands, each[commands->n]));
}

void engine_tell(const struct media_engine *engine, unsigned int other, const struct media_command *command)
{
	struct media_commands commands;

	commands.n = 1;
	commands.each[0] = *command;
	media_engine_post(engine->team->engines[other], &commands);
}

static void close_share(struct share *share)
{
	close(share_socket(share));
	talloc_free(share);
}

static void obey_for_share(struct media_engine *engine, const struct media_command *command)
{
	struct share *share = keymap_get(engine->shares, command->bridge);

	switch (command->type) {
	case MEDIA_SHARE_OPEN:
		keymap_put(engine->shares, command->bridge, share_alloc(engine->audience, command->fd));
		break;
	case MEDIA_SHARE_CLOSE:
		keymap_remove(engine->shares, command->bridge);
		close_share(share);
		break;
	case MEDIA_SHARE_SET:
		share_set(share, command->party.id, &command->party.peer.address);
		break;
	case MEDIA_SHARE_REMOVE:
		share_remove(share, command->id);
		break;
	default:
		share_send(share, &command->frame);
		engine_report_soon(engine);
		break;
	}
}

static void obey(struct media_engine *engine, const struct media_command *command)
{
	struct port *port = keymap_get(engine->ports, command->bridge);

	if (command->type >= MEDIA_SHARE_OPEN)
		obey_for_share(engine, command);
	else if (command->type == MEDIA_STOP)
		event_base_loopbreak(engine->worker.loop);
	else if (command->type == MEDIA_OPEN)
		port_create(engine, command);
	else if (command->type == MEDIA_CLOSE)
		close(port_vacate(port));
	else if (command->type == MEDIA_VACATE)
		port_vacate(port);
	else
		port_obey(port, command);
}

static void handle_commands(void *data, void *message)
{
	const struct media_commands *commands = message;

	for (size_t i = 0; i < commands->n; i++)
		obey(data, &commands->each[i]);
}

static struct media_engine *engine_alloc(const struct media_team *team, unsigned int index, struct mailbox *events)
{
	struct media_engine *engine = talloc_zero(NULL, struct media_engine);

	worker_init(&engine->worker, engine, handle_commands, engine);
	/* The inbox keeps the highest. */
	event_base_priority_init(engine->worker.loop, LOOP_PRIORITIES);
	engine->team = team;
	engine->index = index;
	engine->events = events;
	engine->ports = keymap_alloc(engine);
	engine->shares = keymap_alloc(engine);
	engine->audience = audience_alloc(engine, engine->worker.loop, &engine->counts);
	engine->report_timer = evtimer_new(engine->worker.loop, report_counts, engine);
	event_priority_set(engine->report_timer, 0);
	for (int i = 0; i < RECEIVE_BATCH; i++) {
		engine->in.parts[i] = (struct iovec){ engine->in.packets[i], LARGEST_PACKET };
		engine->in.messages[i].msg_hdr = (struct msghdr){
			.msg_name = &engine->in.sources[i],
			.msg_namelen = sizeof(engine->in.sources[i]),
			.msg_iov = &engine->in.parts[i],
			.msg_iovlen = 1,
			.msg_control = engine->in.stamps[i],
			.msg_controllen = sizeof(engine->in.stamps[i]),
		};
	}
	return engine;
}

void media_team_start(struct media_team *team, unsigned int n, struct mailbox *events)
{
	team->n = n;
	for (unsigned int i = 0; i < n; i++)
		team->engines[i] = engine_alloc(team, i, events);
	for (unsigned int i = 0; i < n; i++)
		worker_start(&team->engines[i]->worker, "media");
}

static void engine_free(struct media_engine *engine)
{
	struct share *share;

	keymap_for_each(share, engine->shares)
		close_share(share);
	talloc_free(engine->audience);
	event_free(engine->report_timer);
	worker_cleanup(&engine->worker);
	talloc_free(engine);
}

/* Each may write to any other until it has stopped, and while its ports are closed. */
void media_team_stop(struct media_team *team)
{
	struct port *port;

	for (unsigned int i = 0; i < team->n; i++) {
		engine_tell(team->engines[i], i, &(struct media_command){ .type = MEDIA_STOP });
		if (!worker_join(&team->engines[i]->worker, STOP_WAIT_S))
			return;
	}
	for (unsigned int i = 0; i < team->n; i++) {
		while ((port = keymap_next(team->engines[i]->ports, &(size_t){ 0 })))
			close(port_vacate(port));
	}
	for (unsigned int i = 0; i < team->n; i++)
		engine_free(team->engines[i]);
}
