#include "lab/script/world.h"

#include <stdlib.h>
#include <string.h>

#include "lab/bss/bsc.h"
#include "lab/bss/rsl.h"
#include "lab/load/load.h"
#include "lab/ms/mobile.h"
#include "lab/peers/peers.h"
#include "lab/timers.h"

static const char *address_of_real_bsc(char **real_bscs, const char *name)
{
	for (; *real_bscs; real_bscs++) {
		if (!strncmp(*real_bscs, name, strlen(name)) && (*real_bscs)[strlen(name)] == '=')
			return *real_bscs + strlen(name) + 1;
	}
	return NULL;
}

const char *world_start(char **played, char **real_bscs)
{
	const struct gcr_snapshot *gcr = lab.gcr;
	struct keymap *bscs = keymap_alloc(OTC_SELECT);
	const char *error = NULL;

	for (const struct gcr_bsc *bsc = gcr->bscs; bsc < gcr->bscs + gcr->n_bscs; bsc++) {
		if (!words_have(played, bsc->msc->name) && !address_of_real_bsc(real_bscs, bsc->name))
			keymap_put(bscs, bsc->point_code, bsc_alloc(bsc->name, bsc->point_code, bsc->msc->point_code));
	}
	for (const struct gcr_msc *msc = gcr->mscs; !error && msc < gcr->mscs + gcr->n_mscs; msc++) {
		if (words_have(played, msc->name))
			error = played_msc_start(msc);
		else
			server_alloc(msc);
	}
	for (const struct gcr_cell *cell = gcr->cells; cell < gcr->cells + gcr->n_cells; cell++) {
		if (address_of_real_bsc(real_bscs, cell->bsc->name)) {
			rsl_cell_alloc(cell->id, address_of_real_bsc(real_bscs, cell->bsc->name));
		} else if (keymap_get(bscs, cell->bsc->point_code)) {
			struct cell *own =
				cell_alloc(cell->id, &bsc_controller, keymap_get(bscs, cell->bsc->point_code));

			own->fills_free_channels = cell->bsc->workarounds == WORKAROUNDS_OSMO_BSC;
			own->keeps_first_address = cell->bsc->workarounds != WORKAROUNDS_NONE;
		}
	}
	return error;
}

void world_stop(void)
{
	struct actor *actor;

	processes_stop();
	phones_stop();
	played_mscs_stop();
	llist_for_each_entry(actor, &all_actors, entry) {
		if (actor->ear)
			ear_stop_recording(actor->ear);
	}
}

struct actor *world_actor(const char *name)
{
	struct actor *actor = actor_find(name);

	for (size_t i = 0; !actor && i < lab.gcr->n_subscribers; i++) {
		const struct gcr_subscriber *subscriber = &lab.gcr->subscribers[i];

		if (!strcmp(subscriber->imsi, name) || (subscriber->name && !strcmp(subscriber->name, name)))
			actor = &mobile_alloc(name, subscriber->imsi)->actor;
	}
	return actor;
}

/* A BSC is ready once it has sent RESET ACKNOWLEDGE, but its MSC only when that has arrived. */
static bool has_its_bscs(struct actor *server)
{
	char *lines = server_ask(server, "show bscs");

	for (char *line; (line = strsep(&lines, "\n"));) {
		if (strstr(line, " point-code ") && !strstr(line, " ready point-code "))
			return false;
	}
	return true;
}

static bool is_settled(struct actor *actor, bool thorough)
{
	const char *state;

	if (actor->kind == &cell_kind)
		return thorough ? llist_empty(&((struct cell *)actor)->channels)
				: rsl_cell_is_on_air((struct cell *)actor);
	if (actor->kind == &server_kind && !thorough)
		return has_its_bscs(actor);
	if (actor->kind != &bsc_kind && actor->kind != &played_msc_kind && actor->kind != &server_kind)
		return true;
	state = actor->kind->state(actor);
	if (actor->kind == &bsc_kind && thorough)
		return !keymap_count(((struct bsc *)actor)->conns);
	return !strncmp(state, "ready", 5) || !strcmp(state, "idle");
}

const char *world_state(bool thorough)
{
	struct actor *actor;

	llist_for_each_entry(actor, &all_actors, entry) {
		if (!is_settled(actor, thorough))
			return TEXT("waiting for %s, which is %s", actor->name, actor->kind->state(actor));
	}
	return thorough ? "idle" : "ready";
}

const char *world_call_state(struct call_ref ref)
{
	unsigned int cells = 0, free_cells = 0;
	bool is_behind = false;
	struct actor *actor;

	llist_for_each_entry(actor, &all_actors, entry) {
		const struct channel *channel =
			actor->kind == &cell_kind ? cell_group_channel((struct cell *)actor, ref) : NULL;

		cells += !!channel;
		free_cells += channel && channel->status.is_free;
		is_behind |= actor->kind == &bsc_kind && group_call_awaits_seizure((struct bsc *)actor, ref);
	}
	return TEXT("in %u cells, uplink %s", cells,
		    !free_cells				? "busy"
		    : free_cells == cells && !is_behind ? "free"
							: "mixed");
}

static const char *run_mobile(struct actor *none, char **words)
{
	if (actor_find(words[0]) || !is_digits(words[1], 6, IMSI_SIZE - 1))
		return "the name is taken, or that is no IMSI";
	mobile_alloc(words[0], words[1]);
	return NULL;
}

static const char *run_bsc(struct actor *none, char **words)
{
	const struct gcr_msc *msc = gcr_find_msc_named(lab.gcr, words[2]);
	uint32_t point_code;

	if (actor_find(words[0]) || !msc || point_code_parse(&point_code, words[1]) < 0)
		return "the name is taken, or the point code or the MSC is wrong";
	llist_move(&bsc_alloc(words[0], point_code, msc->point_code)->actor.entry, &all_actors);
	return NULL;
}

static const char *run_cell(struct actor *none, char **words)
{
	struct bsc *bsc = actor_find_kind(words[1], &bsc_kind);
	struct cell_id id;

	if (!bsc || cell_id_parse(&id, words[0]) < 0 || cell_find(id))
		return "the cell exists, or it or the BSC is wrong";
	cell_alloc(id, &bsc_controller, bsc);
	return NULL;
}

static const char *run_phone(struct actor *none, char **words)
{
	const struct gcr_dispatcher *entry = gcr_find_dispatcher(lab.gcr, words[0]);

	return entry && !actor_find(words[0]) ? phone_start(entry)
					      : "the register has no such dispatcher, or the name is taken";
}

static const char *run_timer(struct actor *none, char **words)
{
	return is_digits(words[1], 1, 8) && lab_timer_set(words[0], strtoul(words[1], NULL, 10))
		       ? NULL
		       : "the timers are T3115, T3128, T3130, T3151, T3155, T3157 and no-channel";
}

static const char *run_list(struct actor *none, char **words)
{
	struct actor *actor;

	llist_for_each_entry(actor, &all_actors, entry) {
		if (actor->kind != &cell_kind && actor->name[0])
			printf("%-16s %s\n", actor->name, actor->kind->state(actor));
	}
	return NULL;
}

const struct command world_commands[] = {
	{ "mobile", "NAME IMSI", "make a mobile; the register's subscribers need none of this", run_mobile },
	{ "bsc", "NAME POINT-CODE MSC", "make a BSC that was not in the register at our start", run_bsc },
	{ "cell", "LAC/CI BSC", "make such a cell", run_cell },
	{ "phone", "DISPATCHER", "make the phone of a dispatcher, at its URI in the register", run_phone },
	{ "chaos", "SEED CALLS", "have all subscribers act at random until so many calls have connected", run_chaos },
	{ "bench", "LOAD [ARGUMENT...]", "run one of the loads of tests/bench", run_bench },
	{ "timer", "NAME MS", "set a timer of the simulated BSS or mobiles", run_timer },
	{ "list", "", "show the state of everybody", run_list },
	{},
};
