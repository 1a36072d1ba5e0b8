/* A conference's own structures, for conference.c and phone_path.c. */
#pragma once

#include <osmocom/core/linuxlist.h>

#include "media/conference.h"
#include "media/dtmf.h"
#include "media/source.h"

/* The state of a party that has been heard. Most cells never are, so it is made on demand. */
struct speaker {
	struct party *party;
	struct source source;
	struct dtmf_receiver keys;
	/* In the conference's list while active. */
	struct llist_head entry;
	uint64_t active_until_ms;
	struct jitter_buffer jitter;
	/* Its part in the current tick, or NULL. */
	const int16_t *pcm;
};

struct party {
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
	struct keymap *by_id, *by_address;
	uint32_t floor;

	struct llist_head active;
	unsigned int n_active, n_audible;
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
};

/* Send to, and take from, this address from now on. */
void party_move(struct conference *conference, struct party *party, const struct osmo_sockaddr *address);
/* `timestamp` is on the conference's clock. */
void party_send(struct conference *conference, struct party *party, uint32_t timestamp, const uint8_t *frame);
bool same_address(const struct osmo_sockaddr *a, const struct osmo_sockaddr *b);
