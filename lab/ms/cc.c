/* An ordinary call (3GPP TS 24.008 5), one at a time. */
#include "bssap/cc.h"

#include "bssap/report.h"
#include "lab/ms/mobile.h"

static void send_cc(struct mobile *mobile, uint8_t type, uint8_t cause)
{
	rr_send(mobile, cc_encode(&(struct cc_msg){ .ti = mobile->ordinary.ti, .type = type, .cause = cause }));
}

void cc_dial(struct mobile *mobile, const char *number, const uint8_t *user_user, size_t len)
{
	struct cc_msg setup = { .type = GSM48_MT_CC_SETUP, .user_user = user_user, .user_user_len = len };

	OSMO_STRLCPY_ARRAY(setup.called, number);
	/* A second one can only be refused, or be a report. */
	if (mobile->ordinary.state == CALL_ACTIVE)
		setup.ti = 1;
	else
		mobile->ordinary = (struct ordinary_call){ .state = CALL_SETTING_UP };
	mm_request_service(mobile, GSM48_CMSERV_MO_CALL_PACKET, user_user ? EMLPP_4 : EMLPP_NONE, cc_encode(&setup));
}

void cc_hang_up(struct mobile *mobile)
{
	send_cc(mobile, GSM48_MT_CC_DISCONNECT, GSM48_CC_CAUSE_NORM_CALL_CLEAR);
}

static void become_active(struct mobile *mobile)
{
	mobile->ordinary.state = CALL_ACTIVE;
	mobile_update_speech(mobile);
	actor_report(&mobile->actor, "is in an ordinary call");
}

static void end(struct mobile *mobile)
{
	mobile->ordinary.state = CALL_NONE;
	mobile_update_speech(mobile);
}

void cc_connection_gone(struct mobile *mobile)
{
	if (mobile->ordinary.state == CALL_NONE)
		return;
	actor_report(&mobile->actor, "loses its ordinary call");
	end(mobile);
}

static void receive_release(struct mobile *mobile, const struct cc_msg *msg, bool is_of_call)
{
	int answer = report_answer_decode(msg->user_user, msg->user_user_len);

	if (answer >= 0)
		actor_report(&mobile->actor, "is told that its report is %s",
			     answer == REPORT_ACCEPTED	  ? "accepted"
			     : answer == REPORT_TRY_AGAIN ? "to be repeated"
							  : "refused");
	else if (!is_of_call || mobile->ordinary.state != CALL_NONE)
		actor_report(&mobile->actor, "ends its ordinary call%s",
			     msg->cause ? TEXT(" with cause %u", msg->cause) : "");
	if (is_of_call)
		end(mobile);
}

static void take_offer(struct mobile *mobile, const struct cc_msg *setup)
{
	mobile->ordinary = (struct ordinary_call){ CALL_OFFERED, setup->ti ^ CC_TI_FLAG };
	send_cc(mobile, GSM48_MT_CC_CALL_CONF, 0);
	send_cc(mobile, GSM48_MT_CC_ALERTING, 0);
	actor_report(&mobile->actor, "rings");
}

void cc_answer(struct mobile *mobile)
{
	mobile->ordinary.state = CALL_SETTING_UP;
	send_cc(mobile, GSM48_MT_CC_CONNECT, 0);
}

void cc_receive(struct mobile *mobile, const uint8_t *l3, size_t len)
{
	struct cc_msg msg;

	if (cc_decode(&msg, l3, len) < 0)
		return;
	switch (msg.type) {
	case GSM48_MT_CC_SETUP:
		take_offer(mobile, &msg);
		break;
	case GSM48_MT_CC_CONNECT:
		send_cc(mobile, GSM48_MT_CC_CONNECT_ACK, 0);
		become_active(mobile);
		break;
	case GSM48_MT_CC_CONNECT_ACK:
		become_active(mobile);
		break;
	case GSM48_MT_CC_DISCONNECT:
		send_cc(mobile, GSM48_MT_CC_RELEASE, 0);
		receive_release(mobile, &msg, true);
		break;
	case GSM48_MT_CC_RELEASE:
		send_cc(mobile, GSM48_MT_CC_RELEASE_COMPL, 0);
		receive_release(mobile, &msg, true);
		break;
	case GSM48_MT_CC_RELEASE_COMPL:
		receive_release(mobile, &msg, (msg.ti ^ CC_TI_FLAG) == mobile->ordinary.ti);
		break;
	}
}
