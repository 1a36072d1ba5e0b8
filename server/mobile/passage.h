/* A mobile's connection, joined to one with the ordinary MSC. Messages pass octet for octet, and speech does not
 * touch us. */
#pragma once

#include "server/mobile/overhear.h"
#include "server/mobile/request.h"

enum passage_state {
	/* The MSC has not said a word, so we could still answer in its place. */
	PASSAGE_ASKING,
	PASSAGE_OPEN,
	/* The BSC has asked for the clearing. */
	PASSAGE_ENDING,
	/* CLEAR COMMAND has passed; then CLEAR COMPLETE, and the MSC has yet to release. */
	PASSAGE_CLEARING,
	PASSAGE_CLEARED,
};

struct passage {
	struct llist_head entry;
	enum passage_state state;
	struct osmo_timer_list timer;
	/* Only once the clearing has begun may either be NULL. */
	struct mobile *mobile;
	struct a_conn *msc;
	/* A string literal. */
	const char *purpose;
	/* While it is asking. */
	uint8_t *first;
	struct overheard heard;
	/* A request for a group call that we have accepted. It has no mobile while there is none. */
	struct request accepted;
};

/* The oldest first. */
extern struct llist_head passages;
size_t passages_count(void);
const char *passage_state_name(const struct passage *passage);

/* These take the mobile. False, and it is not taken, if the ordinary MSC is not ready. */
bool passage_from_mobile(struct mobile *mobile, const struct bssap_msg *first, const char *purpose);
void passage_by_handover(struct mobile *mobile, struct a_conn *conn, const struct bssap_msg *request);

/* End its ordinary calls, have the MSC clear its side, and give the mobile to whoever calls this. */
struct mobile *passage_take_over(struct passage *passage);
/* The MSC is not to see this message of the mobile's. */
void passage_withhold(struct passage *passage, const struct bssap_msg *msg);
