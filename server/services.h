/* Brings the parts of the server up, in order, and down again. */
#pragma once

#include <stdbool.h>

/* False, with the cause logged, if the server cannot run. Call services_stop() either way. */
bool services_start(void);
/* Hand over to a standby, or else clear all calls. The main loop must run until the outcome is known. */
void services_end(void);

enum services_outcome {
	SERVICES_RUN,
	SERVICES_ENDED,
	SERVICES_FAILED,
	/* Another server has taken our place unasked. */
	SERVICES_DEPOSED,
	/* We have handed over, and are to stand by now. */
	SERVICES_RELIEVED,
};
enum services_outcome services_outcome(void);

/* False if a thread hangs, so that the process must end without cleaning up. */
bool services_stop(void);
void services_flush_log(void);
