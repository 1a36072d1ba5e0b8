#include "gcr/dial_plan.h"

#include <stdlib.h>
#include <string.h>

bool dial_plan_set(struct dial_plan *plan, const char *part, const char *digits)
{
	int service = get_string_value(asci_service_names, part);

	if (!is_digits(digits, 1, DIAL_PREFIX_SIZE - 1) || (service < 0 && strcmp(part, "network") != 0))
		return false;
	osmo_strlcpy(service < 0 ? plan->network : plan->service[service], digits, DIAL_PREFIX_SIZE);
	return true;
}

static const char *after_prefix(const char *number, const char *prefix)
{
	return strncmp(number, prefix, strlen(prefix)) ? NULL : number + strlen(prefix);
}

static const struct gcr_call *find_short_form(const struct gcr_snapshot *gcr, const struct dial_plan *plan,
					      const char *number)
{
	const struct gcr_call *call = NULL;

	for (enum asci_service service = ASCI_VGCS; number && !call && service <= ASCI_VBS; service++) {
		const char *reference = after_prefix(number, plan->service[service]);

		if (reference && is_digits(reference, 1, ASCI_REFERENCE_DIGITS))
			call = gcr_find_call(gcr, (struct call_ref){ service, strtoul(reference, NULL, 10) });
	}
	return call;
}

const struct gcr_call *gcr_find_call_dialled(const struct gcr_snapshot *gcr, const struct dial_plan *plan,
					     const char *dialled)
{
	const char *international = after_prefix(dialled, "+") ?: after_prefix(dialled, "00");

	return find_short_form(gcr, plan, dialled)
		       ?: find_short_form(gcr, plan, after_prefix(international ?: dialled, plan->network));
}
