/* What the lab's people say and hear. */
#pragma once

#include "media/codec.h"

struct voice;
struct ear;

/* A frequency in Hz, or a WAV file, which is repeated. NULL, with `error` set, if it is neither. */
struct voice *voice_alloc(const void *ctx, const char *what, const char **error);
void voice_next(struct voice *voice, int16_t pcm[FRAME_SAMPLES]);

struct ear *ear_alloc(const void *ctx);
void ear_hear(struct ear *ear, const int16_t pcm[FRAME_SAMPLES]);
/* Write all that is heard from now on to a WAV file. Returns NULL or an error. */
const char *ear_record(struct ear *ear, const char *path);
void ear_stop_recording(struct ear *ear);

/* Forget what was heard so far. */
void ear_reset(struct ear *ear);
/* True if any sound has come since the reset. */
bool ear_heard_sound(const struct ear *ear);
/* True if the last third of a second was these tones and hardly anything else. */
bool ear_hears_tones(const struct ear *ear, const double *hz, size_t n, const char **report);
/* The same for any third of a second of a WAV file. */
bool file_has_tones(const char *path, const double *hz, size_t n);
