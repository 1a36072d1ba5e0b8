/* Brings the parts of the server up, in order, and down again. */
#pragma once

#include <stdbool.h>

/* False, with the cause logged, if the server cannot run. Call services_stop() either way. */
bool services_start(void);
/* Clear all calls. The main loop must then run until services_are_idle(). */
void services_drain(void);
bool services_are_idle(void);
/* False if a thread hangs, so that the process must end without cleaning up. */
bool services_stop(void);
void services_flush_log(void);
/* Exit without clearing anything. */
void services_abort(int status) __attribute__((noreturn));
