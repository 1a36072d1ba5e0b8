#include "server/setup/spread.h"

#include "server/bss/bsc_leg.h"
#include "server/dispatch/dispatcher_leg.h"
#include "server/inter_msc/relay_leg.h"

void setup_spread(struct call *call, const struct gcr_call *entry, const struct gcr_msc *origin)
{
	call_start_txx(call);
	relay_legs_start(call, entry->area, origin);
	bsc_legs_start(call, entry->area);
	dispatcher_legs_call(call, entry);
}
