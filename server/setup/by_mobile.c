#include "server/setup/by_mobile.h"

#include "server/bss/caller_leg.h"
#include "server/bss/refusal.h"
#include "server/inter_msc/origin_out.h"
#include "server/setup/spread.h"

static void refuse(const struct mobile_setup *setup, enum gcc_cause cause, const char *reason)
{
	LOGP(DCALL, LOGL_NOTICE, "%s group %u: cell " CELL_FMT ": set-up by %s refused: %s\n",
	     asci_service_name(setup->msg.service), setup->msg.reference, CELL_ARGS(setup->mobile->cell),
	     setup->mobile->imsi, reason);
	count(CTR_CALL_REFUSED);
	setup_refuse(setup->mobile, setup->msg.service, setup->msg.ti | GCC_TI_FLAG, cause);
}

/* The register's level for the call; failing that the caller's, as far as the subscription allows. */
static enum emlpp call_priority(const struct gcr_call *entry, const struct gcr_subscriber *subscriber, enum emlpp asked)
{
	return entry->priority ?: OSMO_MIN(asked, subscriber->max_priority);
}

static void start_call(const struct mobile_setup *setup, const struct gcr_call *entry, const struct gcr_member *member,
		       enum emlpp priority)
{
	struct call *call = call_alloc(entry, priority);

	if (!call) {
		refuse(setup, GCC_CAUSE_CONGESTION, "no room for the call");
		return;
	}
	LOG_CALL(call, LOGL_NOTICE, "cell " CELL_FMT ": set up by %s, priority %s", CELL_ARGS(setup->mobile->cell),
		 setup->mobile->imsi, emlpp_name(priority));
	call->originator.otdi = setup->msg.otdi;
	if (call->ref.service == ASCI_VGCS)
		call->originator.talker_priority = OSMO_MIN(setup->msg.talker_priority, member->talker_priority);
	caller_leg_start(call, setup);
	if (call->is_anchor)
		setup_spread(call, entry, NULL);
	else
		origin_leg_dial(call, entry->anchor, setup->mobile->imsi);
}

void setup_from_mobile(const struct mobile_setup *setup)
{
	const struct gcr_snapshot *gcr = msc_gcr();
	const struct gcc_msg *msg = &setup->msg;
	const struct gcr_subscriber *subscriber = gcr_find_subscriber(gcr, setup->mobile->imsi);
	const struct gcr_member *member =
		subscriber ? gcr_member_of_group(subscriber, msg->service, msg->reference) : NULL;
	const struct gcr_call *entry =
		setup->mobile->cell_is_registered
			? gcr_find_call_from(gcr, msg->service, msg->reference, setup->mobile->cell)
			: NULL;
	const struct call *ongoing = entry ? call_find(entry->ref) : NULL;

	if (!gcr_group_exists(gcr, msg->service, msg->reference))
		refuse(setup, GCC_CAUSE_UNKNOWN_CALL, "no call has this group ID");
	else if (!member)
		refuse(setup, GCC_CAUSE_NOT_SUBSCRIBED, "not a member of the group");
	else if (!entry)
		refuse(setup, GCC_CAUSE_RETRY_IN_NEW_CELL, "no call of the group may start in this cell");
	else if (ongoing)
		setup_found_ongoing(setup->mobile, msg->ti | GCC_TI_FLAG, ongoing);
	else if (!member->may_initiate)
		refuse(setup, GCC_CAUSE_NOT_AUTHORIZED, "the member may not initiate");
	else
		start_call(setup, entry, member, call_priority(entry, subscriber, msg->priority));
}
