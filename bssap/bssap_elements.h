/* What the encoders share, for messages to which libosmocore cannot add all the elements that we need. */
#pragma once

#include "bssap/bssap.h"

/* 48.008 3.2.2.33: speech on one full rate channel. */
#define CHOSEN_FULL_RATE 0x98

extern const struct gsm0808_channel_type full_rate_channel;
extern const struct gsm0808_speech_codec_list full_rate_codecs;

/* Put the elements between these two, in the order of 48.008. */
struct msgb *bssmap_begin(uint8_t type);
struct msgb *bssmap_end(struct msgb *msg);

/* Nothing for a call without a level. */
void bssmap_put_priority(struct msgb *msg, enum emlpp level);
void bssmap_put_call(struct msgb *msg, const struct bssmap_call *call);
/* Our address, the codec and the call identifier. */
void bssmap_put_speech_path(struct msgb *msg, const struct osmo_sockaddr *rtp, uint32_t call_id);
