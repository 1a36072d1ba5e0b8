/* What an MSC has seen of one call. A record is a talloc tree of its own, so it may pass to another thread. */
#pragma once

#include "base/confirmation.h"
#include "base/speech_piece.h"

/* A call that goes on for days must not grow without bound. */
#define RECORD_MOST_ENTRIES 1000

/* Texts one after the other, each ended by NUL. */
struct text_list {
	char *texts;
	size_t len;
	unsigned int n;
};

/* The run is random for each start of a server, and the serial number counts within it. */
struct record_id {
	int64_t run, serial;
};

struct call_record {
	struct record_id id;
	struct call_ref ref;
	bool is_anchor;
	enum emlpp priority;
	char *originator;
	/* Microseconds since 1970. */
	int64_t started_us, ended_us;
	/* Negative if it was never established. */
	int setup_ms;
	unsigned int cells_reached;
	struct text_list cells_missed, talkers, dispatchers;
	/* Each is the milliseconds from the start, a space, and what happened. */
	struct text_list events;
	/* A string literal. */
	const char *cause;
};

struct call_record *call_record_alloc(struct call_ref ref, struct record_id id);
int64_t call_record_now_us(void);
/* The list must be one of the record's. Past the limit, the text is dropped. */
void call_record_add(struct call_record *record, struct text_list *list, const char *text);
bool text_list_has(const struct text_list *list, const char *text);

/* What a radio has reported of a call. */
struct confirmation_record {
	struct confirmation report;
	char imsi[IMSI_SIZE];
	struct cell_id cell;
	int64_t received_us;
};

/* A row of the table call_record, confirmation or recording as one line of JSON. Free it with free(). */
char *call_record_to_json(const struct call_record *record, const char *msc);
char *confirmation_to_json(const struct confirmation_record *record, const char *msc);
char *speech_piece_to_json(const struct speech_piece *piece);
