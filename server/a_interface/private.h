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
	struct a_bsc *unnamed;
};
extern struct a_interface a_interface;

struct a_bsc {
	struct osmo_fsm_inst *fi;
	uint32_t point_code;
	char name[GCR_NAME_SIZE];
	bool registered;
	struct window_lane lane;
	struct llist_head conns;
};

#define LOG_BSC(bsc, level, format, ...) LOGP(DBSSAP, level, "BSC %s: " format "\n", (bsc)->name, ##__VA_ARGS__)

struct a_bsc *a_bsc_alloc(uint32_t point_code);
/* NULL unless the register has it. */
struct a_bsc *a_bsc_find(uint32_t point_code);
bool a_bsc_is_ready(const struct a_bsc *bsc);
void a_bsc_receive(struct a_bsc *bsc, const struct bssap_msg *msg);

void a_bsc_conn_gone(struct a_bsc *bsc);

/* Decode a message; log and count one that is malformed. */
bool a_decode(const struct a_bsc *bsc, struct bssap_msg *msg, const struct osmo_prim_hdr *prim);
void a_unexpected(const struct a_bsc *bsc, const struct bssap_msg *msg);

void a_conn_accept(struct a_bsc *bsc, uint32_t id, const struct osmo_prim_hdr *prim);
void a_conn_confirmed(struct a_conn *conn);
void a_conn_receive(struct a_conn *conn, const struct osmo_prim_hdr *prim);
void a_conn_released(struct a_conn *conn);
void a_conns_reset_speech(struct a_bsc *bsc, uint32_t call_id);
/* The BSC has forgotten its connections: tell their owners, and release them without clearing. */
void a_conns_abandon(struct a_bsc *bsc);
