#include "lab/speech/sound.h"

#include <math.h>
#include <sndfile.h>
#include <stdlib.h>
#include <string.h>

#include "lab/lab.h"

#define RATE 8000
/* Two such tones still fit into 16 bits. */
#define TONE_AMPLITUDE 8000
/* A tone has one silent frame in each ten. GSM would predict a steady one from its own past and send
 * next to nothing, so a decoder that starts late would never hear it. */
#define BEEP_SAMPLES (10 * FRAME_SAMPLES)
#define SOUND_RMS 200
#define WINDOW_FRAMES 16
#define LONGEST_FILE_S 600
/* Shares of the energy: the least that one tone must have, and that all must have together. GSM,
 * applied twice, turns the rest into noise. */
#define LEAST_SHARE 0.15
#define LEAST_TOTAL 0.75

struct voice {
	int16_t *samples;
	size_t n, next;
};

struct ear {
	int16_t window[WINDOW_FRAMES][FRAME_SAMPLES];
	unsigned int frames;
	bool heard_sound;
	SNDFILE *recording;
};

/* Averaging is a crude way to resample, but good enough before a GSM coder. */
static const char *read_file(struct voice *voice, const char *path)
{
	SF_INFO info = {};
	SNDFILE *file = sf_open(path, SFM_READ, &info);
	sf_count_t frames;
	int16_t *raw;

	if (!file)
		return TEXT("%s: %s", path, sf_strerror(NULL));
	frames = OSMO_MIN(info.frames, (sf_count_t)LONGEST_FILE_S * info.samplerate);
	raw = talloc_array(voice, int16_t, frames *info.channels);
	frames = raw ? sf_readf_short(file, raw, frames) : 0;
	sf_close(file);
	voice->n = frames * RATE / info.samplerate;
	voice->samples = talloc_array(voice, int16_t, voice->n);
	for (size_t i = 0; i < voice->n; i++) {
		size_t first = i * info.samplerate / RATE, end = OSMO_MAX((i + 1) * info.samplerate / RATE, first + 1);
		long sum = 0, count = 0;

		for (size_t j = first * info.channels; j < end * info.channels; j++, count++)
			sum += raw[j];
		voice->samples[i] = count ? sum / count : 0;
	}
	talloc_free(raw);
	return voice->n ? NULL : TEXT("%s has no sound", path);
}

struct voice *voice_alloc(const void *ctx, const char *what, const char **error)
{
	struct voice *voice = talloc_zero(ctx, struct voice);
	long hz = is_digits(what, 2, 4) ? strtol(what, NULL, 10) : 0;

	*error = !hz ? read_file(voice, what) : hz >= RATE / 2 ? "a tone must be below 4000 Hz" : NULL;
	if (*error) {
		talloc_free(voice);
		return NULL;
	}
	if (hz) {
		voice->n = RATE;
		voice->samples = talloc_array(voice, int16_t, RATE);
		for (int i = 0; i < RATE; i++)
			voice->samples[i] =
				i % BEEP_SAMPLES < FRAME_SAMPLES ? 0 : TONE_AMPLITUDE * sin(2 * M_PI * hz * i / RATE);
	}
	return voice;
}

void voice_next(struct voice *voice, int16_t pcm[FRAME_SAMPLES])
{
	for (int i = 0; i < FRAME_SAMPLES; i++)
		pcm[i] = voice->n ? voice->samples[voice->next++ % voice->n] : 0;
}

static double energy_of(const int16_t pcm[FRAME_SAMPLES])
{
	double energy = 0;

	for (int i = 0; i < FRAME_SAMPLES; i++)
		energy += pcm[i] * pcm[i];
	return energy;
}

/* Frame by frame, so that a frame which the jitter buffer has dropped does not spoil the phase. */
static double energy_at(const int16_t pcm[FRAME_SAMPLES], double hz)
{
	double real = 0, imaginary = 0;

	for (int i = 0; i < FRAME_SAMPLES; i++) {
		real += pcm[i] * cos(2 * M_PI * hz * i / RATE);
		imaginary += pcm[i] * sin(2 * M_PI * hz * i / RATE);
	}
	return 2 * (real * real + imaginary * imaginary) / FRAME_SAMPLES;
}

struct ear *ear_alloc(const void *ctx)
{
	return talloc_zero(ctx, struct ear);
}

void ear_hear(struct ear *ear, const int16_t pcm[FRAME_SAMPLES])
{
	memcpy(ear->window[ear->frames++ % WINDOW_FRAMES], pcm, sizeof(ear->window[0]));
	ear->heard_sound |= energy_of(pcm) > FRAME_SAMPLES * SOUND_RMS * SOUND_RMS;
	if (ear->recording)
		sf_write_short(ear->recording, pcm, FRAME_SAMPLES);
}

const char *ear_record(struct ear *ear, const char *path)
{
	SF_INFO info = { .samplerate = RATE, .channels = 1, .format = SF_FORMAT_WAV | SF_FORMAT_PCM_16 };

	ear_stop_recording(ear);
	ear->recording = sf_open(path, SFM_WRITE, &info);
	return ear->recording ? NULL : TEXT("%s: %s", path, sf_strerror(NULL));
}

void ear_stop_recording(struct ear *ear)
{
	if (ear->recording)
		sf_close(ear->recording);
	ear->recording = NULL;
}

void ear_reset(struct ear *ear)
{
	ear->frames = 0;
	ear->heard_sound = false;
}

bool ear_heard_sound(const struct ear *ear)
{
	return ear->heard_sound;
}

bool ear_hears_tones(const struct ear *ear, const double *hz, size_t n, const char **report)
{
	double all = 0, total = 0;
	bool each = true;

	*report = "nothing";
	for (int i = 0; ear->frames >= WINDOW_FRAMES && i < WINDOW_FRAMES; i++)
		all += energy_of(ear->window[i]);
	if (all < WINDOW_FRAMES * FRAME_SAMPLES * SOUND_RMS * SOUND_RMS)
		return false;
	*report = "sound, of which";
	for (size_t tone = 0; tone < n; tone++) {
		double share = 0;

		for (int i = 0; i < WINDOW_FRAMES; i++)
			share += energy_at(ear->window[i], hz[tone]) / all;
		each &= share >= LEAST_SHARE;
		total += share;
		*report = TEXT("%s %.0f Hz is %.0f%%", *report, hz[tone], 100 * share);
	}
	return each && total >= LEAST_TOTAL;
}

bool file_has_tones(const char *path, const double *hz, size_t n)
{
	struct voice *voice = talloc_zero(NULL, struct voice);
	struct ear *ear = ear_alloc(voice);
	int16_t pcm[FRAME_SAMPLES];
	bool found = false;
	const char *report;

	if (!read_file(voice, path)) {
		while (!found && voice->next + FRAME_SAMPLES <= voice->n) {
			voice_next(voice, pcm);
			ear_hear(ear, pcm);
			found = ear->frames % WINDOW_FRAMES == 0 && ear_hears_tones(ear, hz, n, &report);
		}
	}
	talloc_free(voice);
	return found;
}
