#include "server/bss/listener.h"

#include "bssap/rr.h"
#include "server/bss/bsc_leg.h"

struct listener {
	struct mobile *mobile;
	struct osmo_timer_list timer;
};

static unsigned int n_listeners;

/* As a rule its BSC ends it so, with CLEAR REQUEST. */
static void listener_free(void *data)
{
	struct listener *listener = data;

	n_listeners--;
	osmo_timer_del(&listener->timer);
	talloc_free(listener);
}

static void finish(struct listener *listener)
{
	mobile_clear(listener->mobile, GSM0808_CAUSE_CALL_CONTROL, EMLPP_NONE, NULL, NULL);
	listener_free(listener);
}

static void timer_expired(void *data)
{
	LOG_MOBILE(((struct listener *)data)->mobile, LOGL_NOTICE, "its BSC has not sent it to the group channel");
	count(CTR_MM_TIMEOUT);
	finish(data);
}

static bool received(void *user, const struct bssap_msg *msg)
{
	if (msg->type != BSS_MAP_MSG_ASSIGNMENT_COMPLETE && msg->type != BSS_MAP_MSG_ASSIGNMENT_FAILURE)
		return false;
	finish(user);
	return true;
}

/* NULL if it may join. It is not vetted, since a notification with a channel would tell anybody the same. */
static const char *objection(const struct mobile *mobile, const struct call *call)
{
	const struct call_cell *cell = call && !call->ending ? call_find_cell(call, mobile->cell) : NULL;

	if (!cell || cell->state == CELL_DOWN)
		return "the call is not in its cell";
	if (((const struct bsc_leg *)cell->leg)->workarounds == WORKAROUNDS_OSMO_BSC)
		return "osmo-bsc would make it the talker";
	if (n_listeners >= msc.config.limits[LIMIT_ACCESSES] && !call_is_alarm(call))
		return "too many others are waiting";
	return NULL;
}

static void send_to_channel(struct mobile *mobile, const struct call *call)
{
	static const struct mobile_ops ops = { .received = received, .lost = listener_free };
	struct listener *listener = talloc_zero(msc.ctx, struct listener);
	struct bssmap_call id = call_bssmap(call);

	n_listeners++;
	count(CTR_MM_LISTENER);
	listener->mobile = mobile;
	mobile_pass_to(mobile, &ops, listener);
	osmo_timer_setup(&listener->timer, timer_expired, listener);
	timer_start(&listener->timer, T_MOBILE);
	mobile_send_bssmap(mobile, bssmap_assign_group_channel(&id, false));
}

bool listener_take(struct a_conn *conn, const struct bssap_msg *msg)
{
	struct mobile *mobile;
	struct call_ref ref;
	const char *reason;

	if (rr_type(msg->l3, msg->l3_len) != GSM48_MT_RR_NOTIF_RESP)
		return false;
	mobile = mobile_open(conn, msg);
	reason = rr_responded_call(&ref, msg->l3, msg->l3_len) < 0 ? "it is malformed"
								   : objection(mobile, call_find(ref));
	if (reason) {
		LOG_MOBILE(mobile, LOGL_NOTICE, "notification response refused: %s", reason);
		count(CTR_MM_REJECTED);
		mobile_clear(mobile, GSM0808_CAUSE_CALL_CONTROL, EMLPP_NONE, NULL, NULL);
	} else {
		send_to_channel(mobile, call_find(ref));
	}
	return true;
}
