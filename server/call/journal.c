#include "server/call/journal.h"

#include <stdarg.h>
#include <string.h>

#include "server/call/call.h"

#define LONGEST_EVENT 256

void (*journal_watcher)(struct call_ref ref, const char *text);

static long long elapsed_ms(const struct call_record *record)
{
	return OSMO_MAX(call_record_now_us() - record->started_us, 0) / 1000;
}

void journal_log(struct call *call, int level, const char *file, int line, const char *format, ...)
{
	char event[LONGEST_EVENT], *text = event;
	va_list args;

	if (level < LOGL_INFO && !log_check_level(DCALL, level))
		return;
	if (call->record)
		text += snprintf(event, sizeof(event), "%lld ", elapsed_ms(call->record));
	va_start(args, format);
	vsnprintf(text, event + sizeof(event) - text, format, args);
	va_end(args);
	LOGPSRC(DCALL, level, file, line, CALL_REF_FMT ": %s\n", CALL_REF_ARGS(call->ref), text);
	if (level >= LOGL_INFO && call->record)
		call_record_add(call->record, &call->record->events, event);
	if (level >= LOGL_INFO && journal_watcher)
		journal_watcher(call->ref, text);
}

static const char *originator_of(const struct call *call)
{
	return call->originator.imsi[0] ? call->originator.imsi : call->originator.dispatcher;
}

void journal_open(struct call *call)
{
	call->record = call_record_alloc(call->ref, gcr_client_next_record_id(msc.gcr));
}

void journal_update_mark(struct call *call)
{
	struct gcr_mark mark = {
		.ref = call->ref,
		.role = call->is_anchor ? GCR_ROLE_ANCHOR : GCR_ROLE_RELAY,
		.priority = call->priority,
		.originator_is_dispatcher = !call->originator.imsi[0],
		.record = call->record->id,
		.started_us = call->record->started_us,
	};
	const struct leg *leg;

	OSMO_STRLCPY_ARRAY(mark.originator, originator_of(call));
	llist_for_each_entry(leg, &call->legs, entry) {
		if (leg->ops->kind == LEG_DISPATCHER)
			mark_add_dispatcher(&mark, leg->name);
	}
	gcr_client_mark(msc.gcr, &mark);
}

void journal_established(struct call *call)
{
	call->record->setup_ms = elapsed_ms(call->record);
}

void journal_talker(struct call *call, const char *who)
{
	call_record_add(call->record, &call->record->talkers, who);
}

void journal_dispatcher(struct call *call, const char *name)
{
	if (!text_list_has(&call->record->dispatchers, name))
		call_record_add(call->record, &call->record->dispatchers, name);
}

void journal_close(struct call *call)
{
	struct call_record *record = call->record;
	struct leg *leg;

	llist_for_each_entry(leg, &call->legs, entry) {
		if (leg->ops->tally)
			leg->ops->tally(leg, record);
	}
	record->originator = originator_of(call)[0] ? talloc_strdup(record, originator_of(call)) : NULL;
	record->is_anchor = call->is_anchor;
	record->priority = call->priority;
	record->ended_us = call_record_now_us();
	record->cause = call_cause(call->cause)->text;
	gcr_client_record(msc.gcr, record);
	call->record = NULL;
	gcr_client_mark(msc.gcr, &(struct gcr_mark){ .ref = call->ref });
}
