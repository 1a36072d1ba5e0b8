/* A cab radio remembers its part in an emergency call, and reports it afterwards (EIRENE SRS 13.5). */
#include "bssap/report.h"
#include "lab/ms/mobile.h"

#define STATE(name) OSMO_GSM44068_CSTATE_##name
#define US_PER_UNIT 100000

static bool is_in_call(enum osmo_gsm44068_call_state state)
{
	return state != STATE(U0) && state != STATE(U0p) && state != STATE(U1) && state != STATE(U3) &&
	       state != STATE(U4);
}

void confirm_follow(struct mobile *mobile, enum osmo_gsm44068_call_state before)
{
	struct participation *part = &mobile->participation;

	if (part->is_on && !is_in_call(mobile->state)) {
		part->is_on = false;
		part->will_resume = before == STATE(U2wr_U6);
		part->ended_us = lab_now_us();
	}
	if (part->is_on || !is_in_call(mobile->state) || mobile->call.priority < EMLPP_0)
		return;
	if (!part->will_resume || part->report.reference != mobile->call.ref.number) {
		part->began_us = lab_now_us();
		part->report = (struct confirmation){
			.is_originator = mobile->attributes & OSMO_GSM44068_OI_MS_IS_ORIGINATOR,
			.reference = mobile->call.ref.number,
			.priority = mobile->call.priority,
		};
	}
	part->is_on = true;
}

void confirm_note_cause(struct mobile *mobile, enum confirmation_cause cause)
{
	if (mobile->participation.is_on)
		mobile->participation.report.cause = cause;
}

bool confirm_send(struct mobile *mobile, const char *number, const char *functional_number)
{
	struct participation *part = &mobile->participation;
	uint8_t value[REPORT_SIZE];

	if (part->is_on || !part->ended_us)
		return false;
	part->report.duration = (part->ended_us - part->began_us) / US_PER_UNIT;
	part->report.age = (lab_now_us() - part->ended_us) / US_PER_UNIT;
	OSMO_STRLCPY_ARRAY(part->report.functional_number, functional_number);
	cc_dial(mobile, number, value, report_encode(value, &part->report));
	return true;
}
