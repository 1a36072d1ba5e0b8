/* What call control tells whoever cares, through osmo_signal. The data is the call's struct call_ref. */
#pragma once

#include <osmocom/core/signal.h>

#define SS_CALL OSMO_SIGNAL_SS_APPS

enum call_signal {
	/* Our BSCs have been asked for it. */
	S_CALL_IN_OUR_CELLS,
	S_CALL_ENDED,
};
