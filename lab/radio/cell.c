/* Cells, their channels, and the speech on them. */
#include <stdlib.h>
#include <string.h>

#include "lab/radio/radio.h"

static struct keymap *cells;

struct cell *cell_alloc(struct cell_id id, const struct controller_ops *ops, void *controller)
{
	struct cell *cell = actor_alloc(sizeof(*cell), &cell_kind, TEXT(CELL_FMT, CELL_ARGS(id)));

	cell->id = id;
	cell->ops = ops;
	cell->controller = controller;
	INIT_LLIST_HEAD(&cell->channels);
	INIT_LLIST_HEAD(&cell->radios);
	cells = cells ?: keymap_alloc(lab.ctx);
	keymap_put(cells, cell_id_key(id), cell);
	return cell;
}

struct cell *cell_find(struct cell_id id)
{
	return cells ? keymap_get(cells, cell_id_key(id)) : NULL;
}

struct channel *cell_channel(const struct cell *cell, struct channel_id id)
{
	struct channel *channel;

	llist_for_each_entry(channel, &cell->channels, entry) {
		const struct channel_id *own = &channel->id;
		/* RSL does not give us the ARFCN, but there a cell has only one. */
		bool same_frequency = own->hopping ? id.hopping && own->maio == id.maio && own->hsn == id.hsn
						   : !own->arfcn || own->arfcn == id.arfcn;

		if (own->chan_nr == id.chan_nr && same_frequency)
			return channel;
	}
	return NULL;
}

struct channel *cell_group_channel(const struct cell *cell, struct call_ref ref)
{
	struct channel *channel;

	llist_for_each_entry(channel, &cell->channels, entry) {
		if (channel->announced && call_ref_equal(channel->announcement.call.ref, ref))
			return channel;
	}
	return NULL;
}

struct channel *channel_awaiting_handover(struct channel_id id, uint8_t reference)
{
	struct cell *cell;

	keymap_for_each(cell, cells) {
		struct channel *channel = cell_channel(cell, id);

		if (channel && channel->awaits_handover && channel->handover_reference == reference)
			return channel;
	}
	return NULL;
}

struct channel *channel_open(struct cell *cell, struct channel_id id, void *owner)
{
	struct channel *channel = talloc_zero(cell, struct channel);

	*channel = (struct channel){ .cell = cell, .id = id, .owner = owner };
	llist_add_tail(&channel->entry, &cell->channels);
	return channel;
}

static bool has_listener(void *owner)
{
	return !llist_empty(&((struct channel *)owner)->cell->radios);
}

static void heard(void *owner, const int16_t pcm[FRAME_SAMPLES])
{
	struct channel *channel = owner;
	struct radio *radio;

	if (channel->cell->fills_free_channels && channel->status.is_free)
		return;
	llist_for_each_entry(radio, &channel->cell->radios, entry) {
		if (radio->channel == channel && radio->ear)
			ear_hear(radio->ear, pcm);
	}
}

struct stream *channel_open_speech(struct channel *channel)
{
	static const struct stream_ops ops = { .has_listener = has_listener, .heard = heard };

	if (!channel->stream)
		channel->stream = stream_open(channel, lab.rtp_ip, &ops);
	return channel->stream;
}

void channel_update_speech(struct channel *channel)
{
	bool has_talker = channel->user && channel->user->channel == channel;

	if (channel->stream)
		stream_speak(channel->stream, has_talker	   ? channel->user->voice
					      : channel->announced ? channel->cell->noise
								   : NULL);
}

static const char *run_assignments(struct actor *actor, char **words)
{
	static const struct value_string faults[] = {
		{ CELL_WORKS, "work" },
		{ CELL_REFUSES, "fail" },
		{ CELL_IS_SILENT, "hang" },
		{ CELL_QUEUES, "queue" },
		{},
	};
	int fault = get_string_value(faults, words[0]);

	if (fault < 0)
		return "assignments work, fail, hang or queue";
	((struct cell *)actor)->fault = fault;
	return NULL;
}

static const char *run_break(struct actor *actor, char **words)
{
	struct cell *cell = (struct cell *)actor;
	struct channel *channel, *next;

	llist_for_each_entry_safe(channel, next, &cell->channels, entry)
		cell->ops->broken(channel);
	return NULL;
}

static const char *run_noise(struct actor *actor, char **words)
{
	struct cell *cell = (struct cell *)actor;
	struct channel *channel;
	const char *error;

	cell->noise = voice_alloc(cell, words[0], &error);
	llist_for_each_entry(channel, &cell->channels, entry)
		channel_update_speech(channel);
	return error;
}

static const char *run_hop(struct actor *actor, char **words)
{
	((struct cell *)actor)->hops = true;
	return NULL;
}

static const char *run_nch(struct actor *actor, char **words)
{
	((struct cell *)actor)->lacks_nch = !strcmp(words[0], "off");
	return NULL;
}

static const char *run_pch(struct actor *actor, char **words)
{
	struct cell *cell = (struct cell *)actor;

	cell->notifies_on_pch = words_have(words, "calls");
	cell->has_nln = words_have(words, "nln");
	return cell->notifies_on_pch + cell->has_nln == !!words[0] + (words[0] && words[1])
		       ? NULL
		       : "the PCH can have calls and nln";
}

static const char *run_selection(struct actor *actor, char **words)
{
	long least = strtol(words_value(words, "least") ?: "-110", NULL, 10) - LOWEST_DBM;
	long offset = strtol(words_value(words, "offset") ?: "0", NULL, 10);

	if (least < 0 || least > 63 || labs(offset) > 126 || offset % 2)
		return "the least level is -110 to -47 dBm, and the offset an even number of dB up to 126";
	((struct cell *)actor)->selection = (struct selection){
		.is_barred = words_have(words, "barred"),
		.least_level = least,
		.offset = labs(offset) / 2,
		.penalty_time = offset < 0 ? PENALTY_FOR_EVER : 0,
	};
	return NULL;
}

static const char *state(struct actor *actor)
{
	return TEXT("using %u channels", llist_count(&((struct cell *)actor)->channels));
}

static const struct command commands[] = {
	{ "assignments", "work|fail|hang|queue", "choose how it answers requests for a group channel",
	  run_assignments },
	{ "break", "", "lose all its channels", run_break },
	{ "hop", "", "give it hopping channels from now on", run_hop },
	{ "nch", "on|off", "send notifications on the NCH, or none", run_nch },
	{ "pch", "[calls] [nln]", "have these on the PCH: notifications of new calls, the notification list number",
	  run_pch },
	{ "selection", "[barred] [least DBM] [offset DB]",
	  "say this to listeners who come to a neighbour's group channel from now on", run_selection },
	{ "noise", "HZ|FILE", "send this towards the MSC whenever it has no talker", run_noise },
	{},
};

const struct actor_kind cell_kind = { .name = "LAC/CI", .commands = commands, .state = state };
