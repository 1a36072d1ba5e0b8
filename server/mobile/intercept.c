/* A connection has one master, so what we serve ends the ordinary MSC's part. An ordinary call gives way only to
 * an alarm. */
#include "server/mobile/intercept.h"

#include "server/mobile/access.h"
#include "server/mobile/centre.h"
#include "server/mobile/wish.h"
#include "server/msc.h"

static void take_service_request(struct passage *passage, const struct bssap_msg *msg, const struct mm_msg *mm)
{
	struct request request = { .mobile = passage->mobile };

	request_take_service(&request, mm);
	mobile_set_classmark(passage->mobile, mm->classmark2);
	if (passage->heard.calls && !request_may_be_alarm(&request)) {
		request_reject(&request, GSM48_REJECT_SRV_OPT_TMP_OUT_OF_ORDER);
		passage_withhold(passage, msg);
	} else if (overheard_is_proven(&passage->heard, passage->mobile)) {
		/* Only the set-up will tell whether it is an alarm. */
		passage->accepted = request;
		mobile_send_mm(passage->mobile, (struct mm_msg){ .type = GSM48_MT_MM_CM_SERV_ACC });
		passage_withhold(passage, msg);
	} else {
		access_take_over(passage_take_over(passage), msg->l3, msg->l3_len);
	}
}

static void take_group_setup(struct passage *passage, const struct bssap_msg *msg)
{
	struct request request = passage->accepted;
	struct gcc_msg setup;
	bool is_readable = gcc_decode(&setup, msg->l3, msg->l3_len) == 0;
	bool is_immediate = is_readable && (setup.type == OSMO_GSM44068_MSGT_IMMEDIATE_SETUP ||
					    setup.type == OSMO_GSM44068_MSGT_IMMEDIATE_SETUP_2);

	passage->accepted.mobile = NULL;
	if (!request.mobile && !is_immediate) {
		count(CTR_A_UNEXPECTED);
	} else if (passage->heard.calls && !(is_readable && wish_level(passage->mobile, &setup) >= EMLPP_0)) {
		request_terminate(&(struct request){ passage->mobile, .setup = setup }, GCC_CAUSE_CONGESTION);
	} else if (is_immediate) {
		access_take_over(passage_take_over(passage), msg->l3, msg->l3_len);
	} else {
		passage_take_over(passage);
		access_await_setup(&request, msg);
	}
}

static void take_report(struct passage *passage, const struct bssap_msg *msg, const struct cc_msg *setup)
{
	if (passage->heard.calls) {
		centre_defer(passage->mobile, setup);
		passage_withhold(passage, msg);
	} else {
		centre_serve(passage_take_over(passage), msg->l3, msg->l3_len);
	}
}

bool intercept(struct passage *passage, const struct bssap_msg *msg)
{
	struct cc_msg cc;
	struct mm_msg mm;
	bool is_mm = mm_decode(&mm, msg->l3, msg->l3_len) == 0;

	if (is_gcc(msg->l3, msg->l3_len)) {
		take_group_setup(passage, msg);
	} else if (is_mm && mm.type == GSM48_MT_MM_CM_SERV_REQ && mm_is_group_service(mm.kind)) {
		take_service_request(passage, msg, &mm);
	} else if (is_mm && mm.type == GSM48_MT_MM_CM_SERV_ABORT && passage->accepted.mobile) {
		passage->accepted.mobile = NULL;
		passage_withhold(passage, msg);
	} else if (passage->heard.is_vouched && passage->mobile->imsi[0] && cc_decode(&cc, msg->l3, msg->l3_len) == 0 &&
		   centre_is_called(&cc)) {
		take_report(passage, msg, &cc);
	} else {
		return false;
	}
	return true;
}
