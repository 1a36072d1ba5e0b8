/* What one server takes on at once. */
#pragma once

/* ID, name, default, description */
#define MSC_LIMITS(X) \
	X(LIMIT_CALLS, "calls", 8000, "Calls; past that, a call takes the place of one of lower priority") \
	X(LIMIT_CELLS, "cells", 200000, "Cells of all calls together; likewise") \
	X(LIMIT_ACCESSES, "accesses", 10000, "Mobiles that have a connection but no call yet; likewise") \
	X(LIMIT_ORDINARY, "ordinary-connections", 10000, "Connections that are passed to the ordinary MSC") \
	X(LIMIT_SIP_REQUESTS, "sip-requests", 1000, "SIP requests in a second; more are a flood") \
	X(LIMIT_SPOOL_KB, "spool-kb", 262144, "Kilobytes of call records that wait for the database (read at start)")

#define LIMIT_ID(id, name, default_value, description) id,
enum msc_limit {
	MSC_LIMITS(LIMIT_ID) N_LIMITS,
};
