#include "gcr/record.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <osmocom/core/talloc.h>

#define for_each_text(text, list) \
	for (const char *(text) = (list)->texts; (text) && (text) < (list)->texts + (list)->len; \
	     (text) += strlen(text) + 1)

int64_t call_record_now_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return now.tv_sec * 1000000LL + now.tv_nsec / 1000;
}

struct call_record *call_record_alloc(struct call_ref ref, struct record_id id)
{
	struct call_record *record = talloc_zero(NULL, struct call_record);

	*record = (struct call_record){ .id = id, .ref = ref, .started_us = call_record_now_us(), .setup_ms = -1 };
	return record;
}

void call_record_add(struct call_record *record, struct text_list *list, const char *text)
{
	size_t size = strlen(text) + 1;

	if (list->n == RECORD_MOST_ENTRIES)
		return;
	if (list->len + size > talloc_get_size(list->texts))
		list->texts = talloc_realloc_size(record, list->texts, 2 * (list->len + size));
	memcpy(list->texts + list->len, text, size);
	list->len += size;
	list->n++;
}

bool text_list_has(const struct text_list *list, const char *text)
{
	for_each_text(each, list) {
		if (!strcmp(each, text))
			return true;
	}
	return false;
}

static json_t *text_to_json(const char *text)
{
	return json_string(text) ?: json_string("(not UTF-8)");
}

static json_t *list_to_json(const struct text_list *list)
{
	json_t *array = json_array();

	for_each_text(text, list)
		json_array_append_new(array, text_to_json(text));
	return array;
}

static json_t *events_to_json(const struct text_list *events)
{
	json_t *array = json_array();

	for_each_text(event, events) {
		char *text;
		json_int_t ms = strtoll(event, &text, 10);

		json_array_append_new(array, json_pack("[Io]", ms, text_to_json(text + 1)));
	}
	return array;
}

static json_t *time_to_json(int64_t us)
{
	char seconds[32];
	struct tm parts;

	strftime(seconds, sizeof(seconds), "%FT%T", gmtime_r(&(time_t){ us / 1000000 }, &parts));
	return json_sprintf("%s.%06dZ", seconds, (int)(us % 1000000));
}

static char *as_line(json_t *row)
{
	char *line = json_dumps(row, JSON_COMPACT);

	json_decref(row);
	return line;
}

char *confirmation_to_json(const struct confirmation_record *record, const char *msc)
{
	const struct confirmation *report = &record->report;

	return as_line(json_pack(
		"{ss so ss so ss? ss si ss? sI sI si}", "msc", msc, "received", time_to_json(record->received_us),
		"imsi", record->imsi, "cell", json_sprintf(CELL_FMT, CELL_ARGS(record->cell)), "functional_number",
		report->functional_number[0] ? report->functional_number : NULL, "role",
		report->is_originator ? "originator" : "listener", "reference", report->reference, "priority",
		report->priority ? emlpp_name(report->priority) : NULL, "duration_ms",
		100 * (json_int_t)report->duration, "age_ms", 100 * (json_int_t)report->age, "cause", report->cause));
}

char *call_record_to_json(const struct call_record *record, const char *msc)
{
	return as_line(json_pack(
		"{sI sI ss ss ss si ss? ss? so so so si so so so ss so}", "run", (json_int_t)record->id.run, "serial",
		(json_int_t)record->id.serial, "msc", msc, "role", record->is_anchor ? "anchor" : "relay", "service",
		asci_service_name(record->ref.service), "reference", record->ref.number, "priority",
		record->priority ? emlpp_name(record->priority) : NULL, "originator", record->originator, "started",
		time_to_json(record->started_us), "ended", time_to_json(record->ended_us), "setup_ms",
		record->setup_ms < 0 ? json_null() : json_integer(record->setup_ms), "cells_reached",
		record->cells_reached, "cells_missed", list_to_json(&record->cells_missed), "talkers",
		list_to_json(&record->talkers), "dispatchers", list_to_json(&record->dispatchers), "cause",
		record->cause, "events", events_to_json(&record->events)));
}

char *speech_piece_to_json(const struct speech_piece *piece)
{
	char hex[sizeof("\\x") + 2 * sizeof(piece->frames)] = "\\x";
	json_t *speakers = json_array();

	osmo_hexdump_buf(hex + 2, sizeof(hex) - 2, piece->frames, (int)piece->len, "", false);
	for (size_t i = 0; i < MOST_NAMED_VOICES && piece->speakers[i][0]; i++)
		json_array_append_new(speakers, text_to_json(piece->speakers[i]));
	return as_line(json_pack("{sI sI sI so ss}", "run", (json_int_t)piece->run, "serial", (json_int_t)piece->serial,
				 "at_ms", (json_int_t)piece->at_ms, "speakers", speakers, "frames", hex));
}
