#include "gcr/snapshot.h"

#include <stdlib.h>
#include <string.h>

const struct value_string bsc_workarounds_names[] = {
	{ WORKAROUNDS_NONE, "none" },
	{ WORKAROUNDS_OSMO_BSC, "osmo-bsc" },
	{},
};

const struct gcr_msc *gcr_find_msc(const struct gcr_snapshot *gcr, uint32_t point_code)
{
	return keymap_get(gcr->index.mscs, point_code);
}

const struct gcr_bsc *gcr_find_bsc(const struct gcr_snapshot *gcr, uint32_t point_code)
{
	return keymap_get(gcr->index.bscs, point_code);
}

const struct gcr_cell *gcr_find_cell(const struct gcr_snapshot *gcr, struct cell_id id)
{
	return keymap_get(gcr->index.cells, cell_id_key(id));
}

const struct gcr_cell *gcr_find_cell_by_ci(const struct gcr_snapshot *gcr, uint32_t bsc_point_code, uint16_t ci)
{
	const struct gcr_cell *found = NULL;

	for (const struct gcr_cell *cell = gcr->cells; cell < gcr->cells + gcr->n_cells; cell++) {
		if (cell->id.ci != ci || cell->bsc->point_code != bsc_point_code)
			continue;
		if (found)
			return NULL;
		found = cell;
	}
	return found;
}

const struct gcr_subscriber *gcr_find_subscriber(const struct gcr_snapshot *gcr, const char *imsi)
{
	return keymap_get(gcr->index.subscribers, imsi_key(imsi));
}

const struct gcr_msc *gcr_find_msc_named(const struct gcr_snapshot *gcr, const char *name)
{
	for (size_t i = 0; i < gcr->n_mscs; i++) {
		if (!strcmp(gcr->mscs[i].name, name))
			return &gcr->mscs[i];
	}
	return NULL;
}

const struct gcr_msc *gcr_find_msc_at(const struct gcr_snapshot *gcr, const struct sip_uri *uri)
{
	for (size_t i = 0; i < gcr->n_mscs; i++) {
		if (gcr->mscs[i].sip.uri.host[0] && sip_uri_same_host(&gcr->mscs[i].sip.uri, uri))
			return &gcr->mscs[i];
	}
	return NULL;
}

static int compare_dispatcher_name(const void *name, const void *dispatcher)
{
	return strcmp(name, ((const struct gcr_dispatcher *)dispatcher)->name);
}

const struct gcr_dispatcher *gcr_find_dispatcher(const struct gcr_snapshot *gcr, const char *name)
{
	return bsearch(name, gcr->dispatchers, gcr->n_dispatchers, sizeof(*gcr->dispatchers), compare_dispatcher_name);
}

const struct gcr_call_dispatcher *gcr_dispatcher_in_call(const struct gcr_call *call, const char *name)
{
	for (size_t i = 0; i < call->n_dispatchers; i++) {
		if (!strcmp(call->dispatchers[i].dispatcher->name, name))
			return &call->dispatchers[i];
	}
	return NULL;
}

const struct gcr_call *gcr_find_call(const struct gcr_snapshot *gcr, struct call_ref ref)
{
	return keymap_get(gcr->index.calls, call_ref_key(ref));
}

const struct gcr_call *gcr_find_call_from(const struct gcr_snapshot *gcr, enum asci_service service, uint32_t group,
					  struct cell_id origin)
{
	const struct gcr_cell *cell = gcr_find_cell(gcr, origin);
	const struct gcr_call *call = NULL;

	for (size_t i = 0; cell && !call && i < cell->n_origin_areas; i++)
		call = keymap_get(gcr->index.calls_by_area, gcr_group_key(service, cell->origin_areas[i], group));
	return call;
}

bool gcr_group_exists(const struct gcr_snapshot *gcr, enum asci_service service, uint32_t group)
{
	return keymap_get(gcr->index.groups, gcr_group_key(service, 0, group));
}

const struct gcr_member *gcr_member_of_group(const struct gcr_subscriber *subscriber, enum asci_service service,
					     uint32_t group)
{
	for (size_t i = 0; i < subscriber->n_members; i++) {
		if (subscriber->members[i].service == service && subscriber->members[i].group.value == group)
			return &subscriber->members[i];
	}
	return NULL;
}

const struct gcr_member *gcr_member_of_call(const struct gcr_subscriber *subscriber, struct call_ref ref)
{
	const struct gcr_member *best = NULL;

	for (size_t i = 0; i < subscriber->n_members; i++) {
		const struct gcr_member *member = &subscriber->members[i];

		if (member->service == ref.service &&
		    group_id_is_longer_match(&member->group, best ? &best->group : NULL, ref.number))
			best = member;
	}
	return best;
}

size_t gcr_area_run_of_bsc(const struct gcr_area *area, size_t first)
{
	size_t n = 1;

	while (first + n < area->n_cells && area->cells[first + n]->bsc == area->cells[first]->bsc)
		n++;
	return n;
}
