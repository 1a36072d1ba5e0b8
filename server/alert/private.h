#pragma once

#include <osmocom/core/timer.h>
#include <osmocom/gsm/cbsp.h>

#include "base/cbs_text.h"
#include "bssap/bssap.h"
#include "server/alert/alert.h"
#include "server/alert/decode.h"
#include "server/msc.h"

enum cbsp_role {
	CBSP_OFF,
	CBSP_CLIENT,
	CBSP_SERVER,
};

struct cbsp_config {
	enum cbsp_role role;
	char *bind_ip;
	uint16_t port;
};
extern struct cbsp_config cbsp_config;

/* link.c: the TCP connection to one BSC. */
struct cbsp_link {
	struct llist_head entry;
	char name[GCR_NAME_SIZE];
	struct osmo_sockaddr address;
	struct osmo_stream_cli *client;
	struct osmo_stream_srv *accepted;
	/* Ready once our RESET is answered. */
	bool is_connected, is_ready, owes_keep_alive;
	struct osmo_timer_list timer;
	/* What has come of the next message. */
	struct evbuffer *input;
	/* osmo-bsc hangs up on a message that is longer than its buffer. */
	bool has_small_buffer;
};
extern struct llist_head cbsp_links;

#define LOG_LINK(link, level, format, ...) LOGP(DCBSP, level, "BSC %s: " format "\n", (link)->name, ##__VA_ARGS__)

bool links_start(void);
void links_follow_register(void);
struct cbsp_link *link_find(const char *name);
void link_send(struct cbsp_link *link, const struct osmo_cbsp_decoded *msg);
void link_reset(struct cbsp_link *link);
void link_query_load(struct cbsp_link *link);

/* posting.c: one alert in the cells of one BSC. */
struct posting_cell {
	struct cell_id id;
	/* "no link", "sent", "broadcasting", "failed", "finished", "stopping" or "stopped" */
	const char *state;
	/* As far as we know, the BSC has it under this serial number. */
	bool has_it;
	uint16_t serial;
	bool is_due, was_retried;
	/* Negative if there is none. */
	int cause, broadcasts;
};

struct posting {
	struct llist_head entry;
	struct alert *alert;
	char bsc[GCR_NAME_SIZE];
	/* The link has failed on a long message of this alert, so the BSC may have a small buffer after all. */
	bool has_broken_link;
	size_t n_cells;
	struct posting_cell cells[];
};

struct alert {
	struct llist_head entry;
	/* Its text and area are not kept. With number 0 it is the call's. */
	struct gcr_alert settings;
	struct call_ref call;
	bool is_etws, is_stopped, has_news;
	uint16_t serial;
	struct cbs_text text;
	struct llist_head postings;
};
extern struct llist_head all_alerts;

/* Send what is due. */
void posting_update(struct posting *posting);
void posting_query(const struct posting *posting);
bool posting_is_stopping(const struct posting *posting);
void postings_receive(struct cbsp_link *link, const struct osmo_cbsp_decoded *msg);
/* The link has failed: find what may have caused that. Call it before postings_forget(). */
void postings_blame(const struct cbsp_link *link);
/* The BSC has none of them, or soon will have none. */
void postings_forget(const struct cbsp_link *link);

/* alert.c: in a moment, bring all postings up to date and store the results. */
void alerts_review(void);

#define for_each_posting(posting, alert) \
	llist_for_each_entry(alert, &all_alerts, entry) \
		llist_for_each_entry(posting, &(alert)->postings, entry)
