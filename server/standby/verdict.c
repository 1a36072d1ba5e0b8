#include "server/standby/verdict.h"

/* The STPs must miss a server at about the same time as we do. Later on it may be they who have restarted. */
#define COINCIDENCE_MS 2000
/* By then an active server has reconnected to an STP. */
#define RECONNECT_STP_MS 5000
/* And by then to a database, also past a host that hangs. */
#define RECONNECT_DATABASE_MS 15000

const char *verdict(const struct testimony *testimony)
{
	bool is_vacant = testimony->stps == SS7_VACANT;
	bool has_lapsed = testimony->lease != LEASE_UNKNOWN && testimony->lease_ms >= SILENCE_LIMIT_MS;

	if (testimony->pulse == PULSE_BEATS)
		return NULL;
	if (testimony->pulse == PULSE_LOST && is_vacant && testimony->pulse_ms < COINCIDENCE_MS)
		return "neither we nor the STP hear the active server";
	if (testimony->pulse == PULSE_LOST && has_lapsed)
		return "neither we nor the database hear the active server";
	if (testimony->lease == LEASE_FREE && (has_lapsed || testimony->stps != SS7_OCCUPIED))
		return "no server is in office";
	if (has_lapsed && (testimony->stps != SS7_OCCUPIED || testimony->lease_ms >= RECONNECT_DATABASE_MS))
		return "the active server's lease has lapsed";
	if (testimony->lease == LEASE_UNKNOWN && is_vacant && testimony->stps_ms >= RECONNECT_STP_MS)
		return "no server is at the STP";
	return NULL;
}
