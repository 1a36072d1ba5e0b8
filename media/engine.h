/* The media thread: the sockets and timers of all conferences. Private to media/. */
#pragma once

#include "base/mailbox.h"
#include "media/media.h"

struct media_command {
	enum {
		MEDIA_OPEN,
		MEDIA_CLOSE,
		/* The same, but its socket stays open for the next bridge. */
		MEDIA_VACATE,
		MEDIA_SET_PARTY,
		MEDIA_REMOVE_PARTY,
		MEDIA_FLOOR,
		MEDIA_WATCH,
		MEDIA_GRANT_TONE,
		MEDIA_STOP
	} type;
	uint64_t bridge;
	union {
		/* The engine takes the socket over. */
		int fd;
		struct bridge_party party;
		uint32_t id;
		bool on;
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
		MEDIA_COUNTS
	} type;
	uint64_t bridge;
	uint32_t party;
	char digit;
	bool audible;
	struct media_counts counts;
};

struct media_engine;

struct media_engine *media_engine_start(struct mailbox *events);
void media_engine_post(struct media_engine *engine, const struct media_commands *commands);
void media_engine_stop(struct media_engine *engine);
