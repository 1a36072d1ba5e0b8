/* One instance for each BSC that the register has ever given us. It runs the reset procedure
 * (3GPP TS 48.008 3.1.4.1): no connection is made or accepted until one side's RESET is acknowledged. */
#include "server/a_interface/private.h"

enum bsc_state {
	/* Not in the register any more, or out of reach. */
	BSC_ST_DOWN,
	BSC_ST_RESET_SENT,
	/* Its old connections are being released, before their numbers can be used again. */
	BSC_ST_RELEASING,
	BSC_ST_READY,
};

static const struct osmo_tdef_state_timeout timeouts[32] = {
	/* An STP need not announce that a point code is back. */
	[BSC_ST_DOWN] = { .T = T_RESET },
	[BSC_ST_RESET_SENT] = { .T = T_RESET },
};

struct a_bsc *a_bsc_find(uint32_t point_code)
{
	struct a_bsc *bsc = keymap_get(a_interface.bscs, point_code);

	return bsc && bsc->registered ? bsc : NULL;
}

bool a_bsc_is_ready(const struct a_bsc *bsc)
{
	return bsc->fi->state == BSC_ST_READY;
}

static void send_unitdata(struct a_bsc *bsc, struct msgb *msg)
{
	struct osmo_sccp_addr from = sigtran_own_address(OSMO_SCCP_SSN_BSSAP);
	struct osmo_sccp_addr to = sigtran_address(bsc->point_code, OSMO_SCCP_SSN_BSSAP);

	osmo_sccp_tx_unitdata_msg(a_interface.user, &from, &to, msg);
}

static void send_reset(struct a_bsc *bsc)
{
	if (!bsc->registered || !sigtran_is_up() || !llist_empty(&bsc->conns)) {
		fsm_enter(bsc->fi, BSC_ST_DOWN, timeouts);
		return;
	}
	fsm_enter(bsc->fi, BSC_ST_RESET_SENT, timeouts);
	send_unitdata(bsc, gsm0808_create_reset());
}

static void become_ready(struct a_bsc *bsc)
{
	fsm_enter(bsc->fi, BSC_ST_READY, timeouts);
	LOG_BSC(bsc, LOGL_NOTICE, "ready");
	a_interface.ops->bsc_ready(bsc->point_code);
}

static void go_down(struct a_bsc *bsc, const char *reason)
{
	if (a_bsc_is_ready(bsc))
		LOG_BSC(bsc, LOGL_ERROR, "%s", reason);
	fsm_enter(bsc->fi, BSC_ST_DOWN, timeouts);
	a_conns_abandon(bsc);
}

void a_bsc_conn_gone(struct a_bsc *bsc)
{
	if (bsc->fi->state != BSC_ST_RELEASING || !llist_empty(&bsc->conns))
		return;
	send_unitdata(bsc, gsm0808_create_reset_ack());
	become_ready(bsc);
}

/* 3.1.4.3: the BSC has lost these speech paths. Their channels are cleared, and a cell's asked for again. */
static void reset_speech(struct a_bsc *bsc, const struct bssap_msg *msg)
{
	LOG_BSC(bsc, LOGL_NOTICE, "RESET IP RESOURCE for %zu channels (%s)", msg->n_call_ids,
		gsm0808_cause_name(msg->cause));
	for (size_t i = 0; i < msg->n_call_ids; i++)
		a_conns_reset_speech(bsc, osmo_load32le(msg->call_ids + i * sizeof(uint32_t)));
	send_unitdata(bsc, bssmap_reset_ip(true, msg->call_ids, msg->n_call_ids));
}

void a_bsc_receive(struct a_bsc *bsc, const struct bssap_msg *msg)
{
	if (msg->type == BSS_MAP_MSG_RESET) {
		count(CTR_A_RESET);
		LOG_BSC(bsc, LOGL_NOTICE, "RESET (%s)", gsm0808_cause_name(msg->cause));
		fsm_enter(bsc->fi, BSC_ST_RELEASING, timeouts);
		a_conns_abandon(bsc);
		a_bsc_conn_gone(bsc);
	} else if (msg->type == BSS_MAP_MSG_RESET_IP_RSRC) {
		reset_speech(bsc, msg);
	} else if (msg->type != BSS_MAP_MSG_RESET_ACKNOWLEDGE) {
		a_unexpected(bsc, msg);
	} else if (bsc->fi->state == BSC_ST_RESET_SENT) {
		/* In other states the two RESETs have crossed, and this one needs no action. */
		become_ready(bsc);
	}
}

void a_bsc_reachability(struct reachability news)
{
	struct a_bsc *bsc;

	keymap_for_each(bsc, a_interface.bscs) {
		if (!news.everybody && bsc->point_code != news.point_code)
			continue;
		if (!news.reachable)
			go_down(bsc, "out of reach");
		else if (bsc->fi->state == BSC_ST_DOWN || (bsc->fi->state == BSC_ST_RESET_SENT && !news.everybody))
			send_reset(bsc);
	}
}

static int timer_expired(struct osmo_fsm_inst *fi)
{
	send_reset(fi->priv);
	return 0;
}

#define ANY_STATE 0xf
static const struct osmo_fsm_state states[] = {
	[BSC_ST_DOWN] = { .name = "down", .out_state_mask = ANY_STATE & ~(1 << BSC_ST_READY) },
	[BSC_ST_RESET_SENT] = { .name = "reset-sent", .out_state_mask = ANY_STATE },
	[BSC_ST_RELEASING] = { .name = "releasing", .out_state_mask = ANY_STATE },
	[BSC_ST_READY] = { .name = "ready", .out_state_mask = 1 << BSC_ST_DOWN | 1 << BSC_ST_RELEASING },
};

DEFINE_FSM(bsc_fsm, .name = "bsc", .log_subsys = DBSSAP, .timer_cb = timer_expired);

struct a_bsc *a_bsc_alloc(uint32_t point_code)
{
	struct a_bsc *bsc = talloc_zero(msc.ctx, struct a_bsc);

	bsc->point_code = point_code;
	bsc->fi = osmo_fsm_inst_alloc(&bsc_fsm, bsc, bsc, LOGL_DEBUG, NULL);
	INIT_LLIST_HEAD(&bsc->conns);
	window_lane_init(&bsc->lane, &a_interface.window);
	keymap_put(a_interface.bscs, point_code, bsc);
	return bsc;
}

void a_set_bscs(const struct gcr_snapshot *gcr)
{
	struct a_bsc *bsc;

	keymap_for_each(bsc, a_interface.bscs) {
		if (bsc->registered && !gcr_find_bsc(gcr, bsc->point_code)) {
			bsc->registered = false;
			go_down(bsc, "removed from the register");
		}
	}
	for (const struct gcr_bsc *entry = gcr->bscs; entry < gcr->bscs + gcr->n_bscs; entry++) {
		bsc = keymap_get(a_interface.bscs, entry->point_code) ?: a_bsc_alloc(entry->point_code);
		OSMO_STRLCPY_ARRAY(bsc->name, entry->name);
		if (!bsc->registered) {
			bsc->registered = true;
			send_reset(bsc);
		}
	}
}

struct a_bsc_status a_bsc_status(uint32_t point_code)
{
	struct a_bsc *bsc = keymap_get(a_interface.bscs, point_code);

	return (struct a_bsc_status){ osmo_fsm_inst_state_name(bsc->fi), llist_count(&bsc->conns) };
}
