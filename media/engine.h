/* A media thread. Each call has its socket and its conference in one of them, and the cells of a large call are
 * shared among all. Private to media/. */
#pragma once

#include "base/mailbox.h"
#include "media/audience.h"

struct media_command {
	enum {
		MEDIA_OPEN,
		MEDIA_CLOSE,
		/* The same, but its socket stays open for the next bridge. */
		MEDIA_VACATE,
		MEDIA_PRIORITY,
		MEDIA_SET_PARTY,
		MEDIA_REMOVE_PARTY,
		MEDIA_FLOOR,
		MEDIA_WATCH,
		MEDIA_GRANT_TONE,
		MEDIA_RECORD,
		MEDIA_NAME,
		MEDIA_STOP,
		/* From the thread that has the call, to one that sends to some of its cells. */
		MEDIA_SHARE_OPEN,
		MEDIA_SHARE_CLOSE,
		MEDIA_SHARE_SET,
		MEDIA_SHARE_REMOVE,
		MEDIA_SHARE_SEND,
	} type;
	uint64_t bridge;
	uint32_t id;
	enum emlpp priority;
	union {
		/* The engine takes the socket over. */
		int fd;
		struct bridge_party party;
		bool on;
		struct {
			int64_t run, serial;
			uint64_t started_us;
		} recording;
		char name[SPEAKER_NAME_SIZE];
		struct timed_frame frame;
	};
};

#define MEDIA_BATCH 64
struct media_commands {
	size_t n;
	struct media_command each[MEDIA_BATCH];
};

struct media_event {
	enum {
		MEDIA_DTMF,
		MEDIA_AUDIBLE,
		MEDIA_COUNTS,
		MEDIA_RECORDED,
	} type;
	uint64_t bridge;
	uint32_t party;
	char digit;
	bool audible;
	struct media_counts counts;
	struct speech_piece piece;
};

struct media_engine;

/* It must not change while they run. */
struct media_team {
	unsigned int n;
	struct media_engine *engines[MEDIA_MOST_THREADS];
};

void media_team_start(struct media_team *team, unsigned int n, struct mailbox *events);
void media_team_stop(struct media_team *team);
void media_engine_post(struct media_engine *engine, const struct media_commands *commands);
