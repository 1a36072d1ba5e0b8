#include "server/mobile/passage.h"

#include <string.h>

#include "bssap/cc.h"
#include "server/mobile/access.h"
#include "server/mobile/intercept.h"
#include "server/mobile/ordinary.h"
#include "server/msc.h"

/* 3GPP TS 24.008 10.5.4.11, as ITU-T Q.850 has it for a call that gives way to one of higher priority. */
#define CC_CAUSE_PREEMPTION 25

LLIST_HEAD(passages);
static size_t n_passages;

size_t passages_count(void)
{
	return n_passages;
}

const char *passage_state_name(const struct passage *passage)
{
	static const char *const names[] = { "asking", "open", "ending", "clearing", "cleared" };

	if (passage->state != PASSAGE_OPEN || !passage->heard.calls)
		return names[passage->state];
	return passage->mobile->has_speech_path ? "in a call" : "setting a call up";
}

static void passage_free(struct passage *passage)
{
	n_passages--;
	llist_del(&passage->entry);
	osmo_timer_del(&passage->timer);
	talloc_steal(OTC_SELECT, passage);
}

static void enter(struct passage *passage, enum passage_state state)
{
	passage->state = state;
	timer_start_ms(&passage->timer,
		       state == PASSAGE_OPEN ? 0 : timer_ms(state == PASSAGE_ASKING ? T_MOBILE : T_CLEAR));
}

static void pass(struct a_conn *conn, const struct bssap_msg *msg)
{
	count(CTR_ORDINARY_MESSAGES);
	a_conn_send(conn, bssap_copy(msg));
}

/* Ends the passage. The mobile, if there is one, is still to be seen to. */
static void leave_msc(struct passage *passage, enum gsm0808_cause cause)
{
	passage_free(passage);
	if (passage->msc && passage->state >= PASSAGE_CLEARING)
		a_conn_release(passage->msc);
	else if (passage->msc)
		a_conn_clear(passage->msc, cause, EMLPP_NONE, NULL, NULL);
}

struct mobile *passage_take_over(struct passage *passage)
{
	struct mobile *mobile = passage->mobile;

	count(CTR_ORDINARY_TAKEN_OVER);
	if (passage->heard.calls)
		LOG_MOBILE(mobile, LOGL_NOTICE, "its ordinary call gives way");
	for (unsigned int ti = 0; ti < 8 * sizeof(passage->heard.calls); ti++) {
		if (passage->heard.calls & 1 << ti)
			mobile_send(mobile, cc_encode(&(struct cc_msg){ .ti = ti ^ CC_TI_FLAG,
									.type = GSM48_MT_CC_RELEASE_COMPL,
									.cause = CC_CAUSE_PREEMPTION }));
	}
	leave_msc(passage, passage->heard.calls ? GSM0808_CAUSE_PREEMPTION : GSM0808_CAUSE_CALL_CONTROL);
	return mobile;
}

/* TS 24.007 11.2.3.2.3: MM and CC count their messages together, and after a gap osmo-msc would drop all the
 * rest. So a message that asks for nothing takes this one's number. For a SETUP it must also end the
 * MSC's wait for that. */
void passage_withhold(struct passage *passage, const struct bssap_msg *msg)
{
	bool is_setup = is_cc_setup(msg->l3, msg->l3_len);
	struct msgb *substitute =
		is_setup ? l3_alloc(msg->l3[0], GSM48_MT_CC_RELEASE_COMPL)
			 : mm_encode(&(struct mm_msg){ GSM48_MT_MM_STATUS, .cause = GSM48_REJECT_PROTOCOL_ERROR });

	substitute->data[1] |= msg->l3[1] & ~L3_TYPE_MASK;
	a_conn_send_dtap(passage->msc, substitute);
}

/* The MSC is gone, or does not answer. */
static void do_without_msc(struct passage *passage)
{
	struct mobile *mobile = passage->mobile;

	if (passage->state == PASSAGE_OPEN && passage->accepted.mobile) {
		passage_take_over(passage);
		access_await_setup(&passage->accepted, NULL);
		return;
	}
	leave_msc(passage, GSM0808_CAUSE_EQUIPMENT_FAILURE);
	if (passage->state == PASSAGE_ASKING)
		ordinary_is_away(mobile, passage->first, talloc_get_size(passage->first));
	else if (mobile && passage->state == PASSAGE_CLEARING)
		mobile_release(mobile);
	else if (mobile)
		mobile_clear(mobile, GSM0808_CAUSE_EQUIPMENT_FAILURE, EMLPP_NONE, NULL, NULL);
}

static void timer_expired(void *data)
{
	struct passage *passage = data;

	if (passage->mobile)
		LOG_MOBILE(passage->mobile, LOGL_NOTICE, "its connection to the ordinary MSC is stuck in state %s",
			   passage_state_name(passage));
	do_without_msc(passage);
}

static void msc_lost(void *owner)
{
	struct passage *passage = owner;

	passage->msc = NULL;
	if (passage->state != PASSAGE_CLEARING)
		do_without_msc(passage);
}

/* The BSC has done with it. What is left is to wait for the MSC's release. */
static void finish_clearing(struct passage *passage)
{
	passage->mobile = NULL;
	if (passage->msc)
		enter(passage, PASSAGE_CLEARED);
	else
		passage_free(passage);
}

static bool from_msc(void *owner, const struct bssap_msg *msg)
{
	struct passage *passage = owner;

	if (!passage->mobile)
		return true;
	if (passage->state == PASSAGE_ASKING) {
		TALLOC_FREE(passage->first);
		enter(passage, PASSAGE_OPEN);
	}
	if (msg->type == BSS_MAP_MSG_CLEAR_CMD && passage->state == PASSAGE_OPEN && passage->accepted.mobile &&
	    msg->cause != GSM0808_CAUSE_HANDOVER_SUCCESSFUL) {
		/* It does not know of the set-up that is about to come. */
		a_conn_send(passage->msc, gsm0808_create_clear_complete());
		passage->state = PASSAGE_CLEARING;
		passage_take_over(passage);
		access_await_setup(&passage->accepted, NULL);
		return true;
	}
	if (msg->type == BSS_MAP_MSG_CLEAR_CMD && passage->state < PASSAGE_CLEARING)
		enter(passage, PASSAGE_CLEARING);
	if (msg->has_rtp)
		a_conn_set_call_id(passage->msc, msg->call_id);
	overhear_msc(&passage->heard, passage->mobile, msg);
	pass(passage->mobile->conn, msg);
	return true;
}

static bool from_mobile(void *user, const struct bssap_msg *msg)
{
	struct passage *passage = user;

	if (msg->is_dtap && passage->state <= PASSAGE_OPEN && intercept(passage, msg))
		return true;
	overhear_mobile(&passage->heard, passage->mobile, msg);
	if (passage->msc)
		pass(passage->msc, msg);
	if (msg->type == BSS_MAP_MSG_CLEAR_RQST && passage->state < PASSAGE_ENDING) {
		enter(passage, PASSAGE_ENDING);
	} else if (msg->type == BSS_MAP_MSG_CLEAR_COMPLETE && passage->state == PASSAGE_CLEARING) {
		mobile_release(passage->mobile);
		finish_clearing(passage);
	}
	return true;
}

static void mobile_lost(void *user)
{
	struct passage *passage = user;

	if (passage->state != PASSAGE_CLEARING) {
		leave_msc(passage, GSM0808_CAUSE_EQUIPMENT_FAILURE);
		return;
	}
	if (passage->msc)
		a_conn_send(passage->msc, gsm0808_create_clear_complete());
	finish_clearing(passage);
}

static const struct a_conn_ops msc_ops = { .received = from_msc, .lost = msc_lost, .is_transparent = true };
static const struct mobile_ops mobile_ops = { .received = from_mobile, .lost = mobile_lost, .is_transparent = true };

static struct passage *passage_alloc(struct mobile *mobile, const char *purpose)
{
	struct passage *passage = talloc_zero(msc.ctx, struct passage);

	passage->mobile = mobile;
	passage->purpose = purpose;
	osmo_timer_setup(&passage->timer, timer_expired, passage);
	llist_add_tail(&passage->entry, &passages);
	n_passages++;
	mobile_pass_to(mobile, &mobile_ops, passage);
	return passage;
}

bool passage_from_mobile(struct mobile *mobile, const struct bssap_msg *first, const char *purpose)
{
	struct passage *passage = passage_alloc(mobile, purpose);

	overhear_first(&passage->heard, mobile, first->l3, first->l3_len);
	passage->msc = a_conn_open_to_ordinary_msc(bssap_copy(first), &msc_ops, passage);
	if (!passage->msc) {
		passage_free(passage);
		return false;
	}
	count(CTR_ORDINARY_CONNECTIONS);
	count(CTR_ORDINARY_MESSAGES);
	passage->first = talloc_memdup(passage, first->l3, first->l3_len);
	enter(passage, PASSAGE_ASKING);
	return true;
}

void passage_by_handover(struct mobile *mobile, struct a_conn *conn, const struct bssap_msg *request)
{
	struct passage *passage = passage_alloc(mobile, "handover"), *earlier;

	count(CTR_ORDINARY_CONNECTIONS);
	count(CTR_ORDINARY_MESSAGES);
	passage->msc = conn;
	passage->state = PASSAGE_OPEN;
	a_conn_adopt(conn, &msc_ops, passage);
	a_conn_set_call_id(conn, request->call_id);
	OSMO_STRLCPY_ARRAY(mobile->imsi, request->imsi);
	llist_for_each_entry(earlier, &passages, entry) {
		if (earlier != passage && earlier->mobile && mobile->imsi[0] && earlier->heard.is_vouched &&
		    !strcmp(earlier->mobile->imsi, mobile->imsi))
			passage->heard = earlier->heard;
	}
}
