/* A small network around the server's own arbiter, as one plain value that can be copied and hashed:
 *
 *   BSC 0 ── anchor ── relay 1 ── BSCs 1 and 2
 *               └───── relay 2 ── BSC 3, which has no talker priority
 *
 * Each link is a queue each way. The BSCs behave as the lab's do. */
#pragma once

#include "server/call/uplink.h"

#define MSCS 3
#define BSCS 4
/* Link n leads down to BSC n; then come those to the relays. */
#define LINKS (BSCS + MSCS - 1)
#define QUEUE_LEN 23

struct queue {
	uint8_t len;
	uint8_t messages[QUEUE_LEN];
};

struct model_bsc {
	uint8_t uplink, priority, claim, unanswered;
	bool acknowledged, emergency;
};

struct model {
	struct uplink mscs[MSCS];
	bool confirmed[MSCS];
	struct model_bsc bscs[BSCS];
	struct queue up[LINKS], down[LINKS];
	bool is_lost[LINKS];
	uint8_t presses_left, faults_left;
};

/* The arbiter under test. */
extern struct uplink_step (*model_arbiter)(struct uplink now, struct uplink_event event);

void model_init(struct model *model, unsigned int presses, unsigned int faults);
#define MODEL_FAULTS (LINKS + MSCS + 1 + LINKS + MSCS - 1)
#define MODEL_MOVES (2 * LINKS + 4 * BSCS + MSCS + MODEL_FAULTS)
/* False if that move is not possible now. */
bool model_move(struct model *model, unsigned int move);
/* NULL, or the promise that is broken. */
const char *model_check(const struct model *model);
