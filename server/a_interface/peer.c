/* One instance for each BSC that the register has ever given us, and one for the ordinary MSC. It runs the reset
 * procedure (3GPP TS 48.008 3.1.4.1), which is the same in both directions: no connection is made or accepted until
 * one side's RESET is acknowledged.
 *
 * A confirmation that is lost on its way, as in an STP that dies, leaves the BSC with a stray: a connection whose
 * reference we never learn. The BSC goes on announcing its channel, or refuses its call as one that it has already,
 * until SCCP's inactivity test (ITU-T Q.714 3.4) after 5 to 10 minutes. Only a RESET ends it sooner. That waits until
 * the BSC is idle, unless the stray would be an alarm's. */
#include "server/a_interface/private.h"

enum peer_state {
	/* Not in the register any more, or out of reach. */
	PEER_ST_DOWN,
	PEER_ST_RESET_SENT,
	/* Its old connections are being released, before their numbers can be used again. */
	PEER_ST_RELEASING,
	PEER_ST_READY,
};

static const struct osmo_tdef_state_timeout timeouts[32] = {
	/* An STP need not announce that a point code is back. */
	[PEER_ST_DOWN] = { .T = T_RESET },
	[PEER_ST_RESET_SENT] = { .T = T_RESET },
};

struct a_peer *a_bsc_find(uint32_t point_code)
{
	struct a_peer *peer = keymap_get(a_interface.bscs, point_code);

	return peer && peer->registered ? peer : NULL;
}

bool a_peer_is_ready(const struct a_peer *peer)
{
	return peer->fi->state == PEER_ST_READY;
}

void a_peer_send(struct a_peer *peer, struct msgb *msg)
{
	struct osmo_sccp_addr from = sigtran_own_address(OSMO_SCCP_SSN_BSSAP);
	struct osmo_sccp_addr to = sigtran_address(peer->point_code, OSMO_SCCP_SSN_BSSAP);

	osmo_sccp_tx_unitdata_msg(a_interface.user, &from, &to, msg);
}

static void send_reset(struct a_peer *peer)
{
	if (!peer->registered || !sigtran_is_up() || !llist_empty(&peer->conns)) {
		fsm_enter(peer->fi, PEER_ST_DOWN, timeouts);
		return;
	}
	fsm_enter(peer->fi, PEER_ST_RESET_SENT, timeouts);
	a_peer_send(peer, gsm0808_create_reset());
}

static void become_ready(struct a_peer *peer)
{
	fsm_enter(peer->fi, PEER_ST_READY, timeouts);
	peer->may_have_strays = peer->may_have_stray_alarm = false;
	LOG_PEER(peer, LOGL_NOTICE, "ready");
	if (!a_peer_is_msc(peer))
		a_interface.ops->bsc_ready(peer->point_code);
}

static void go_down(struct a_peer *peer, const char *reason)
{
	if (a_peer_is_ready(peer))
		LOG_PEER(peer, LOGL_ERROR, "%s", reason);
	fsm_enter(peer->fi, PEER_ST_DOWN, timeouts);
	a_conns_abandon(peer);
}

void a_peer_conn_gone(struct a_peer *peer)
{
	if (!llist_empty(&peer->conns))
		return;
	if (peer->fi->state == PEER_ST_RELEASING) {
		a_peer_send(peer, gsm0808_create_reset_ack());
		become_ready(peer);
	} else if (peer->may_have_strays) {
		LOG_PEER(peer, LOGL_NOTICE, "is reset, since it may have connections whose confirmations were lost");
		send_reset(peer);
	}
}

/* Not before: while a BSC is out of touch, its cells still carry the speech of the calls that they have. */
void a_peer_heard(struct a_peer *peer)
{
	peer->is_silent = false;
	if (peer->may_have_stray_alarm && a_peer_is_ready(peer))
		go_down(peer, "may have a stray connection of an alarm");
}

/* 3.1.4.3: the BSC has lost these speech paths. Their channels are cleared, and a cell's asked for again. */
static void reset_speech(struct a_peer *peer, const struct bssap_msg *msg)
{
	LOG_PEER(peer, LOGL_NOTICE, "RESET IP RESOURCE for %zu channels (%s)", msg->n_call_ids,
		 gsm0808_cause_name(msg->cause));
	for (size_t i = 0; i < msg->n_call_ids; i++)
		a_conns_reset_speech(peer, osmo_load32le(msg->call_ids + i * sizeof(uint32_t)));
	a_peer_send(peer, bssmap_reset_ip(true, msg->call_ids, msg->n_call_ids));
}

void a_peer_receive(struct a_peer *peer, const struct bssap_msg *msg)
{
	if (msg->type == BSS_MAP_MSG_RESET) {
		if (!a_peer_is_msc(peer))
			count(CTR_A_RESET);
		LOG_PEER(peer, LOGL_NOTICE, "RESET (%s)", gsm0808_cause_name(msg->cause));
		fsm_enter(peer->fi, PEER_ST_RELEASING, timeouts);
		a_conns_abandon(peer);
		a_peer_conn_gone(peer);
	} else if (msg->type == BSS_MAP_MSG_RESET_IP_RSRC) {
		reset_speech(peer, msg);
	} else if (msg->type == BSS_MAP_MSG_PAGING && a_peer_is_msc(peer)) {
		a_page(msg);
	} else if (msg->type != BSS_MAP_MSG_RESET_ACKNOWLEDGE) {
		a_unexpected(peer, msg);
	} else if (peer->fi->state == PEER_ST_RESET_SENT) {
		/* In other states the two RESETs have crossed, and this one needs no action. */
		become_ready(peer);
	}
}

static void follow_reachability(struct a_peer *peer, struct reachability news)
{
	if (!news.everybody && peer->point_code != news.point_code)
		return;
	if (!news.reachable)
		go_down(peer, "out of reach");
	else if (peer->fi->state == PEER_ST_DOWN || (peer->fi->state == PEER_ST_RESET_SENT && !news.everybody))
		send_reset(peer);
}

void a_bsc_reachability(struct reachability news)
{
	struct a_peer *peer;

	keymap_for_each(peer, a_interface.bscs)
		follow_reachability(peer, news);
	follow_reachability(a_interface.unnamed, news);
	follow_reachability(a_interface.ordinary_msc, news);
}

static int timer_expired(struct osmo_fsm_inst *fi)
{
	send_reset(fi->priv);
	return 0;
}

#define ANY_STATE 0xf
static const struct osmo_fsm_state states[] = {
	[PEER_ST_DOWN] = { .name = "down", .out_state_mask = ANY_STATE & ~(1 << PEER_ST_READY) },
	[PEER_ST_RESET_SENT] = { .name = "reset-sent", .out_state_mask = ANY_STATE },
	[PEER_ST_RELEASING] = { .name = "releasing", .out_state_mask = ANY_STATE },
	[PEER_ST_READY] = { .name = "ready", .out_state_mask = ANY_STATE & ~(1 << PEER_ST_READY) },
};

DEFINE_FSM(peer_fsm, .name = "bsc", .log_subsys = DBSSAP, .timer_cb = timer_expired);

struct a_peer *a_peer_alloc(void)
{
	struct a_peer *peer = talloc_zero(msc.ctx, struct a_peer);

	peer->point_code = OSMO_SS7_PC_INVALID;
	peer->fi = osmo_fsm_inst_alloc(&peer_fsm, peer, peer, LOGL_DEBUG, NULL);
	INIT_LLIST_HEAD(&peer->conns);
	window_lane_init(&peer->lane, &a_interface.window);
	return peer;
}

static struct a_peer *add_bsc(uint32_t point_code)
{
	struct a_peer *peer = a_peer_alloc();

	peer->point_code = point_code;
	keymap_put(a_interface.bscs, point_code, peer);
	return peer;
}

void a_set_bscs(const struct gcr_snapshot *gcr)
{
	struct a_peer *peer;

	keymap_for_each(peer, a_interface.bscs) {
		if (peer->registered && !gcr_find_bsc(gcr, peer->point_code)) {
			peer->registered = false;
			go_down(peer, "removed from the register");
		}
	}
	for (const struct gcr_bsc *entry = gcr->bscs; entry < gcr->bscs + gcr->n_bscs; entry++) {
		peer = keymap_get(a_interface.bscs, entry->point_code) ?: add_bsc(entry->point_code);
		OSMO_STRLCPY_ARRAY(peer->name, entry->name);
		if (!peer->registered) {
			peer->registered = true;
			send_reset(peer);
		}
	}
	a_follow_ordinary_msc();
}

/* A BSC would take our RESET for the end of its calls, and one of our MSCs would not answer it. */
static uint32_t usable_ordinary_msc(void)
{
	uint32_t point_code = msc.config.ordinary_msc;
	char text[POINT_CODE_SIZE];

	if (!a_bsc_find(point_code) && !gcr_find_msc(msc_gcr(), point_code))
		return point_code;
	LOGP(DBSSAP, LOGL_ERROR,
	     "'ordinary-msc %s' is not used: the register gives that point code to a BSC or an MSC\n",
	     point_code_format(text, point_code));
	return 0;
}

void a_follow_ordinary_msc(void)
{
	struct a_peer *peer = a_interface.ordinary_msc;
	uint32_t point_code = usable_ordinary_msc();

	if (peer->registered && peer->point_code != point_code) {
		peer->registered = false;
		go_down(peer, "no longer in the settings");
	}
	if (!peer->registered && point_code) {
		peer->registered = true;
		peer->point_code = point_code;
		point_code_format(peer->name, point_code);
		send_reset(peer);
	}
}

struct a_bsc_status a_ordinary_msc_status(void)
{
	const struct a_peer *peer = a_interface.ordinary_msc;
	const char *state = a_peer_is_ready(peer) && peer->is_silent ? "silent" : osmo_fsm_inst_state_name(peer->fi);

	return (struct a_bsc_status){ msc.config.ordinary_msc ? state : NULL, llist_count(&peer->conns) };
}

struct a_bsc_status a_bsc_status(uint32_t point_code)
{
	struct a_peer *peer = keymap_get(a_interface.bscs, point_code);

	return (struct a_bsc_status){ osmo_fsm_inst_state_name(peer->fi), llist_count(&peer->conns) };
}
