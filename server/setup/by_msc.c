#include "server/setup/by_msc.h"

#include "server/bss/bsc_leg.h"
#include "server/inter_msc/anchor_leg.h"
#include "server/inter_msc/origin_in.h"
#include "server/inter_msc/relay_leg.h"
#include "server/setup/spread.h"

static bool has_cells(const struct gcr_area *area, const struct gcr_msc *relay)
{
	for (size_t i = 0; i < area->n_mscs; i++) {
		if (area->mscs[i] == relay)
			return true;
	}
	return false;
}

void setup_from_relay(struct sip_session *session, const struct sip_request *request, const struct gcr_msc *relay,
		      const struct gcr_call *entry)
{
	struct call *call = call_find(entry->ref);
	struct leg *origin;

	if (entry->anchor != msc_gcr()->self || !has_cells(entry->area, relay)) {
		LOGP(DSIP, LOGL_ERROR, CALL_REF_FMT ": set-up from MSC %s refused: it is not our relay for this call\n",
		     CALL_REF_ARGS(entry->ref), relay->name);
		count(CTR_CALL_REFUSED);
		sip_end(session, Q850_UNALLOCATED_NUMBER);
		return;
	}
	if (call) {
		/* Its mobile will look for the call, so it had better be there. */
		relay_leg_resume(call_leg_at(call, LEG_RELAY, relay->point_code));
		count(CTR_CALL_BUSY);
		sip_end(session, Q850_USER_BUSY);
		return;
	}
	call = call_alloc(entry, entry->priority ?: request->info.priority);
	if (!call) {
		sip_end(session, Q850_NO_CIRCUIT);
		return;
	}
	LOG_CALL(call, LOGL_NOTICE, "set up through relay %s, priority %s", relay->name, emlpp_name(call->priority));
	if (is_digits(request->info.originator, 6, IMSI_SIZE - 1))
		OSMO_STRLCPY_ARRAY(call->originator.imsi, request->info.originator);
	call->originator.otdi = request->info.otdi;
	call->originator.talker_priority = request->info.talker_priority;

	origin = origin_leg_accept(call, session, relay->name);
	setup_spread(call, entry, relay);
	if (request->has_media)
		origin_leg_connect(origin, &request->media);
}

void setup_from_anchor(struct leg *anchor, struct sip_session *session, const struct sip_request *request)
{
	const struct gcr_area *area = anchor_leg_link(anchor, session, request);

	if (area)
		bsc_legs_start(anchor->call, area);
}
