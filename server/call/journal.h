/* What is told of a call: in the log, to whoever watches, in its record and in its on-going mark. */
#pragma once

#include "base/asci.h"

struct call;

/* Everything from LOGL_INFO up also goes to the watcher and into the record. */
void journal_log(struct call *call, int level, const char *file, int line, const char *format, ...)
	__attribute__((format(printf, 5, 6)));

void journal_open(struct call *call);
/* Call when its priority, its originator or its dispatchers may have changed. */
void journal_update_mark(struct call *call);
void journal_established(struct call *call);
void journal_talker(struct call *call, const char *who);
void journal_dispatcher(struct call *call, const char *name);
/* While the call still has its legs. */
void journal_close(struct call *call);

extern void (*journal_watcher)(struct call_ref ref, const char *text);
