/* On-going marks: for operators to see, for a standby to take up, and to give a record to a call whose server is lost.
 */
#pragma once

#include <jansson.h>

#include "gcr/record.h"
#include "gcr/snapshot.h"

enum gcr_role {
	GCR_ROLE_NONE,
	GCR_ROLE_ANCHOR,
	GCR_ROLE_RELAY,
};

/* That a call is on-going in this MSC, or with GCR_ROLE_NONE that it is over. */
struct gcr_mark {
	struct call_ref ref;
	enum gcr_role role;
	enum emlpp priority;
	char originator[GCR_NAME_SIZE];
	bool originator_is_dispatcher;
	/* Those in the call, as many as fit, each name between commas. Only a standby is told, not the database. */
	char dispatchers[8 * GCR_NAME_SIZE];
	struct record_id record;
	int64_t started_us;
};

/* All maps here hold marks by their call's key, and own them. This puts a copy in. */
void marks_put(struct keymap *marks, const struct gcr_mark *mark);
/* The same, but the end of a call removes its mark. */
void marks_apply(struct keymap *marks, const struct gcr_mark *mark);

void mark_add_dispatcher(struct gcr_mark *mark, const char *name);
bool mark_has_dispatcher(const struct gcr_mark *mark, const char *name);
bool marks_are_equal(const struct gcr_mark *a, const struct gcr_mark *b);

json_t *mark_to_json(const struct gcr_mark *mark);
bool mark_from_json(struct gcr_mark *mark, json_t *json);
/* What is known of the call without its server. */
struct call_record *mark_to_record(const struct gcr_mark *mark, int64_t ended_us);

/* With `complete`, all other marks of the MSC go. False if that has failed, or another run is in office. */
bool marks_write(struct db *db, const char *msc, int64_t run, const struct keymap *marks, bool complete);
/* A talloc tree of its own. */
struct keymap *marks_read(struct db *db, const char *msc);
