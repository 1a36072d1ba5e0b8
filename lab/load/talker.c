/* Loads with one of the lab's mobiles, and cells that read all they get. */
#include <string.h>

#include "lab/bss/bsc.h"
#include "lab/load/bench.h"
#include "lab/load/meter.h"
#include "lab/script/world.h"

#define SPEECH_FRAMES 200
#define FIRST_WORDS 50

static uint64_t frames_sent_us[SPEECH_FRAMES];
static unsigned int frames_sent;
static struct samples delays;

static void note_sent(void)
{
	if (frames_sent < SPEECH_FRAMES)
		frames_sent_us[frames_sent] = lab_now_us();
	frames_sent++;
}

static void note_received(uint64_t nth)
{
	if (nth < frames_sent && nth < SPEECH_FRAMES)
		samples_add(&delays, lab_now_us() - frames_sent_us[nth]);
}

#define TELL(actor, ...) command_run((actor)->kind->commands, actor, (char *[]){ __VA_ARGS__, NULL })

static bool has_state(struct actor *actor, const char *word)
{
	return strstr(actor->kind->state(actor), word);
}

/* The mobile must be in a cell of the call. */
const char *run_speech(struct actor *actor, char **words)
{
	static const struct stream_probe probe = { note_sent, note_received };
	unsigned long reference = number(words[1]), cells = number(words[2]);
	struct actor *mobile = world_actor(words[3]);
	uint64_t cpu_ns, received;

	bsc_has_speech = true;
	bench_set_up(reference, cells);
	AWAIT(has_state(mobile, "uplink free"));
	meter_rest(300000);
	TELL(mobile, "press");
	meter_rest(300000);
	frames_sent = 0;
	stream_probe = &probe;
	received = stream_frames_received;
	cpu_ns = meter_cpu_ns(bench_nodes);
	TELL(mobile, "speak", "400");
	AWAIT(frames_sent >= SPEECH_FRAMES);
	TELL(mobile, "speak", "nothing");
	meter_rest(50000);
	received = stream_frames_received - received;
	meter_result(TEXT("%s_cpu_us", words[0]), (meter_cpu_ns(bench_nodes) - cpu_ns) / 1000.0 / received);
	meter_result(TEXT("%s_cells_hearing", words[0]), (double)received / frames_sent);
	samples_report(&delays, TEXT("%s_delay", words[0]));
	stream_probe = NULL;
	bsc_has_speech = false;
	TELL(mobile, "release");
	bench_end(reference, 0);
	return NULL;
}

static unsigned long cells_reached;

static void note_first(uint64_t nth)
{
	cells_reached += !nth;
}

/* The mobile speaks at the lab's next tick after it may, which is up to 20 ms of the result. */
const char *run_first_speech(struct actor *actor, char **words)
{
	static const struct stream_probe probe = { note_sent, note_first };
	struct actor *mobile = world_actor(words[0]);
	struct samples connected = {}, heard = {};

	bsc_has_speech = true;
	stream_probe = &probe;
	TELL(mobile, "speak", "400");
	for (int i = 0; i < FIRST_WORDS; i++) {
		uint64_t started_us = lab_now_us();

		cells_reached = 0;
		TELL(mobile, "call", "vgcs", words[1]);
		AWAIT(has_state(mobile, "talking"));
		samples_add(&connected, lab_now_us() - started_us);
		AWAIT(cells_reached >= number(words[2]));
		samples_add(&heard, lab_now_us() - started_us);
		bench_end(number(words[1]), 0);
		/* So that the calls begin at all phases of that tick. */
		meter_rest(50000 + i * FRAME_MS * 1000 / FIRST_WORDS);
	}
	TELL(mobile, "speak", "nothing");
	samples_report(&connected, "mobile_connected");
	samples_report(&heard, "first_speech");
	stream_probe = NULL;
	bsc_has_speech = false;
	return NULL;
}
