#include "server/setup/by_mobile.h"

#include "server/bss/caller_leg.h"
#include "server/bss/refusal.h"
#include "server/inter_msc/origin_out.h"
#include "server/mobile/wish.h"
#include "server/setup/spread.h"

static void refuse(const struct mobile_setup *setup, enum gcc_cause cause, const char *reason)
{
	LOGP(DCALL, LOGL_NOTICE, "%s group %u: cell " CELL_FMT ": set-up by %s refused: %s\n",
	     asci_service_name(setup->msg.service), setup->msg.reference, CELL_ARGS(setup->mobile->cell),
	     setup->mobile->imsi, reason);
	count(CTR_CALL_REFUSED);
	setup_refuse(setup->mobile, setup->msg.service, setup->msg.ti | GCC_TI_FLAG, cause);
}

static void start_call(const struct mobile_setup *setup, const struct wish *wish)
{
	const struct gcr_call *entry = wish->call;
	struct call *call = call_alloc(entry, wish->priority);

	if (!call) {
		refuse(setup, GCC_CAUSE_CONGESTION, "no room for the call");
		return;
	}
	LOG_CALL(call, LOGL_NOTICE, "cell " CELL_FMT ": set up by %s, priority %s", CELL_ARGS(setup->mobile->cell),
		 setup->mobile->imsi, emlpp_name(call->priority));
	if (setup->mobile->is_unproven) {
		LOG_CALL(call, LOGL_ERROR, "its caller is not authenticated: the HLR is out of reach");
		count(CTR_MM_UNPROVEN);
	}
	call->originator.otdi = setup->msg.otdi;
	if (call->ref.service == ASCI_VGCS)
		call->originator.talker_priority = OSMO_MIN(setup->msg.talker_priority, wish->member->talker_priority);
	caller_leg_start(call, setup);
	if (call->is_anchor)
		setup_spread(call, entry, NULL);
	else
		origin_leg_dial(call, entry->anchor, setup->mobile->imsi);
}

void setup_from_mobile(const struct mobile_setup *setup)
{
	const struct gcc_msg *msg = &setup->msg;
	struct wish wish = wish_of(setup->mobile, msg);
	const struct call *ongoing = wish.call ? call_find(wish.call->ref) : NULL;

	if (!gcr_group_exists(msc_gcr(), msg->service, wish.group))
		refuse(setup, GCC_CAUSE_UNKNOWN_CALL, "no call has this group ID");
	else if (!wish.member)
		refuse(setup, GCC_CAUSE_NOT_SUBSCRIBED, "not a member of the group");
	else if (!wish.call)
		refuse(setup, GCC_CAUSE_RETRY_IN_NEW_CELL, "no call of the group may start in this cell");
	else if (ongoing)
		setup_found_ongoing(setup->mobile, msg->ti | GCC_TI_FLAG, ongoing);
	else if (!wish.member->may_initiate)
		refuse(setup, GCC_CAUSE_NOT_AUTHORIZED, "the member may not initiate");
	else
		start_call(setup, &wish);
}
