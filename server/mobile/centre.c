#include "server/mobile/centre.h"

#include <string.h>

#include "bssap/report.h"
#include "server/msc.h"

/* A mobile whose report is on its way to the disk. */
struct visit {
	struct llist_head entry;
	struct mobile *mobile;
	uint8_t ti;
	uint64_t ticket;
	struct osmo_timer_list timer;
};

/* In the order of their tickets. */
static LLIST_HEAD(visits);

static void answer(struct mobile *mobile, uint8_t ti, enum report_answer verdict)
{
	uint8_t value[REPORT_ANSWER_LEN];

	report_answer_encode(value, verdict);
	count(verdict == REPORT_ACCEPTED    ? CTR_CONFIRMATION_ACCEPTED
	      : verdict == REPORT_TRY_AGAIN ? CTR_CONFIRMATION_DEFERRED
					    : CTR_CONFIRMATION_MALFORMED);
	mobile_send(mobile, cc_encode(&(struct cc_msg){
				    .ti = ti | CC_TI_FLAG,
				    .type = GSM48_MT_CC_RELEASE_COMPL,
				    .cause = GSM48_CC_CAUSE_NORM_CALL_CLEAR,
				    .user_user = value,
				    .user_user_len = sizeof(value),
			    }));
}

static void dismiss(struct mobile *mobile)
{
	mobile_clear(mobile, GSM0808_CAUSE_CALL_CONTROL, EMLPP_NONE, NULL, NULL);
}

static void visit_free(void *data)
{
	struct visit *visit = data;

	llist_del(&visit->entry);
	osmo_timer_del(&visit->timer);
	talloc_free(visit);
}

static void conclude(struct visit *visit, const char *fault)
{
	if (fault)
		LOG_MOBILE(visit->mobile, LOGL_ERROR, "is to repeat its report: %s", fault);
	answer(visit->mobile, visit->ti, fault ? REPORT_TRY_AGAIN : REPORT_ACCEPTED);
	dismiss(visit->mobile);
	visit_free(visit);
}

static void give_up_on_disk(void *data)
{
	conclude(data, "the disk does not answer");
}

void centre_stored(uint64_t last_ticket, const char *fault)
{
	struct visit *visit, *next;

	llist_for_each_entry_safe(visit, next, &visits, entry) {
		if (visit->ticket > last_ticket)
			break;
		conclude(visit, fault);
	}
}

static bool received(void *user, const struct bssap_msg *msg)
{
	return false;
}

static const struct mobile_ops mobile_ops = { .received = received, .lost = visit_free };

static void store(struct mobile *mobile, uint8_t ti, const struct confirmation *report)
{
	struct visit *visit = talloc_zero(msc.ctx, struct visit);

	LOG_MOBILE(mobile, LOGL_INFO, "confirms call %u", report->reference);
	visit->mobile = mobile;
	visit->ti = ti;
	visit->ticket = gcr_client_confirm(msc.gcr, report, mobile->imsi, mobile->cell);
	llist_add_tail(&visit->entry, &visits);
	osmo_timer_setup(&visit->timer, give_up_on_disk, visit);
	timer_start(&visit->timer, T_MOBILE);
	mobile_pass_to(mobile, &mobile_ops, visit);
}

bool centre_is_called(const struct cc_msg *setup)
{
	return setup->type == GSM48_MT_CC_SETUP && msc.config.confirmation_number &&
	       !strcmp(setup->called, msc.config.confirmation_number);
}

void centre_defer(struct mobile *mobile, const struct cc_msg *setup)
{
	answer(mobile, setup->ti, REPORT_TRY_AGAIN);
}

/* With an ordinary MSC, such a call comes here only while that is away. */
static void refuse_call(struct mobile *mobile, const struct cc_msg *setup)
{
	LOG_MOBILE(mobile, LOGL_NOTICE, "its ordinary call is refused: no MSC is there for it");
	mobile_send(mobile, cc_encode(&(struct cc_msg){
				    .ti = setup->ti | CC_TI_FLAG,
				    .type = GSM48_MT_CC_RELEASE_COMPL,
				    .cause = msc.config.ordinary_msc ? GSM48_CC_CAUSE_TEMP_FAILURE
								     : GSM48_CC_CAUSE_SERV_OPT_UNAVAIL,
			    }));
}

void centre_serve(struct mobile *mobile, const uint8_t *l3, size_t len)
{
	struct confirmation report;
	struct cc_msg setup;
	const char *fault;

	cc_decode(&setup, l3, len);
	if (!centre_is_called(&setup)) {
		refuse_call(mobile, &setup);
	} else if ((fault = report_decode(&report, setup.user_user, setup.user_user_len))) {
		LOG_MOBILE(mobile, LOGL_ERROR, "its report is refused: %s", fault);
		answer(mobile, setup.ti, REPORT_REFUSED);
	} else {
		store(mobile, setup.ti, &report);
		return;
	}
	dismiss(mobile);
}
