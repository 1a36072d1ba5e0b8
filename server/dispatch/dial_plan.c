#include "server/dispatch/dial_plan.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "server/msc.h"

const char *dial_plan_number(char number[SIP_USER_SIZE], struct call_ref ref)
{
	snprintf(number, SIP_USER_SIZE, "%s%u", msc.config.service_prefix[ref.service], ref.number);
	return number;
}

static const char *after_prefix(const char *number, const char *prefix)
{
	return strncmp(number, prefix, strlen(prefix)) ? NULL : number + strlen(prefix);
}

static const struct gcr_call *resolve_short_form(const char *number)
{
	const struct gcr_call *call = NULL;

	for (enum asci_service service = ASCI_VGCS; number && !call && service <= ASCI_VBS; service++) {
		const char *reference = after_prefix(number, msc.config.service_prefix[service]);

		if (reference && is_digits(reference, 1, ASCI_REFERENCE_DIGITS))
			call = gcr_find_call(msc_gcr(), (struct call_ref){ service, strtoul(reference, NULL, 10) });
	}
	return call;
}

const struct gcr_call *dial_plan_resolve(const char *dialled)
{
	const char *international = after_prefix(dialled, "+") ?: after_prefix(dialled, "00");

	return resolve_short_form(dialled)
		       ?: resolve_short_form(after_prefix(international ?: dialled, msc.config.network_prefix));
}
