#include "server/bss/refusal.h"

void setup_refuse(struct mobile *mobile, enum asci_service service, uint8_t ti, enum gcc_cause cause)
{
	struct gcc_msg msg = { .service = service, .ti = ti, .type = OSMO_GSM44068_MSGT_TERMINATION, .cause = cause };

	mobile_send(mobile, gcc_encode(&msg));
	mobile_clear(mobile, GSM0808_CAUSE_CALL_CONTROL, WINDOW_URGENT, NULL, NULL);
}

/* Either way the mobile then finds the call on the notification channel: 3GPP TS 43.068 11.4, or
 * TS 44.068 6.2.2 case c. */
void setup_found_ongoing(struct mobile *mobile, uint8_t ti, const struct call *call)
{
	struct gcc_msg connect = {
		.service = call->ref.service,
		.ti = ti,
		.type = OSMO_GSM44068_MSGT_CONNECT,
		.reference = call->ref.number,
		.priority = call->priority,
	};

	count(CTR_CALL_BUSY);
	if (!msc.config.join_ongoing) {
		setup_refuse(mobile, call->ref.service, ti, GCC_CAUSE_BUSY);
		return;
	}
	mobile_send(mobile, gcc_encode(&connect));
	mobile_clear(mobile, GSM0808_CAUSE_JOINED_GROUP_CALL_CHANNEL, WINDOW_URGENT, NULL, NULL);
}
