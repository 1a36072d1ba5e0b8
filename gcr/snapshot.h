/* The Group Call Register with one MSC's BSCs and cells, indexed in memory and never changed once loaded.
 * Pointers into a snapshot last only until the next one replaces it: copy what must last longer. */
#pragma once

#include "base/address.h"
#include "base/asci.h"
#include "base/group_key.h"
#include "base/keymap.h"
#include "base/sip_uri.h"
#include "gcr/alerts.h"
#include "gcr/db.h"

#define GCR_NAME_SIZE 33
#define GCR_EDITION_SIZE 33

/* How a SIP peer is reached, and how it proves who it is. Each part may be empty or NULL. */
struct gcr_sip_peer {
	struct sip_uri uri;
	struct subnet source;
	const char *password;
};

struct gcr_msc {
	const char *name;
	uint32_t point_code;
	/* May be NULL. */
	const char *number;
	/* If not 0, it is addressed by its number as a global title, through the STP with this point code. */
	uint32_t gt_via;
	struct gcr_sip_peer sip;
	/* Links to it carry ISUP. */
	bool sip_i;
	/* When a standby has last taken over, in ms since 1970. */
	long term;
};

struct gcr_dispatcher {
	const char *name;
	struct gcr_sip_peer sip;
};

struct gcr_call_dispatcher {
	const struct gcr_dispatcher *dispatcher;
	bool called, may_initiate, may_terminate;
};

/* Which faults of a BSC the server works around. Each level includes those before it. */
enum bsc_workarounds {
	WORKAROUNDS_NONE,
	/* The register does not say: those of osmo-bsc that cost nothing in an ordinary turn. */
	WORKAROUNDS_DEFAULT,
	WORKAROUNDS_OSMO_BSC,
};
/* The default has no name. */
extern const struct value_string bsc_workarounds_names[];

struct gcr_bsc {
	const char *name;
	uint32_t point_code;
	const struct gcr_msc *msc;
	/* All zeros if it has no cell broadcast. */
	struct osmo_sockaddr cbsp;
	enum bsc_workarounds workarounds;
};

struct gcr_cell {
	struct cell_id id;
	const char *name;
	const struct gcr_bsc *bsc;
	/* The areas whose calls may be started here. */
	uint32_t *origin_areas;
	size_t n_origin_areas;
};

struct gcr_area {
	uint32_t id;
	/* Our own cells; those of one BSC stand together. */
	const struct gcr_cell **cells;
	size_t n_cells;
	/* Every MSC with a cell in the area. Those that are not a call's anchor are its relays. */
	const struct gcr_msc **mscs;
	size_t n_mscs;
};

struct gcr_call {
	struct call_ref ref;
	struct group_id group;
	const struct gcr_area *area;
	const struct gcr_msc *anchor;
	const char *name;
	enum emlpp priority;
	/* 0 is never; negative leaves it to the anchor's configuration. */
	int no_activity_s;
	bool dedicated_originator;
	/* Its speech is recorded. */
	bool record;
	/* NULL if it is not ciphered, and in all MSCs but its anchor. */
	const struct master_key *key;
	/* May be NULL. */
	const struct gcr_alert *alert;
	struct gcr_call_dispatcher *dispatchers;
	size_t n_dispatchers;
};

struct gcr_member {
	enum asci_service service;
	struct group_id group;
	bool may_initiate;
	/* The highest that it may ask for. */
	enum talker_priority talker_priority;
};

struct gcr_subscriber {
	char imsi[IMSI_SIZE];
	const char *name;
	enum emlpp max_priority;
	/* May be NULL. */
	const char *talker_id;
	const struct gcr_member *members;
	size_t n_members;
};

struct gcr_snapshot {
	long version;
	/* Stands for the version, the alerts and the active servers together. */
	char edition[GCR_EDITION_SIZE];
	/* NULL in a snapshot of the whole network. */
	const struct gcr_msc *self;

	struct gcr_msc *mscs;
	size_t n_mscs;
	struct gcr_bsc *bscs;
	size_t n_bscs;
	struct gcr_cell *cells;
	size_t n_cells;
	struct gcr_call *calls;
	size_t n_calls;
	struct gcr_subscriber *subscribers;
	size_t n_subscribers;
	struct gcr_dispatcher *dispatchers;
	size_t n_dispatchers;
	/* Those that an operator has sent and not stopped. */
	struct gcr_alert *alerts;
	size_t n_alerts;

	struct {
		struct keymap *mscs, *bscs, *cells, *areas, *calls, *calls_by_area, *groups, *subscribers;
	} index;
};

/* Load the part of the named MSC, or with NULL the whole network. The result is a talloc tree of
 * its own, so it may pass to another thread. NULL on failure, with the cause in db->error. */
struct gcr_snapshot *gcr_snapshot_load(struct db *db, const char *msc_name);

/* False also on failure. */
bool gcr_edition_differs(struct db *db, const char *edition);

/* The same in two steps, between which the rows can be kept in a file. Free them with talloc_free(). */
struct gcr_rows *gcr_rows_fetch(struct db *db, const char *msc_name);
struct gcr_snapshot *gcr_snapshot_build(const struct gcr_rows *rows);
/* Returns 0 or a negative errno. */
int gcr_rows_save(const struct gcr_rows *rows, const char *path);
/* NULL, with errno set, on failure. */
struct gcr_rows *gcr_rows_restore(const char *path);

/* Look-ups give NULL for what is unknown. */
const struct gcr_msc *gcr_find_msc(const struct gcr_snapshot *gcr, uint32_t point_code);
const struct gcr_bsc *gcr_find_bsc(const struct gcr_snapshot *gcr, uint32_t point_code);
const struct gcr_cell *gcr_find_cell(const struct gcr_snapshot *gcr, struct cell_id id);
/* For a BSC that names its cells by CI alone. */
const struct gcr_cell *gcr_find_cell_by_ci(const struct gcr_snapshot *gcr, uint32_t bsc_point_code, uint16_t ci);
const struct gcr_subscriber *gcr_find_subscriber(const struct gcr_snapshot *gcr, const char *imsi);

const struct gcr_msc *gcr_find_msc_named(const struct gcr_snapshot *gcr, const char *name);
const struct gcr_msc *gcr_find_msc_at(const struct gcr_snapshot *gcr, const struct sip_uri *uri);
const struct gcr_dispatcher *gcr_find_dispatcher(const struct gcr_snapshot *gcr, const char *name);
const struct gcr_call_dispatcher *gcr_dispatcher_in_call(const struct gcr_call *call, const char *name);

/* How many of the area's cells, from this one on, have the same BSC. */
size_t gcr_area_run_of_bsc(const struct gcr_area *area, size_t first);

/* 3GPP TS 43.068 9.2 a and b */
const struct gcr_call *gcr_find_call(const struct gcr_snapshot *gcr, struct call_ref ref);
const struct gcr_call *gcr_find_call_from(const struct gcr_snapshot *gcr, enum asci_service service, uint32_t group,
					  struct cell_id origin);
/* True if any call in the network has this group ID. */
bool gcr_group_exists(const struct gcr_snapshot *gcr, enum asci_service service, uint32_t group);

/* The subscription to a group ID as a mobile sends it. */
const struct gcr_member *gcr_member_of_group(const struct gcr_subscriber *subscriber, enum asci_service service,
					     uint32_t group);
/* The subscription under which a subscriber takes part in a call: the longest match (9.1 a). */
const struct gcr_member *gcr_member_of_call(const struct gcr_subscriber *subscriber, struct call_ref ref);

/* The key of `calls_by_area`, and with area 0 of `groups`. */
static inline uint64_t gcr_group_key(enum asci_service service, uint32_t area, uint32_t group)
{
	return (uint64_t)service << 63 | (uint64_t)area << 32 | group;
}
