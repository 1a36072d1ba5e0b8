/* The legs, the mobiles and the connections under random orders of events. The arbiter's model knows
 * none of their code. SEEDS=N runs more, and FIRST_SEED=N others. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include <osmocom/core/select.h>

#include "server/bss/bsc_leg.h"
#include "server/inter_msc/e_interface.h"
#include "server/inter_msc/numbers.h"
#include "server/mobile/access.h"
#include "server/mobile/ordinary.h"
#include "server/mobile/passage.h"
#include "server/mobile/vlr.h"
#include "server/setup/by_mobile.h"
#include "server/setup/operator.h"
#include "tests/unit/legs/world.h"

#define STEPS 600

static unsigned long seed;

static void check_log(struct log_target *target, unsigned int level, const char *line)
{
	if (getenv("VERBOSE"))
		fputs(line, stderr);
	if (strstr(line, "not permitted"))
		fail_msg("seed %lu: %s", seed, line);
}

static void start_log(void)
{
	struct log_target *target;

	log_init(&msc_log_info, msc.ctx);
	target = log_target_create();
	target->output = check_log;
	log_set_log_level(target, getenv("VERBOSE") ? LOGL_INFO : LOGL_ERROR);
	log_add_target(target);
}

static void start_server(void)
{
	static const struct a_ops a_ops = { ordinary_sort, bsc_legs_resume, ordinary_hand_over, overhear_paging };

	msc.ctx = talloc_new(NULL);
	msgb_talloc_ctx_init(msc.ctx, 0);
	osmo_gettimeofday_override = true;
	start_log();
	rate_ctr_init(msc.ctx);
	counters_init(msc.ctx);
	register_build();
	calls_init();
	vlr_init();
	numbers_init();
	access_init(setup_from_mobile);
	a_start(NULL, &a_ops);
	a_set_bscs(msc_gcr());
	e_start(NULL);
	far_start();
	msc.sip = msc.ctx;
	msc.config.limits[LIMIT_ACCESSES] = 2;
	msc.config.limits[LIMIT_ORDINARY] = 3;
	msc.config.confirmation_number = talloc_strdup(msc.ctx, "1612");
}

static void pass_time(unsigned int ms)
{
	osmo_gettimeofday_override_add(ms / 1000, ms % 1000 * 1000);
	osmo_select_main_ctx(1);
}

static void check_calls(void)
{
	const struct call *call;

	llist_for_each_entry(call, &all_calls, entry) {
		if (call->fi->state == CALL_N4_TERMINATING)
			continue;
		if (call->uplink.holder && !call_leg(call, call->uplink.holder) && !call->ending)
			fail_msg("seed %lu: the uplink's holder is gone", seed);
		if (call->talker.confirmed && !call->uplink.holder)
			fail_msg("seed %lu: a talker without the uplink", seed);
	}
}

static void take_step(unsigned int patience)
{
	/* Mostly the peers answer, so that calls get far. */
	if (!ONE_IN(patience) && (ONE_IN(3) ? far_answers() || bss_answers() : bss_answers() || far_answers()))
		return;
	if (!ONE_IN(patience) && ordinary_answers())
		return;
	if (ONE_IN(10))
		disk_answers();
	else if (msc.config.ordinary_msc && ONE_IN(5))
		ordinary_acts();
	else if (ONE_IN(40))
		operator_act(any_call()->ref, ANY_OF(const char *, "initiate", "terminate", "revoke-uplink",
						     "get-status", "reset-emergency"));
	else if (ONE_IN(30))
		bridges_hear_dispatcher();
	else if (ONE_IN(25))
		pass_time(ANY_OF(unsigned int, 20, 200, 200, 1100, 3100, 16000));
	else if (ONE_IN(4))
		far_acts();
	else
		bss_acts();
}

static void drain(void)
{
	for (int round = 0; round < 6; round++) {
		calls_release_all(CAUSE_OPERATOR);
		while (bss_answers() || ordinary_answers())
			pass_time(1);
		if (round == 1)
			bss_reset(ORDINARY_POINT_CODE);
		far_forgets();
		pass_time(20000);
	}
	pass_time(timer_ms(T_REGISTRATION));
}

static void play(void)
{
	unsigned int patience;

	dice_seed(seed);
	patience = 2 + dice(8);
	msc.config.join_ongoing = dice(2);
	msc.config.ordinary_msc = ONE_IN(3) ? ORDINARY_POINT_CODE : 0;
	a_follow_ordinary_msc();
	bss_reset(ORDINARY_POINT_CODE);
	bss_reset(FIRST_BSC);
	bss_reset(FIRST_BSC + 1);
	for (int step = 0; step < STEPS; step++) {
		take_step(patience);
		/* Several messages may come in one turn of the loop, with no review between them. */
		if (!ONE_IN(3))
			pass_time(1);
		check_calls();
	}
	drain();
	if (!llist_empty(&all_calls) || a_connections() || map_stack_dialogues(e_map) || numbers_in_use() ||
	    far_sessions() || bridges_open() || passages_count())
		fail_msg("seed %lu leaves something in use", seed);
}

static unsigned long from_environment(const char *name, unsigned long otherwise)
{
	const char *text = getenv(name);

	return text ? strtoul(text, NULL, 10) : otherwise;
}

TEST(random_orders_leave_nothing_behind)
{
	static const enum msc_counter reached[] = {
		CTR_CALL_ESTABLISHED,	CTR_CALL_PREEMPTED,	CTR_UPLINK_PREEMPTED,	   CTR_MM_OVERLOAD,
		CTR_HANDOVER_PERFORMED, CTR_HANDOVER_COMPLETED, CTR_HANDOVER_FAILED,	   CTR_ORDINARY_TAKEN_OVER,
		CTR_ORDINARY_UNSERVED,	CTR_ORDINARY_OVERLOAD,	CTR_CONFIRMATION_ACCEPTED, CTR_CONFIRMATION_DEFERRED,
	};
	unsigned long first = from_environment("FIRST_SEED", 1), last = first + from_environment("SEEDS", 600);
	size_t blocks = 0;

	start_server();
	for (seed = first; seed < last; seed++) {
		play();
		blocks = blocks ?: talloc_total_blocks(msc.ctx);
		if (talloc_total_blocks(msc.ctx) != blocks)
			fail_msg("seed %lu leaks", seed);
	}
	for (size_t i = 0; i < ARRAY_SIZE(reached); i++) {
		uint64_t times = rate_ctr_group_get_ctr(msc_counters, reached[i])->current;

		print_message("%s %" PRIu64 "\n", msc_counters->desc->ctr_desc[reached[i]].name, times);
		assert_true(times >= (last - first) / 100);
	}
}

RUN_TESTS(T(random_orders_leave_nothing_behind))
