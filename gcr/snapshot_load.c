/* Builds a snapshot from one consistent view of the database: a query and a loader per table. */
#include <errno.h>
#include <string.h>

#include <osmocom/core/talloc.h>

#include "gcr/rows_file.h"
#include "gcr/snapshot.h"

/* The BSCs of the MSC named by $1, or all of them. */
#define OWN_BSC "($1::text IS NULL OR bsc.msc = $1)"

#define EDITION \
	"md5(concat(version, (SELECT string_agg(alert::text, '' ORDER BY number) FROM alert WHERE stopped IS NULL)," \
	" (SELECT string_agg((msc, sip_uri, term)::text, '' ORDER BY msc) FROM active_server)))"

#define APPEND(ctx, array, count, value) \
	do { \
		if (((count) & ((count) - 1)) == 0) \
			(array) = talloc_realloc_size(ctx, array, ((count) ? 2 * (count) : 1) * sizeof(*(array))); \
		(array)[(count)++] = (value); \
	} while (0)

static const char *copy_text(struct gcr_snapshot *gcr, const PGresult *rows, int row, int column)
{
	return talloc_strdup(gcr, db_text(rows, row, column));
}

static enum asci_service get_service(const PGresult *rows, int row, int column)
{
	return get_string_value(asci_service_names, db_text(rows, row, column));
}

static enum emlpp get_priority(const PGresult *rows, int row, int column)
{
	const char *name = db_text(rows, row, column);

	return name ? get_string_value(emlpp_names, name) : EMLPP_NONE;
}

static struct cell_id get_cell_id(const PGresult *rows, int row, int column)
{
	return (struct cell_id){ db_number(rows, row, column), db_number(rows, row, column + 1) };
}

/* Three columns: URI, source, password. */
static struct gcr_sip_peer get_sip_peer(struct gcr_snapshot *gcr, const PGresult *rows, int row, int column)
{
	struct gcr_sip_peer peer = { .password = copy_text(gcr, rows, row, column + 2) };

	if (sip_uri_parse(&peer.uri, db_text(rows, row, column) ?: "") < 0)
		peer.uri = (struct sip_uri){};
	subnet_parse(&peer.source, db_text(rows, row, column + 1) ?: "");
	return peer;
}

static void load_version(struct gcr_snapshot *gcr, const PGresult *rows, int n)
{
	gcr->version = n ? db_number(rows, 0, 0) : 0;
	OSMO_STRLCPY_ARRAY(gcr->edition, n ? db_text(rows, 0, 1) : "");
}

static void load_mscs(struct gcr_snapshot *gcr, const PGresult *rows, int n)
{
	gcr->mscs = talloc_array(gcr, struct gcr_msc, n);
	for (int i = 0; i < n; i++) {
		struct gcr_msc *msc = &gcr->mscs[gcr->n_mscs++];

		*msc = (struct gcr_msc){
			.name = copy_text(gcr, rows, i, 0),
			.point_code = db_number(rows, i, 1),
			.number = copy_text(gcr, rows, i, 2),
			.sip = get_sip_peer(gcr, rows, i, 5),
			.sip_i = db_flag(rows, i, 3),
			.term = db_number(rows, i, 8),
			.gt_via = db_number(rows, i, 9),
		};
		/* With nothing else to go by, an MSC is known by the address in its URI. */
		if (!msc->sip.password && !db_text(rows, i, 6))
			subnet_parse(&msc->sip.source, msc->sip.uri.host);
		keymap_put(gcr->index.mscs, msc->point_code, msc);
		if (db_flag(rows, i, 4))
			gcr->self = msc;
	}
}

static void load_bscs(struct gcr_snapshot *gcr, const PGresult *rows, int n)
{
	gcr->bscs = talloc_array(gcr, struct gcr_bsc, n);
	for (int i = 0; i < n; i++) {
		struct gcr_bsc *bsc = &gcr->bscs[gcr->n_bscs++];

		*bsc = (struct gcr_bsc){
			.name = copy_text(gcr, rows, i, 0),
			.point_code = db_number(rows, i, 1),
			.msc = gcr_find_msc(gcr, db_number(rows, i, 2)),
			.workarounds = WORKAROUNDS_DEFAULT,
		};
		if (db_text(rows, i, 4))
			bsc->workarounds = get_string_value(bsc_workarounds_names, db_text(rows, i, 4));
		if (db_text(rows, i, 3))
			address_parse(&bsc->cbsp, db_text(rows, i, 3), 0);
		keymap_put(gcr->index.bscs, bsc->point_code, bsc);
	}
}

static void load_cells(struct gcr_snapshot *gcr, const PGresult *rows, int n)
{
	gcr->cells = talloc_array(gcr, struct gcr_cell, n);
	for (int i = 0; i < n; i++) {
		struct gcr_cell *cell = &gcr->cells[gcr->n_cells++];

		*cell = (struct gcr_cell){
			.id = get_cell_id(rows, i, 0),
			.name = copy_text(gcr, rows, i, 2),
			.bsc = gcr_find_bsc(gcr, db_number(rows, i, 3)),
		};
		keymap_put(gcr->index.cells, cell_id_key(cell->id), cell);
	}
}

static struct gcr_area *area_of(struct gcr_snapshot *gcr, uint32_t id)
{
	struct gcr_area *area = keymap_get(gcr->index.areas, id);

	if (!area) {
		area = talloc_zero(gcr, struct gcr_area);
		area->id = id;
		keymap_put(gcr->index.areas, id, area);
	}
	return area;
}

static void load_area_cells(struct gcr_snapshot *gcr, const PGresult *rows, int n)
{
	for (int i = 0; i < n; i++) {
		struct gcr_area *area = area_of(gcr, db_number(rows, i, 0));
		struct gcr_cell *cell = keymap_get(gcr->index.cells, cell_id_key(get_cell_id(rows, i, 1)));

		APPEND(gcr, area->cells, area->n_cells, cell);
		if (db_flag(rows, i, 3))
			APPEND(gcr, cell->origin_areas, cell->n_origin_areas, area->id);
	}
}

static void load_area_mscs(struct gcr_snapshot *gcr, const PGresult *rows, int n)
{
	for (int i = 0; i < n; i++) {
		struct gcr_area *area = area_of(gcr, db_number(rows, i, 0));

		APPEND(gcr, area->mscs, area->n_mscs, gcr_find_msc(gcr, db_number(rows, i, 1)));
	}
}

static void load_calls(struct gcr_snapshot *gcr, const PGresult *rows, int n)
{
	gcr->calls = talloc_array(gcr, struct gcr_call, n);
	for (int i = 0; i < n; i++) {
		struct gcr_call *call = &gcr->calls[gcr->n_calls++];

		*call = (struct gcr_call){
			.ref = { get_service(rows, i, 0), db_number(rows, i, 1) },
			.area = area_of(gcr, db_number(rows, i, 3)),
			.anchor = gcr_find_msc(gcr, db_number(rows, i, 4)),
			.name = copy_text(gcr, rows, i, 5),
			.priority = get_priority(rows, i, 6),
			.no_activity_s = db_number(rows, i, 7),
			.dedicated_originator = db_flag(rows, i, 8),
			.record = db_flag(rows, i, 9),
		};
		group_id_parse(&call->group, db_text(rows, i, 2));
		keymap_put(gcr->index.calls, call_ref_key(call->ref), call);
		keymap_put(gcr->index.groups, gcr_group_key(call->ref.service, 0, call->group.value), call);
		keymap_put(gcr->index.calls_by_area,
			   gcr_group_key(call->ref.service, call->area->id, call->group.value), call);
	}
}

static void load_keys(struct gcr_snapshot *gcr, const PGresult *rows, int n)
{
	struct master_key *keys = talloc_array(gcr, struct master_key, n);

	for (int i = 0; i < n; i++) {
		struct call_ref ref = { get_service(rows, i, 0), db_number(rows, i, 1) };
		struct gcr_call *call = keymap_get(gcr->index.calls, call_ref_key(ref));

		keys[i] = (struct master_key){ .id = db_number(rows, i, 2), .algorithm = db_number(rows, i, 3) };
		osmo_hexparse(db_text(rows, i, 4), keys[i].key, sizeof(keys[i].key));
		osmo_hexparse(db_text(rows, i, 5), keys[i].opc, sizeof(keys[i].opc));
		call->key = &keys[i];
	}
}

static void load_call_alerts(struct gcr_snapshot *gcr, const PGresult *rows, int n)
{
	struct gcr_alert *alerts = talloc_array(gcr, struct gcr_alert, n);

	for (int i = 0; i < n; i++) {
		struct call_ref ref = { get_service(rows, i, GCR_ALERT_WIDTH),
					db_number(rows, i, GCR_ALERT_WIDTH + 1) };

		alerts[i] = gcr_alert_from_row(gcr, rows, i);
		((struct gcr_call *)keymap_get(gcr->index.calls, call_ref_key(ref)))->alert = &alerts[i];
	}
}

static void load_alerts(struct gcr_snapshot *gcr, const PGresult *rows, int n)
{
	gcr->alerts = talloc_array(gcr, struct gcr_alert, n);
	for (int i = 0; i < n; i++) {
		struct gcr_alert *alert = &gcr->alerts[gcr->n_alerts++];

		*alert = gcr_alert_from_row(gcr, rows, i);
		alert->number = db_number(rows, i, GCR_ALERT_WIDTH);
		alert->area = area_of(gcr, db_number(rows, i, GCR_ALERT_WIDTH + 1));
		alert->message_code = db_number(rows, i, GCR_ALERT_WIDTH + 2);
		alert->update_number = db_number(rows, i, GCR_ALERT_WIDTH + 3);
		alert->sent = db_number(rows, i, GCR_ALERT_WIDTH + 4);
	}
}

static void load_dispatchers(struct gcr_snapshot *gcr, const PGresult *rows, int n)
{
	gcr->dispatchers = talloc_array(gcr, struct gcr_dispatcher, n);
	for (int i = 0; i < n; i++)
		gcr->dispatchers[gcr->n_dispatchers++] =
			(struct gcr_dispatcher){ copy_text(gcr, rows, i, 0), get_sip_peer(gcr, rows, i, 1) };
}

static void load_call_dispatchers(struct gcr_snapshot *gcr, const PGresult *rows, int n)
{
	for (int i = 0; i < n; i++) {
		struct call_ref ref = { get_service(rows, i, 0), db_number(rows, i, 1) };
		struct gcr_call *call = keymap_get(gcr->index.calls, call_ref_key(ref));
		struct gcr_call_dispatcher entry = {
			.dispatcher = gcr_find_dispatcher(gcr, db_text(rows, i, 2)),
			.called = db_flag(rows, i, 3),
			.may_initiate = db_flag(rows, i, 4),
			.may_terminate = db_flag(rows, i, 5),
		};

		APPEND(gcr, call->dispatchers, call->n_dispatchers, entry);
	}
}

static void load_subscribers(struct gcr_snapshot *gcr, const PGresult *rows, int n)
{
	gcr->subscribers = talloc_array(gcr, struct gcr_subscriber, n);
	for (int i = 0; i < n; i++) {
		struct gcr_subscriber *subscriber = &gcr->subscribers[gcr->n_subscribers++];

		*subscriber = (struct gcr_subscriber){
			.name = copy_text(gcr, rows, i, 1),
			.max_priority = get_priority(rows, i, 2),
			.talker_id = copy_text(gcr, rows, i, 3),
		};
		OSMO_STRLCPY_ARRAY(subscriber->imsi, db_text(rows, i, 0));
		keymap_put(gcr->index.subscribers, imsi_key(subscriber->imsi), subscriber);
	}
}

/* The rows of one subscriber stand together, so each gets a slice of one array. */
static void load_members(struct gcr_snapshot *gcr, const PGresult *rows, int n)
{
	struct gcr_member *members = talloc_array(gcr, struct gcr_member, n);

	for (int i = 0; i < n; i++) {
		struct gcr_subscriber *subscriber = keymap_get(gcr->index.subscribers, imsi_key(db_text(rows, i, 0)));

		members[i] = (struct gcr_member){
			.service = get_service(rows, i, 1),
			.may_initiate = db_flag(rows, i, 3),
			.talker_priority = get_string_value(talker_priority_names, db_text(rows, i, 4)),
		};
		group_id_parse(&members[i].group, db_text(rows, i, 2));
		if (!subscriber->n_members++)
			subscriber->members = &members[i];
	}
}

/* A server must be able to start from the file of an earlier release. So new steps and columns go at the end, and a
 * loader takes what is missing for no rows and for NULL. */
static const struct {
	void (*load)(struct gcr_snapshot *gcr, const PGresult *rows, int n);
	const char *query;
} steps[] = {
	{ load_version, "SELECT version, " EDITION " FROM register_version" },
	{ load_mscs, "SELECT name, point_code, number, sip_i, name = $1::text, coalesce(active.sip_uri, msc.sip_uri), "
		     "source, password, term, gt_via"
		     " FROM msc LEFT JOIN active_server active ON active.msc = name AND name IS DISTINCT FROM $1 ORDER "
		     "BY point_code" },
	{ load_bscs, "SELECT bsc.name, bsc.point_code, msc.point_code, host(cbsp), workarounds"
		     " FROM bsc JOIN msc ON msc.name = bsc.msc WHERE " OWN_BSC " ORDER BY 2" },
	{ load_cells, "SELECT lac, ci, cell.name, point_code FROM cell JOIN bsc ON bsc.name = cell.bsc"
		      " WHERE " OWN_BSC " ORDER BY 4, 1, 2" },
	{ load_area_cells, "SELECT area_id, lac, ci, originating FROM area_cell JOIN cell USING (lac, ci)"
			   " JOIN bsc ON bsc.name = cell.bsc WHERE " OWN_BSC " ORDER BY point_code, lac, ci" },
	{ load_area_mscs, "SELECT DISTINCT area_id, msc.point_code FROM area_cell JOIN cell USING (lac, ci)"
			  " JOIN bsc ON bsc.name = cell.bsc JOIN msc ON msc.name = bsc.msc ORDER BY 2" },
	{ load_calls,
	  "SELECT service, reference, group_id, area_id, point_code, group_call.name, priority,"
	  " coalesce(no_activity_s, -1), dedicated_originator, record FROM group_call JOIN msc ON msc.name = anchor" },
	{ load_keys, "SELECT service, reference, key_id, right(algorithm, 1), key, opc FROM group_key"
		     " JOIN group_call USING (service, group_id) WHERE $1::text IS NULL OR anchor = $1" },
	{ load_call_alerts, "SELECT " GCR_ALERT_COLUMNS
			    ", service, reference FROM group_call JOIN call_alert ON call_alert.name = alert" },
	{ load_alerts, "SELECT " GCR_ALERT_COLUMNS ", number, area_id, coalesce(message_code, -1), update_number,"
		       " extract(epoch FROM sent)::bigint FROM alert WHERE stopped IS NULL ORDER BY number" },
	{ load_dispatchers, "SELECT name, uri, source, password FROM dispatcher ORDER BY name COLLATE \"C\"" },
	{ load_call_dispatchers, "SELECT service, call_reference(area_id, group_id), dispatcher, called, may_initiate,"
				 " may_terminate FROM call_dispatcher ORDER BY dispatcher" },
	{ load_subscribers, "SELECT imsi, name, max_priority, talker_id FROM subscriber" },
	{ load_members,
	  "SELECT imsi, service, group_id, may_initiate, talker_priority FROM member ORDER BY imsi COLLATE \"C\"" },
};

static struct gcr_snapshot *snapshot_alloc(void)
{
	struct gcr_snapshot *gcr = talloc_zero(NULL, struct gcr_snapshot);

	gcr->index.mscs = keymap_alloc(gcr);
	gcr->index.bscs = keymap_alloc(gcr);
	gcr->index.cells = keymap_alloc(gcr);
	gcr->index.areas = keymap_alloc(gcr);
	gcr->index.calls = keymap_alloc(gcr);
	gcr->index.calls_by_area = keymap_alloc(gcr);
	gcr->index.groups = keymap_alloc(gcr);
	gcr->index.subscribers = keymap_alloc(gcr);
	return gcr;
}

struct gcr_rows {
	PGresult *results[ARRAY_SIZE(steps)];
};

static int clear_rows(struct gcr_rows *rows)
{
	for (size_t i = 0; i < ARRAY_SIZE(steps); i++)
		PQclear(rows->results[i]);
	return 0;
}

static struct gcr_rows *rows_alloc(void)
{
	struct gcr_rows *rows = talloc_zero(NULL, struct gcr_rows);

	talloc_set_destructor(rows, clear_rows);
	return rows;
}

struct gcr_rows *gcr_rows_fetch(struct db *db, const char *msc_name)
{
	struct gcr_rows *rows = rows_alloc();
	unsigned int patience_s = db->patience_s;

	db_run(db, "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL jit = off", DB_NO_PARAMS);
	if (msc_name && !db_query_number(db, "SELECT count(*) FROM msc WHERE name = $1::text", DB_PARAMS(msc_name)))
		db_fail(db, "the register has no MSC named '%s'", msc_name);
	/* It would see none of its keys, and leave its calls unciphered. */
	if (msc_name && db_query_number(db, "SELECT ($1::text <> ALL (bound_mscs()))::int", DB_PARAMS(msc_name)))
		db_fail(db, "our role in the database is bound to another MSC than '%s'; see 'vgcsctl grant'",
			msc_name);
	/* A large register on a busy machine may take any time. */
	db->patience_s = 0;
	for (size_t i = 0; i < ARRAY_SIZE(steps); i++)
		rows->results[i] = db_query(db, steps[i].query, strstr(steps[i].query, "$1") ? 1 : 0, &msc_name);
	db->patience_s = patience_s;
	if (!db_run(db, "COMMIT", DB_NO_PARAMS))
		TALLOC_FREE(rows);
	return rows;
}

bool gcr_edition_differs(struct db *db, const char *edition)
{
	return db_query_number(db, "SELECT (" EDITION " <> $1)::int FROM register_version", DB_PARAMS(edition));
}

int gcr_rows_save(const struct gcr_rows *rows, const char *path)
{
	return rows_file_write(path, rows->results, ARRAY_SIZE(steps));
}

struct gcr_rows *gcr_rows_restore(const char *path)
{
	struct gcr_rows *rows = rows_alloc();
	int rc = rows_file_read(path, rows->results, ARRAY_SIZE(steps));

	if (rc < 0)
		TALLOC_FREE(rows);
	errno = -rc;
	return rows;
}

struct gcr_snapshot *gcr_snapshot_build(const struct gcr_rows *rows)
{
	struct gcr_snapshot *gcr = snapshot_alloc();

	for (size_t i = 0; i < ARRAY_SIZE(steps); i++)
		steps[i].load(gcr, rows->results[i], PQntuples(rows->results[i]));
	return gcr;
}

struct gcr_snapshot *gcr_snapshot_load(struct db *db, const char *msc_name)
{
	struct gcr_rows *rows = gcr_rows_fetch(db, msc_name);
	struct gcr_snapshot *gcr = rows ? gcr_snapshot_build(rows) : NULL;

	talloc_free(rows);
	return gcr;
}
