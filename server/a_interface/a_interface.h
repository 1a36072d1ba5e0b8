/* The A interface: the BSCs that the register gives us, the ordinary MSC, and SCCP connections to them. */
#pragma once

#include "bssap/bssap.h"
#include "gcr/snapshot.h"
#include "server/a_interface/window.h"
#include "server/sigtran.h"

struct a_conn;

struct a_ops {
	/* A mobile has opened a connection with COMPLETE LAYER 3 INFORMATION. Adopt it or clear it. */
	void (*mobile_arrived)(struct a_conn *conn, const struct bssap_msg *msg);
	void (*bsc_ready)(uint32_t point_code);
	/* The ordinary MSC has opened a connection with HANDOVER REQUEST. Likewise. */
	void (*handover_arrived)(struct a_conn *conn, const struct bssap_msg *msg);
	/* Its PAGING is about to be passed on. */
	void (*paging)(const struct bssap_msg *msg);
};

void a_start(struct osmo_sccp_instance *sccp, const struct a_ops *ops);
/* Serve the BSCs of this snapshot, and no others. */
void a_set_bscs(const struct gcr_snapshot *gcr);
/* Be a BSC to the MSC that the settings name now, if any, and to no other. */
void a_follow_ordinary_msc(void);
void a_bsc_reachability(struct reachability news);
size_t a_connections(void);
/* One of our cells, whatever its BSC. NULL also if a CI alone is ambiguous. */
const struct gcr_cell *a_cell_named(struct cell_id id, bool has_lac);
/* A Call Identifier (3GPP TS 48.008 3.2.2.105) that no channel of ours has. */
uint32_t a_next_call_id(void);

struct a_bsc_status {
	const char *state;
	size_t connections;
};
struct a_bsc_status a_bsc_status(uint32_t point_code);
/* The state is NULL if there is none. */
struct a_bsc_status a_ordinary_msc_status(void);

struct a_conn_ops {
	/* Return false for a message that has no place here; it is then logged and counted. */
	bool (*received)(void *owner, const struct bssap_msg *msg);
	/* The BSC has asked to clear the connection, has released it, or is lost. It is no longer the owner's. */
	void (*lost)(void *owner);
	/* The owner passes messages on. So it also gets those that are malformed, and those of the clearing. */
	bool is_transparent;
};

/* Open a connection when the window lets it, at one of its priorities. Takes the message. NULL if the
 * BSC is not ready. */
struct a_conn *a_conn_open(uint32_t point_code, struct msgb *first, unsigned int priority, const struct a_conn_ops *ops,
			   void *owner);
/* Likewise, behind all that a call needs. */
struct a_conn *a_conn_open_to_ordinary_msc(struct msgb *first, const struct a_conn_ops *ops, void *owner);
void a_conn_adopt(struct a_conn *conn, const struct a_conn_ops *ops, void *owner);
/* It is lost when the BSC resets the IP resource with this Call Identifier. */
void a_conn_set_call_id(struct a_conn *conn, uint32_t call_id);
uint32_t a_conn_point_code(const struct a_conn *conn);
/* The cell that a message on this connection names, if it is one of that BSC in the register. */
const struct gcr_cell *a_conn_cell(const struct a_conn *conn, const struct bssap_msg *msg);

/* These take the message, and send it as soon as the connection is confirmed. */
void a_conn_send(struct a_conn *conn, struct msgb *bssmap);
void a_conn_send_dtap(struct a_conn *conn, struct msgb *l3);

/* Give a connection up. It is cleared through the window, at one of its priorities. `done` may be
 * NULL; it is called when the connection is gone, which may be at once. */
void a_conn_clear(struct a_conn *conn, enum gsm0808_cause cause, unsigned int priority, void (*done)(void *data),
		  void *data);
/* Before a_conn_clear(): the command waits for the peer's next message, or for `timer clear`. */
void a_conn_clear_only_when_answered(struct a_conn *conn);
/* End all such waits. */
void a_bsc_clear_unanswered(uint32_t point_code);
/* Give up a connection whose clearing its owner has seen to, or whose peer has never answered. */
void a_conn_release(struct a_conn *conn);
