/* What a phone needs of the bridge, and a cell does not: to be found behind a NAT, signs of life in a
 * quiet call, and a tone for its ears alone. */
#pragma once

#include "media/party.h"

/* Call with each change of a party that is or was a phone. It corrects the address in the new settings. */
void phone_path_update(struct conference *conference, struct party *party, struct bridge_party *settings);
/* The phone that a packet from an unknown address belongs to, which is then moved there; or NULL. */
struct party *phone_path_latch(struct conference *conference, const struct osmo_sockaddr *from,
			       const struct rtp_packet *packet, uint64_t now_ms);
void phone_path_received(struct phone_path *path, const struct rtp_packet *packet, uint64_t now_ms);
void phone_path_sent(struct phone_path *path, size_t len);

void phone_path_start_tone(struct phone_path *path);
/* Meanwhile it hears nothing else. */
bool phone_path_plays_tone(const struct phone_path *path);
bool phone_paths_play_tones(const struct conference *conference);
void phone_paths_tick(struct conference *conference, uint64_t now_ms);
