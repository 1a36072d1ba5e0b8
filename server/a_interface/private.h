#pragma once

#include "server/a_interface/a_interface.h"
#include "server/fsm.h"
#include "server/msc.h"
#include "server/sigtran.h"

struct a_interface {
	const struct a_ops *ops;
	struct osmo_sccp_user *user;
	struct window window;
	/* By point code, and by connection ID. */
	struct keymap *bscs, *conns;
	size_t n_conns;
	/* Holds the connections whose request named no point code, until their first message. */
	struct a_peer *unnamed;
	/* It is registered while the settings name one. */
	struct a_peer *ordinary_msc;
};
extern struct a_interface a_interface;

/* A BSC; or the ordinary MSC, for which we are a BSC. */
struct a_peer {
	struct osmo_fsm_inst *fi;
	uint32_t point_code;
	char name[GCR_NAME_SIZE];
	bool registered;
	/* It has left a connection request unanswered, and has sent nothing since. */
	bool is_silent;
	/* A request has stayed unconfirmed since its last reset; one for an alarm, while a link failed. */
	bool may_have_strays, may_have_stray_alarm;
	struct window_lane lane;
	struct llist_head conns;
};

static inline bool a_peer_is_msc(const struct a_peer *peer)
{
	return peer == a_interface.ordinary_msc;
}

#define LOG_PEER(peer, level, format, ...) \
	LOGP(DBSSAP, level, "%s %s: " format "\n", a_peer_is_msc(peer) ? "ordinary MSC" : "BSC", (peer)->name, \
	     ##__VA_ARGS__)

struct a_peer *a_peer_alloc(void);
/* NULL unless the register has it. */
struct a_peer *a_bsc_find(uint32_t point_code);
bool a_peer_is_ready(const struct a_peer *peer);
void a_peer_receive(struct a_peer *peer, const struct bssap_msg *msg);

void a_peer_conn_gone(struct a_peer *peer);
/* On one of its connections. They may all be abandoned now. */
void a_peer_heard(struct a_peer *peer);
/* Takes the message. */
void a_peer_send(struct a_peer *peer, struct msgb *msg);
/* Copy a PAGING of the ordinary MSC to the BSCs that have a cell of its list. */
void a_page(const struct bssap_msg *paging);

/* Decode a message; log and count one that is malformed. */
bool a_decode(const struct a_peer *peer, struct bssap_msg *msg, const struct osmo_prim_hdr *prim);
void a_unexpected(const struct a_peer *peer, const struct bssap_msg *msg);

void a_conn_accept(struct a_peer *peer, uint32_t id, const struct osmo_prim_hdr *prim);
void a_conn_confirmed(struct a_conn *conn);
void a_conn_receive(struct a_conn *conn, const struct osmo_prim_hdr *prim);
void a_conn_released(struct a_conn *conn);
void a_conns_reset_speech(struct a_peer *peer, uint32_t call_id);
/* The BSC has forgotten its connections: tell their owners, and release them without clearing. */
void a_conns_abandon(struct a_peer *peer);
