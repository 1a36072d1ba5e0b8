#include "media/gate.h"

#include <math.h>

#define WINDOW_FRAMES (1000 / FRAME_MS)
#define SMOOTHING 0.25F
/* Above the noise floor, in dB. */
#define SPEECH_MARGIN 10
#define RISING_MARGIN 4
/* Nothing fainter is speech, and anything louder is: a dispatcher must be heard however steady the voice. */
#define FAINTEST_SPEECH (-58)
#define LOUDEST_NOISE (-30)

static float level_of(const int16_t pcm[FRAME_SAMPLES])
{
	int64_t energy = 1;

	for (int i = 0; i < FRAME_SAMPLES; i++)
		energy += pcm[i] * pcm[i];
	return 10 * log10f((float)energy / FRAME_SAMPLES / INT16_MAX / INT16_MAX);
}

/* Speech has pauses, so the quietest moment of the last one or two seconds shows the noise. */
static float follow_floor(struct gate *gate, float level)
{
	level = fmaxf(level, FAINTEST_SPEECH - SPEECH_MARGIN);
	if (!gate->frames)
		gate->smoothed = gate->least[0] = level;
	gate->smoothed += SMOOTHING * (level - gate->smoothed);
	if (gate->frames++ % WINDOW_FRAMES == 0) {
		gate->least[1] = gate->least[0];
		gate->least[0] = gate->smoothed;
	}
	gate->least[0] = fminf(gate->least[0], gate->smoothed);
	return fminf(gate->least[0], gate->least[1]);
}

enum loudness gate_judge(struct gate *gate, const int16_t pcm[FRAME_SAMPLES])
{
	float level = level_of(pcm), noise = follow_floor(gate, level);

	if (level >= fminf(noise + SPEECH_MARGIN, LOUDEST_NOISE))
		return LOUDNESS_SPEECH;
	return level >= noise + RISING_MARGIN ? LOUDNESS_RISING : LOUDNESS_NOISE;
}
