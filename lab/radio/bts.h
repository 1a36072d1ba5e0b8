/* What a BTS does by itself on a group channel. Private to radio/. */
#pragma once

#include "lab/radio/radio.h"
#include "lab/radio/tap.h"

void channel_set_user(struct channel *channel, struct radio *radio);

void bts_receive_access(struct channel *channel, struct radio *radio, uint8_t access);
/* These reach the radio at once. */
void bts_notify(const struct channel *channel, struct radio *radio, enum notification_way way);
void bts_tell_nln(const struct cell *cell, struct radio *radio);
void bts_tell_status(const struct channel *channel, struct radio *radio);
void bts_tell_neighbours(const struct channel *channel, struct radio *radio);

/* The same call's channel in the neighbour on side -1 or 1, or NULL. */
struct channel *bts_neighbour_channel(const struct channel *channel, int side);
