/* A call in the lab's BSC. Private to group_*.c and handover.c. */
#pragma once

#include "lab/bss/bsc.h"

enum uplink {
	UPLINK_IS_FREE,
	/* A talker of ours has it, or waits for the MSC's answer. */
	UPLINK_IS_OURS,
	UPLINK_IS_SEIZED,
};

/* A request above normal priority that is with the MSC. The present talker goes on meanwhile. */
struct claim {
	struct group_channel *group;
	enum talker_priority priority;
	uint8_t access;
	/* The TALKER INDICATION of a mobile on the group channel; NULL for one that asked through the RACH. */
	struct msgb *indication;
};

struct token {
	bool is_valid;
	uint32_t value;
};

struct group_call {
	struct bsc_conn conn;
	struct bssmap_call id;
	struct llist_head channels;
	enum uplink uplink;
	struct group_channel *talker;
	/* The channel in our own BSC to which the talker has been sent. */
	struct group_channel *talker_target;
	bool acknowledged, talker_established;
	/* What the talker has caused before the MSC's answer. */
	struct llist_head held;
	bool release_is_held;
	/* Another BSC has been granted the uplink, so a seizure is expected until then. */
	uint64_t seizure_due_us;

	/* Talker priority, if both we and the MSC have it. */
	struct bssmap_uplink status;
	bool by_rach, uses_tokens;
	struct claim claim;
	struct token token, old_token;
	/* Runs as T3151, or after a token was spent as T3155. */
	struct osmo_timer_list busy_timer, t3157;
};

struct group_channel {
	struct bsc_conn conn;
	struct llist_head entry;
	struct group_call *call;
	struct channel *channel;
	bool jammed;
	struct osmo_sockaddr rtp;
	struct osmo_timer_list queue_timer;
};

/* group_call.c */
void group_announce(const struct group_channel *group);

/* group_uplink.c */
void uplink_show(const struct group_channel *group);
void uplink_show_everywhere(const struct group_call *call);
void uplink_take_from_talker(struct group_call *call, enum uplink then, struct group_channel *next_talker);
bool uplink_receive(struct bsc_conn *conn, const struct bssap_msg *msg);
void uplink_established(struct bsc_conn *conn, struct channel *channel, const uint8_t *l3, size_t len);
void uplink_data(struct bsc_conn *conn, struct channel *channel, const uint8_t *l3, size_t len);
void uplink_released(struct bsc_conn *conn, bool failed);

/* group_priority.c */
void priority_init(struct group_call *call);
void priority_stop(struct group_call *call);
/* Call before the new state of the uplink is shown. */
void priority_uplink_changed(struct group_call *call, bool was_free);
void claim_accept(struct group_call *call);
void claim_drop(struct group_call *call);
