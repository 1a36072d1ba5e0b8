/* All the register's subscribers do seeded, random things, until they have connected so many calls.
 * Now and then a BSC loses its link or restarts. */
#include <stdlib.h>
#include <string.h>

#include "lab/bss/bsc.h"
#include "lab/load/load.h"
#include "lab/ms/mobile.h"
#include "lab/script/world.h"

#define TICK_US 1000
#define ACTIONS_PER_TICK 8
#define TICKS_PER_BSC_FAULT 1500

struct chaos {
	struct actor actor;
	unsigned short seed[3];
	unsigned long wanted, connected, turns, bsc_faults;
	struct osmo_timer_list tick;
};

static struct chaos *chaos;

static size_t pick(size_t n)
{
	return nrand48(chaos->seed) % n;
}

static void observe(struct actor *actor, const char *event)
{
	chaos->connected += !strncmp(event, "connects", strlen("connects"));
	chaos->turns += !strcmp(event, "gets the uplink");
}

/* One that does not fit the mobile's state is refused, which is as good as any other. */
#define ORDER(actor, ...) command_run((actor)->kind->commands, actor, (char *[]){ __VA_ARGS__, NULL })

static void go_to_a_cell(struct actor *mobile, char *how)
{
	struct cell_id id = lab.gcr->cells[pick(lab.gcr->n_cells)].id;

	ORDER(mobile, how, TEXT(CELL_FMT, CELL_ARGS(id)));
}

static void act(struct mobile *mobile)
{
	struct actor *actor = &mobile->actor;
	size_t dice = pick(100);

	if (mobile->mode == RR_OFF || dice == 0) {
		go_to_a_cell(actor, pick(4) ? "enter" : "attach");
	} else if (mobile->mode == RR_IDLE && mobile->n_groups) {
		const struct gcr_member *group = &mobile->groups[pick(mobile->n_groups)];

		ORDER(actor, "call", (char *)asci_service_name(group->service), TEXT("%u", group->group.value),
		      dice % 2 ? "immediate" : NULL);
	} else if (mobile->attributes & OSMO_GSM44068_OI_MS_IS_ORIGINATOR && dice < 60 &&
		   mobile->state != OSMO_GSM44068_CSTATE_U1 && mobile->state != OSMO_GSM44068_CSTATE_U0p) {
		ORDER(actor, "terminate");
	} else if (mobile->talks) {
		ORDER(actor, dice < 95 ? "release" : "fail");
	} else if (dice < 30) {
		ORDER(actor, "press", (char *)talker_priority_name(pick(3)));
	} else if (dice < 33) {
		go_to_a_cell(actor, "move");
	}
}

static void trouble_a_bsc(void)
{
	struct actor *bsc = actor_find(lab.gcr->bscs[pick(lab.gcr->n_bscs)].name);

	chaos->bsc_faults++;
	if (pick(4))
		ORDER(bsc, "reset");
	else if (ss7_node_is_up(&((struct bsc *)bsc)->node))
		ORDER(bsc, "link", "down");
}

static struct actor **mobiles;

static void tick(void *data)
{
	if (chaos->connected >= chaos->wanted) {
		for (size_t i = 0; i < lab.gcr->n_subscribers; i++)
			ORDER(mobiles[i], "off");
		lab_say(TEXT("Chaos is over: %s.", chaos->actor.kind->state(&chaos->actor)));
		return;
	}
	for (int i = 0; i < ACTIONS_PER_TICK; i++)
		act((struct mobile *)mobiles[pick(lab.gcr->n_subscribers)]);
	if (!pick(TICKS_PER_BSC_FAULT))
		trouble_a_bsc();
	osmo_timer_schedule(&chaos->tick, 0, TICK_US);
}

static const char *state(struct actor *actor)
{
	return TEXT("%s with %lu calls, %lu talkers, %lu faults of BSCs",
		    osmo_timer_pending(&chaos->tick) ? "running" : "done", chaos->connected, chaos->turns,
		    chaos->bsc_faults);
}

static const struct actor_kind chaos_kind = { .name = "chaos",
					      .commands = (const struct command[]){ {} },
					      .state = state };

const char *run_chaos(struct actor *none, char **words)
{
	if (chaos || !lab.gcr->n_subscribers || !lab.gcr->n_cells)
		return "there is chaos already, or the register has no subscribers or cells";
	chaos = actor_alloc(sizeof(*chaos), &chaos_kind, "chaos");
	chaos->seed[0] = strtoul(words[0], NULL, 10);
	chaos->wanted = strtoul(words[1], NULL, 10);
	mobiles = talloc_array(chaos, struct actor *, lab.gcr->n_subscribers);
	for (size_t i = 0; i < lab.gcr->n_subscribers; i++) {
		mobiles[i] = &mobile_alloc(lab.gcr->subscribers[i].imsi, lab.gcr->subscribers[i].imsi)->actor;
		mobiles[i]->observer = observe;
	}
	actors_forget_events = lab.tolerates_deviations = true;
	bsc_has_speech = false;
	osmo_timer_setup(&chaos->tick, tick, NULL);
	osmo_timer_schedule(&chaos->tick, 0, 0);
	return NULL;
}
