#include "media/dtmf.h"

#include <math.h>
#include <string.h>

#include <osmocom/core/bits.h>

#define EVENT_SIZE 4
#define EVENT_END 0x80
#define SAMPLE_RATE 8000
/* No finger, and no dialler, leaves less than these 40 ms between two presses. */
#define SHORTEST_PAUSE 320
/* ITU-T Q.23; each 15 dB below full scale. */
#define HASH_LOW_HZ 941
#define HASH_HIGH_HZ 1477
#define TONE_AMPLITUDE 5800

static bool is_after(uint32_t a, uint32_t b)
{
	return (int32_t)(a - b) > 0;
}

/* All packets of a press should have the timestamp of its start. But a long one goes on in a new segment
 * (2.5.1.3), and some senders let the timestamp run on with each packet. */
static bool belongs_to(const struct dtmf_press *press, const struct rtp_packet *packet)
{
	uint32_t timestamp = packet->timestamp;
	bool ends = packet->payload[1] & EVENT_END;

	if (is_after(press->first, timestamp))
		return press->first - timestamp < SHORTEST_PAUSE;
	if (!is_after(timestamp, press->latest))
		return true;
	if (!press->has_ended)
		return is_after(press->end + SHORTEST_PAUSE, timestamp);
	return ends && is_after(press->end, timestamp);
}

char dtmf_receive(struct dtmf_receiver *receiver, const struct rtp_packet *packet)
{
	static const char digits[] = "0123456789*#ABCD";
	struct dtmf_press seen, *press;
	uint16_t duration;

	if (packet->payload_len < EVENT_SIZE || packet->payload[0] >= strlen(digits))
		return 0;
	duration = osmo_load16be(packet->payload + 2);
	seen = (struct dtmf_press){ digits[packet->payload[0]], packet->payload[1] & EVENT_END, packet->timestamp,
				    packet->timestamp, packet->timestamp + duration };
	for (press = receiver->presses; press < receiver->presses + DTMF_REMEMBERED; press++) {
		if (press->digit != seen.digit || !belongs_to(press, packet))
			continue;
		press->has_ended |= seen.has_ended;
		press->latest = is_after(seen.latest, press->latest) ? seen.latest : press->latest;
		press->end = is_after(seen.end, press->end) ? seen.end : press->end;
		return 0;
	}
	receiver->presses[receiver->count++ % DTMF_REMEMBERED] = seen;
	return seen.digit;
}

void dtmf_hash_tone(unsigned int frame, int16_t pcm[FRAME_SAMPLES])
{
	for (unsigned int i = 0; i < FRAME_SAMPLES; i++) {
		double phase = 2 * M_PI * (frame * FRAME_SAMPLES + i) / SAMPLE_RATE;

		pcm[i] = TONE_AMPLITUDE * (sin(phase * HASH_LOW_HZ) + sin(phase * HASH_HIGH_HZ));
	}
}
