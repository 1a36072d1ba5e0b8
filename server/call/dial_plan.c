#include "server/call/dial_plan.h"

#include <stdio.h>

#include "server/msc.h"

const char *dial_plan_number(char number[SIP_USER_SIZE], struct call_ref ref)
{
	snprintf(number, SIP_USER_SIZE, "%s%u", msc.config.dial_plan.service[ref.service], ref.number);
	return number;
}

const struct gcr_call *dial_plan_resolve(const char *dialled)
{
	return gcr_find_call_dialled(msc_gcr(), &msc.config.dial_plan, dialled);
}
