/* The loads of `make bench`. Calls begin and end with osmo-msc's VTY commands, which both servers have.
 * Each load waits until the cells have what it has asked for. */
#include <stdlib.h>
#include <string.h>

#include "lab/bss/group.h"
#include "lab/load/baselines.h"
#include "lab/load/bench.h"
#include "lab/load/load.h"
#include "lab/load/meter.h"
#include "lab/ms/mobile.h"
#include "lab/peers/peers.h"
#include "lab/script/world.h"

#define BURST 5

static struct actor *server;
const char *bench_nodes;

static void order(const char *verb, unsigned long reference)
{
	server_ask(server, TEXT("asci %s vgc %lu", verb, reference));
}

size_t bench_connections(void)
{
	struct actor *actor;
	size_t n = 0;

	llist_for_each_entry(actor, &all_actors, entry) {
		if (actor->kind != &bsc_kind)
			break;
		n += keymap_count(((struct bsc *)actor)->conns);
	}
	return n;
}

uint64_t bench_set_up(unsigned long reference, unsigned long cells)
{
	uint64_t started_us = lab_now_us(), wanted = group_channels_assigned + cells;

	order("initiate", reference);
	AWAIT(group_channels_assigned >= wanted);
	return lab_now_us() - started_us;
}

void bench_end(unsigned long reference, size_t connections_left)
{
	order("terminate", reference);
	AWAIT(bench_connections() <= connections_left);
}

/* Where the time of a load has gone, to show who is the bottleneck. */
struct usage {
	uint64_t server, stp, lab, database;
};

static struct usage usage_now(void)
{
	return (struct usage){ meter_cpu_ns(bench_nodes), meter_cpu_ns("stp"), meter_cpu_ns("lab"),
			       meter_cpu_ns("postgres") };
}

static void report_usage(const char *name, struct usage before, double divisor)
{
	struct usage now = usage_now();

	meter_result(TEXT("%s_cpu_ms", name), (now.server - before.server) / 1e6 / divisor);
	meter_result(TEXT("%s_stp_cpu_ms", name), (now.stp - before.stp) / 1e6 / divisor);
	meter_result(TEXT("%s_lab_cpu_ms", name), (now.lab - before.lab) / 1e6 / divisor);
	meter_result(TEXT("%s_postgres_cpu_ms", name), (now.database - before.database) / 1e6 / divisor);
}

static const char *run_server(struct actor *actor, char **words)
{
	server = actor_find_kind(words[0], &server_kind);
	bench_nodes = talloc_strdup(lab.ctx, words[1]);
	actors_forget_events = lab.tolerates_deviations = true;
	bsc_has_speech = false;
	/* The BSCs' last RESET ACKNOWLEDGE may still be on its way. */
	meter_rest(200000);
	return server ? NULL : "no such MSC";
}

static struct group_call *call_in_first_bsc(unsigned long reference)
{
	struct group_call *call = NULL;
	struct actor *actor;

	llist_for_each_entry(actor, &all_actors, entry) {
		if (call || actor->kind != &bsc_kind)
			break;
		call = keymap_get(((struct bsc *)actor)->calls,
				  call_ref_key((struct call_ref){ ASCI_VGCS, reference }));
	}
	return call;
}

static uint64_t time_uplink(struct group_call *call)
{
	uint64_t started_us = lab_now_us();

	call->uplink = UPLINK_IS_OURS;
	call->acknowledged = false;
	bsc_conn_send(&call->conn, gsm0808_create_uplink_request(&(struct gsm0808_uplink_request){}));
	AWAIT(call->acknowledged);
	started_us = lab_now_us() - started_us;
	bsc_conn_send(&call->conn, bssmap_uplink_release_indication(call->status, GSM0808_CAUSE_CALL_CONTROL));
	call->uplink = UPLINK_IS_FREE;
	return started_us;
}

/* The answer to the uplink request shows that the server has taken all its cells' results. */
static const char *run_cycles(struct actor *actor, char **words)
{
	struct usage before = usage_now();

	for (unsigned long i = 0; i < number(words[0]); i++) {
		bench_set_up(number(words[1]) + i % 100, 10);
		time_uplink(call_in_first_bsc(number(words[1]) + i % 100));
		bench_end(number(words[1]) + i % 100, 0);
	}
	/* What is written behind counts too. */
	meter_rest(500000);
	report_usage("cycle", before, number(words[0]));
	return NULL;
}

/* The same with several calls under way, as in a busy server, where one wake-up serves many messages. */
static const char *run_bursts(struct actor *actor, char **words)
{
	unsigned long first = number(words[1]), last = first + BURST - 1;
	struct usage before = usage_now();

	for (unsigned long i = 0; i < number(words[0]); i++) {
		uint64_t wanted = group_channels_assigned + 10 * BURST;

		for (unsigned long reference = first; reference <= last; reference++)
			order("initiate", reference);
		AWAIT(group_channels_assigned >= wanted);
		time_uplink(call_in_first_bsc(last));
		for (unsigned long reference = first; reference < last; reference++)
			order("terminate", reference);
		bench_end(last, 0);
	}
	meter_rest(500000);
	report_usage("burst", before, number(words[0]) * BURST);
	return NULL;
}

static const char *run_uplink(struct actor *actor, char **words)
{
	unsigned long reference = number(words[1]), cells = words[2] ? number(words[3]) : 0;
	struct samples samples = {};
	struct group_call *call;
	size_t own;

	bench_set_up(reference, 10);
	meter_rest(100000);
	call = call_in_first_bsc(reference);
	own = bench_connections();
	for (int round = 0; round < (cells ? 30 : 2000); round++) {
		uint64_t wanted = group_channels_assigned + cells;

		if (cells)
			order("initiate", number(words[2]));
		do
			samples_add(&samples, time_uplink(call));
		while (group_channels_assigned < wanted);
		if (cells)
			bench_end(number(words[2]), own);
		/* A request is not to wait for the release before it. */
		meter_rest(1000);
	}
	samples_report(&samples, words[0]);
	bench_end(reference, 0);
	return NULL;
}

static const char *run_large(struct actor *actor, char **words)
{
	uint64_t memory_kb = meter_memory_kb(bench_nodes);

	for (int i = 0; i < REPEATS; i++) {
		struct usage before = usage_now();

		meter_result(TEXT("%s_ms", words[0]), bench_set_up(number(words[1]), number(words[2])) / 1000.0);
		report_usage(words[0], before, 1);
		meter_rest(200000);
		/* Later calls find the memory that the first has freed. */
		if (!i)
			meter_result(TEXT("%s_kb", words[0]), (double)meter_memory_kb(bench_nodes) - memory_kb);
		bench_end(number(words[1]), 0);
		meter_rest(100000);
	}
	return NULL;
}

/* The references of each area are a run of 100. */
static unsigned long nth_reference(char **words, unsigned long n)
{
	return number(words[0]) + n / 100 * number(words[1]) + n % 100;
}

static const char *run_many(struct actor *actor, char **words)
{
	unsigned long calls = number(words[0]);
	uint64_t memory_kb = meter_memory_kb(bench_nodes);
	struct samples first = {}, last = {};

	for (unsigned long n = 0; n < calls; n++) {
		uint64_t us = bench_set_up(nth_reference(words + 1, n), 10);

		if (n < 50 || n >= calls - 50)
			samples_add(n < 50 ? &first : &last, us);
	}
	samples_report(&first, TEXT("first_of_%lu", calls));
	samples_report(&last, TEXT("last_of_%lu", calls));
	meter_result(TEXT("call_of_%lu_kb", calls), ((double)meter_memory_kb(bench_nodes) - memory_kb) / calls);
	for (unsigned long n = 0; n < calls; n++)
		bench_end(nth_reference(words + 1, n), (calls - 1 - n) * 11);
	return NULL;
}

/* It is timed until its own cells are up, among a thousand low calls that were ordered just before. */
static const char *run_urgent(struct actor *actor, char **words)
{
	struct call_ref ref = { ASCI_VGCS, number(words[0]) };
	unsigned long cells = number(words[1]), low = 1000;
	uint64_t started_us, all;

	meter_result("urgent_idle_ms", bench_set_up(ref.number, cells) / 1000.0);
	bench_end(ref.number, 0);
	all = group_channels_assigned + 10 * low + cells;
	for (unsigned long n = 0; n < low; n++)
		order("initiate", nth_reference(words + 2, n));
	AWAIT(group_channels_assigned >= all - 9 * low);
	started_us = lab_now_us();
	order("initiate", ref.number);
	AWAIT(call_in_first_bsc(ref.number) && llist_count(&call_in_first_bsc(ref.number)->channels) == cells);
	meter_result("urgent_busy_ms", (lab_now_us() - started_us) / 1000.0);
	meter_result("urgent_cells_still_waiting", all - group_channels_assigned);
	AWAIT(group_channels_assigned >= all);
	for (unsigned long n = 0; n < low; n++)
		order("terminate", nth_reference(words + 2, n));
	bench_end(ref.number, 0);
	return NULL;
}

static unsigned long register_version(void)
{
	return number(strstr(server_ask(server, "show status"), "version ") + strlen("version "));
}

/* The uplink's longest delay shows how long signalling stalls while the server takes a change in. */
static const char *run_change(struct actor *actor, char **words)
{
	unsigned long reference = number(words[0]), version = register_version();
	struct samples samples = {};
	struct actor *process;
	uint64_t changed_us = 0;

	bench_set_up(reference, 10);
	meter_rest(100000);
	process = process_start("", words_join(words + 1));
	while (register_version() == version) {
		samples_add(&samples, time_uplink(call_in_first_bsc(reference)));
		meter_rest(1);
		if (process_status(process) > 0)
			return "the command has failed";
		changed_us = process_status(process) < 0 ? lab_now_us() : changed_us;
	}
	meter_result("change_live_ms", (lab_now_us() - changed_us) / 1000.0);
	for (int i = 0; i < 200; i++)
		samples_add(&samples, time_uplink(call_in_first_bsc(reference)));
	samples_report(&samples, "uplink_in_change");
	bench_end(reference, 0);
	return NULL;
}

static const char *run_lookup(struct actor *actor, char **words)
{
	const struct gcr_snapshot *gcr = lab.gcr;
	uint64_t started_us = lab_now_us(), found = 0, rounds = 2000000;

	for (uint64_t i = 0; i < rounds; i++) {
		const struct gcr_call *call = &gcr->calls[i * 7919 % gcr->n_calls];

		found +=
			gcr_find_call_from(gcr, call->ref.service, call->group.value, call->area->cells[0]->id) == call;
	}
	meter_result(TEXT("%s_ns", words[0]), (lab_now_us() - started_us) * 1000.0 / rounds);
	return found == rounds ? NULL : "a look-up has found the wrong call";
}

/* Location updates, one after the other, from the request until the channel is released. */
static const char *run_updates(struct actor *actor, char **words)
{
	struct mobile *mobile = actor_find_kind(words[0], &mobile_kind);
	struct usage before = usage_now();
	struct samples times = {};

	for (unsigned long i = 0; mobile && i < number(words[1]); i++) {
		uint64_t started_us = lab_now_us();
		uint32_t tmsi = mobile->tmsi;

		mm_update_location(mobile);
		AWAIT(mobile->mode == RR_IDLE);
		samples_add(&times, lab_now_us() - started_us);
		if (mobile->tmsi == tmsi)
			return "an update has failed";
		AWAIT(!bench_connections());
	}
	samples_report(&times, "update");
	report_usage("update", before, number(words[1]));
	return mobile ? NULL : "no such mobile";
}

static const char *run_baselines(struct actor *actor, char **words)
{
	baseline_stp();
	baseline_sendmmsg();
	return NULL;
}

static const struct command loads[] = {
	{ "server", "MSC NODES", "", run_server },
	{ "cycles", "N FIRST-REFERENCE", "", run_cycles },
	{ "bursts", "N FIRST-REFERENCE", "", run_bursts },
	{ "uplink", "NAME REFERENCE [OTHER-REFERENCE] [ITS-CELLS]", "", run_uplink },
	{ "large", "NAME REFERENCE CELLS", "", run_large },
	{ "many", "N FIRST-REFERENCE STEP", "", run_many },
	{ "urgent", "REFERENCE CELLS FIRST-LOW-REFERENCE STEP", "", run_urgent },
	{ "speech", "NAME REFERENCE CELLS MOBILE", "", run_speech },
	{ "first-speech", "MOBILE GROUP CELLS", "from a mobile's set-up until all cells have its speech",
	  run_first_speech },
	{ "crowd", "NAME IMSI FIRST-REFERENCE CALLS CELLS [ALARM-REFERENCE] [ITS-CELLS]",
	  "calls in which somebody speaks", run_crowd },
	{ "change", "REFERENCE COMMAND...", "", run_change },
	{ "lookup", "NAME", "", run_lookup },
	{ "updates", "MOBILE N", "N location updates", run_updates },
	{ "baselines", "", "", run_baselines },
	{},
};

const char *run_bench(struct actor *none, char **words)
{
	return server || !strcmp(words[0], "server") ? command_run(loads, NULL, words) : "begin with 'bench server'";
}
