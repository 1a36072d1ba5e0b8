/* What a conference sends: one speaker's frames as they are, a mix of several, or comfort noise. */
#pragma once

#include "media/party.h"

void mixer_pass_on(struct conference *conference, struct speaker *speaker, struct frame *frame, uint64_t now_ms);
/* Those with GSM get it as it is. The others get noise at each tick, until the speaker is heard again. */
void mixer_pass_sid(struct conference *conference, struct speaker *speaker, struct frame *sid, uint64_t now_ms);

bool mixer_needs_ticks(const struct conference *conference);
void mixer_tick(struct conference *conference, uint64_t now_ms);

/* The conference's clock moves only with speech. This is what it would show now. */
uint32_t mixer_clock(const struct conference *conference, uint64_t now_ms);
/* A frame for this party alone. The timestamp is on the conference's clock. */
void mixer_send_own(struct conference *conference, struct party *party, uint32_t timestamp, const int16_t *pcm);
