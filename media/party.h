/* A conference's own structures, for conference.c, mixer.c and phone_path.c. */
#pragma once

#include <osmocom/core/linuxlist.h>

#include "media/conference.h"
#include "media/dejitter.h"
#include "media/dtmf.h"
#include "media/gate.h"
#include "media/source.h"

/* The state of a party that has been heard. Most cells never are, so it is made on demand. */
struct speaker {
	struct party *party;
	struct source source;
	struct dtmf_receiver keys;
	struct reorder reorder;
	/* In the conference's list while frames wait in `reorder`. */
	struct llist_head waiting_entry;
	struct gate gate;
	/* In the conference's list while active. */
	struct llist_head entry;
	uint64_t active_until_ms;
	/* NULL until it is needed. While a dispatcher is not active, it has what may be the start of a word. */
	struct dejitter *dejitter;
	/* Its part in the current tick, or NULL. */
	const int16_t *pcm;
};

struct party {
	/* In the conference's list, unless it is a cell. */
	struct llist_head entry;
	struct bridge_party is;
	uint16_t sequence;
	uint32_t next_timestamp;
	/* How far frames that were for it alone have put its stream ahead of the conference's clock. */
	uint32_t lead;
	struct speaker *speaker;
	/* NULL unless it is a phone. */
	struct phone_path *phone;
	/* For a mix without its own voice. */
	struct coder encoder;
};

struct conference {
	const struct conference_ops *ops;
	void *data;
	struct llist_head parties;
	unsigned int n_cells;
	bool is_recorded;
	struct keymap *by_id, *by_address;
	uint32_t floor;

	struct llist_head active, waiting;
	unsigned int n_active, n_audible, ticks;
	struct llist_head phones;

	/* See bridge_watch_speech(). While its time runs, the watched sound is one of `n_audible`. */
	struct {
		bool is_on, has_begun;
		uint64_t audible_until_ms;
	} watch;

	/* All parties get one stream, whoever speaks in it. */
	uint32_t ssrc;
	uint32_t timestamp;
	uint64_t sent_ms;
	struct coder encoder;
	/* Whose frame was passed on last, and which. */
	const struct speaker *passed;
	uint32_t passed_timestamp;
	uint16_t cells_sequence;
	uint32_t cells_next_timestamp;

	/* A talker in DTX, for those who cannot make its noise themselves. */
	struct {
		struct speaker *speaker;
		uint8_t sid[GSM_FRAME_SIZE];
		uint64_t until_ms;
	} comfort;
};

/* Send to, and take from, this address from now on. */
void party_move(struct conference *conference, struct party *party, const struct osmo_sockaddr *address);
bool same_address(const struct osmo_sockaddr *a, const struct osmo_sockaddr *b);
