#include "server/dispatch/dispatcher_leg.h"
#include "server/mobile/centre.h"
#include "tests/unit/legs/world.h"

static struct gcr_msc mscs[] = {
	{ "ours", OUR_POINT_CODE, .sip.uri.host = "127.0.0.1" },
	{ "far", FAR_POINT_CODE, .sip.uri.host = "127.0.0.2" },
};
static struct gcr_bsc bscs[] = {
	{ "alder", FIRST_BSC, mscs, .workarounds = WORKAROUNDS_OSMO_BSC },
	{ "birch", FIRST_BSC + 1, mscs, .workarounds = WORKAROUNDS_DEFAULT },
};
static uint32_t origin_areas[] = { 0 };
static struct gcr_cell cells[] = {
	{ { 1, 1 }, NULL, bscs, origin_areas, 1 },     { { 1, 2 }, NULL, bscs, origin_areas, 1 },
	{ { 1, 3 }, NULL, bscs + 1, origin_areas, 1 }, { { 1, 4 }, NULL, bscs + 1, origin_areas, 1 },
	{ { 1, 5 }, NULL, bscs + 1, NULL, 0 },
};
static struct gcr_area area = {
	.cells = (const struct gcr_cell *[]){ cells, cells + 1, cells + 2, cells + 3 },
	.n_cells = 4,
	.mscs = (const struct gcr_msc *[]){ mscs, mscs + 1 },
	.n_mscs = 2,
};
#define CALL(service, number, anchor, ...) { { service, number }, { number, 3 }, &area, mscs + (anchor), __VA_ARGS__ }
static struct gcr_call calls[] = {
	CALL(ASCI_VGCS, 299, 0, .priority = EMLPP_0, .record = true),
	CALL(ASCI_VGCS, 599, 1, .priority = EMLPP_0),
	CALL(ASCI_VGCS, 200, 0, .priority = EMLPP_2, .dedicated_originator = true),
	CALL(ASCI_VGCS, 560, 1, .priority = EMLPP_3),
	CALL(ASCI_VBS, 500, 0, .priority = EMLPP_4),
	CALL(ASCI_VBS, 501, 1, .priority = EMLPP_4),
};
static struct gcr_member members[N_SUBSCRIBERS][ARRAY_SIZE(calls)];
static struct gcr_subscriber subscribers[N_SUBSCRIBERS];

static uint64_t last_ticket;

static struct gcr_snapshot gcr = {
	.self = mscs,
	.mscs = mscs,
	.n_mscs = ARRAY_SIZE(mscs),
	.bscs = bscs,
	.n_bscs = ARRAY_SIZE(bscs),
	.cells = cells,
	.n_cells = ARRAY_SIZE(cells),
	.calls = calls,
	.n_calls = ARRAY_SIZE(calls),
	.subscribers = subscribers,
	.n_subscribers = ARRAY_SIZE(subscribers),
};

/* Each has one talker priority more than the one before. */
static void add_subscriber(size_t i)
{
	subscribers[i] = (struct gcr_subscriber){ .members = members[i], .n_members = ARRAY_SIZE(calls) };
	snprintf(subscribers[i].imsi, sizeof(subscribers[i].imsi), "00101000000000%zu", i);
	for (size_t j = 0; j < ARRAY_SIZE(calls); j++)
		members[i][j] = (struct gcr_member){ calls[j].ref.service, calls[j].group, true, i };
	keymap_put(gcr.index.subscribers, imsi_key(subscribers[i].imsi), subscribers + i);
}

void register_build(void)
{
	struct keymap **indexes[] = { &gcr.index.mscs,	     &gcr.index.bscs,	       &gcr.index.cells,
				      &gcr.index.calls,	     &gcr.index.calls_by_area, &gcr.index.groups,
				      &gcr.index.subscribers };

	for (size_t i = 0; i < ARRAY_SIZE(indexes); i++)
		*indexes[i] = keymap_alloc(msc.ctx);
	for (size_t i = 0; i < ARRAY_SIZE(mscs); i++)
		keymap_put(gcr.index.mscs, mscs[i].point_code, mscs + i);
	for (size_t i = 0; i < ARRAY_SIZE(bscs); i++)
		keymap_put(gcr.index.bscs, bscs[i].point_code, bscs + i);
	for (size_t i = 0; i < ARRAY_SIZE(cells); i++)
		keymap_put(gcr.index.cells, cell_id_key(cells[i].id), cells + i);
	for (struct gcr_call *call = calls; call < calls + ARRAY_SIZE(calls); call++) {
		keymap_put(gcr.index.calls, call_ref_key(call->ref), call);
		keymap_put(gcr.index.groups, gcr_group_key(call->ref.service, 0, call->group.value), call);
		keymap_put(gcr.index.calls_by_area, gcr_group_key(call->ref.service, 0, call->group.value), call);
	}
	for (size_t i = 0; i < N_SUBSCRIBERS; i++)
		add_subscriber(i);
}

const struct gcr_call *any_call(void)
{
	return calls + dice(ARRAY_SIZE(calls));
}

const struct gcr_cell *any_cell(void)
{
	return cells + dice(ARRAY_SIZE(cells));
}

const char *any_imsi(void)
{
	return subscribers[dice(N_SUBSCRIBERS)].imsi;
}

/* These take the place of the register's client, and of the dispatchers that it has none of. */

const struct gcr_snapshot *gcr_client_snapshot(const struct gcr_client *client)
{
	return &gcr;
}

bool gcr_client_next_vstk_rand(struct gcr_client *client, uint64_t *vstk_rand)
{
	return false;
}

struct record_id gcr_client_next_record_id(struct gcr_client *client)
{
	return (struct record_id){};
}

void gcr_client_mark(struct gcr_client *client, const struct gcr_mark *mark)
{
}

void gcr_client_record(struct gcr_client *client, struct call_record *record)
{
	assert_non_null(record->cause);
	talloc_free(record);
}

uint64_t gcr_client_confirm(struct gcr_client *client, const struct confirmation *report, const char *imsi,
			    struct cell_id cell)
{
	return ++last_ticket;
}

void disk_answers(void)
{
	centre_stored(last_ticket, ONE_IN(4) ? "the disk is full" : NULL);
}

void dispatcher_legs_call(struct call *call, const struct gcr_call *entry)
{
}
