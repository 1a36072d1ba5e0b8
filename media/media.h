/* The conference bridge: one socket per call, on which the talker's speech goes to all parties.
 * It runs on threads of its own; this interface and its callbacks belong to the Osmocom loop. */
#pragma once

#include "base/asci.h"
#include "base/rtp_peer.h"
#include "base/speech_piece.h"

#define NO_VOICE 0
#define MEDIA_MOST_THREADS 32

enum party_speech {
	/* Heard while its voice has the floor: a cell, a relay. */
	SPEECH_WITH_FLOOR,
	/* Heard whenever it sends: the anchor. */
	SPEECH_ALWAYS,
	/* Heard whenever there is sound in what it sends: a dispatcher. */
	SPEECH_WHEN_AUDIBLE,
	SPEECH_NEVER,
};

struct bridge_party {
	uint32_t id;
	/* Parties with one voice are one source, and do not hear each other. */
	uint32_t voice;
	struct rtp_peer peer;
	enum party_speech speech;
	/* A cell does, for the listeners who share it with the talker. */
	bool hears_own_voice;
};

struct media_counts {
	uint64_t received, sent;
	/* From an address that was not signalled. */
	uint64_t from_stranger;
	uint64_t malformed;
	/* Not sent, because the machine or its network is overloaded. */
	uint64_t dropped;
};

struct media_config {
	struct osmo_sockaddr bind, advertised;
	uint16_t first_port, last_port;
	/* 0 for one on each core. */
	unsigned int threads;
	/* Told what has been counted since the last time. */
	void (*counted)(const struct media_counts *counts);
	/* Also after the bridge has been closed. */
	void (*recorded)(const struct speech_piece *piece);
};

struct bridge_ops {
	void (*dtmf)(void *owner, uint32_t party, char digit);
	/* The first SPEECH_WHEN_AUDIBLE party has begun to speak, or the last has stopped. */
	void (*audible)(void *owner, bool audible);
};

struct media;
struct bridge;

struct media *media_start(const void *ctx, const struct media_config *config);
/* Close all bridges first. */
void media_stop(struct media *media);
size_t media_bridges(const struct media *media);

/* Of the bridges' addresses. */
int media_family(const struct media *media);

/* NULL, with errno set, if no port can be had. It does not fail right after a bridge_close(). */
struct bridge *bridge_open(struct media *media, enum emlpp priority, const struct bridge_ops *ops, void *owner);
void bridge_set_priority(struct bridge *bridge, enum emlpp priority);
void bridge_close(struct bridge *bridge);
/* Where parties are to send. */
const struct osmo_sockaddr *bridge_address(const struct bridge *bridge);

/* Add a party, or change the one with that ID. */
void bridge_set_party(struct bridge *bridge, const struct bridge_party *party);
void bridge_remove_party(struct bridge *bridge, uint32_t id);
void bridge_give_floor(struct bridge *bridge, uint32_t voice);
/* While this is on, sound from a SPEECH_ALWAYS party also counts as audible. */
void bridge_watch_speech(struct bridge *bridge, bool on);
/* 100 ms of the tone of '#', for this phone alone. */
void bridge_play_grant_tone(struct bridge *bridge, uint32_t id);

/* Record what the cells hear, for a call that begins now. */
void bridge_record(struct bridge *bridge, int64_t run, int64_t serial);
/* For the recording, if there is one. */
void bridge_name_voice(struct bridge *bridge, uint32_t voice, const char *name);
