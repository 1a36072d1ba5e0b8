/* The bars are read out of the events' texts, since those are all that a record has. A text that is not understood
 * is still in the list of events. */
#include "cli/history_page.h"

#include <string.h>

#include "base/html.h"
#include "cli/audio.h"
#include "cli/output.h"

#define TICKS 5

static const char style[] =
	".lane{display:flex;align-items:center;min-height:1.7em}.lane>b{flex:0 0 17em;font-weight:400;"
	"overflow-wrap:anywhere}"
	".track{flex:1;position:relative;height:1.7em;background:linear-gradient(90deg,var(--line) 1px,#0000 0) 0/20%;"
	"border-right:1px solid var(--line)}"
	".track i{position:absolute;top:.2em;height:1.3em;min-width:3px;border-radius:3px;color:#fff;overflow:hidden;"
	"white-space:nowrap;font-style:normal;line-height:1.3em;text-indent:.4em;background:var(--blue)}"
	".track small{position:absolute;color:var(--faint);padding-left:.3em}"
	"i.up{background:var(--green)}i.down,i.emergency{background:var(--red)}i.dispatcher{background:var(--violet)}"
	"h3{font-size:1em;margin:.9em 0 "
	".1em}.time{text-align:right;white-space:nowrap;font-variant-numeric:tabular-nums}";

enum section {
	CELLS,
	TALKERS,
	DISPATCHERS,
	N_SECTIONS
};

struct page {
	struct cli *cli;
	const json_t *names;
	long first_ms, last_ms;
	/* Each leads from a lane's label to its bars: {from, to, class, text}. One without `to` is open. */
	json_t *lanes[N_SECTIONS];
	json_t *talking;
};

static const char *with_name(const struct page *page, const char *id)
{
	const json_t *name = json_object_get(page->names, id);

	return json_is_string(name) ? talloc_asprintf(page->cli->ctx, "%s (%s)", id, output_text(page->cli->ctx, name))
				    : id;
}

static json_t *open_bar_of(const struct page *page, enum section section, const char *label)
{
	const json_t *bars = json_object_get(page->lanes[section], label);
	json_t *last = json_array_get(bars, json_array_size(bars) - 1);

	return json_object_get(last, "to") ? NULL : last;
}

static void close_bar(json_t *bar, long ms)
{
	if (bar && !json_object_get(bar, "to"))
		json_object_set_new(bar, "to", json_integer(ms));
}

static json_t *open_bar(struct page *page, enum section section, const char *label, long ms, const char *class,
			const char *text)
{
	json_t *bar = open_bar_of(page, section, label);

	if (bar)
		return bar;
	if (!json_object_get(page->lanes[section], label))
		json_object_set_new(page->lanes[section], label, json_array());
	bar = json_pack("{sI ss ss}", "from", (json_int_t)ms, "class", class, "text", text);
	json_array_append_new(json_object_get(page->lanes[section], label), bar);
	return bar;
}

static bool begins(const char *text, const char *start)
{
	return !strncmp(text, start, strlen(start));
}

/* "cell 1/110: 001010000000001 talks" has the subject "cell 1/110". */
static void take_talker(struct page *page, long ms, const char *subject, const char *news)
{
	const char *talks = strstr(news, " talks");

	if (talks || strstr(news, "the uplink is free") || strstr(news, "loses the uplink"))
		close_bar(page->talking, ms);
	if (talks && begins(subject, "cell "))
		page->talking =
			open_bar(page, TALKERS, with_name(page, talloc_strndup(page->cli->ctx, news, talks - news)), ms,
				 "talker", talloc_asprintf(page->cli->ctx, "in %s", with_name(page, subject + 5)));
	if (!strcmp(news, "emergency mode is set"))
		open_bar(page, TALKERS, "Emergency mode", ms, "emergency", "");
	if (!strcmp(news, "emergency mode is reset"))
		close_bar(open_bar_of(page, TALKERS, "Emergency mode"), ms);
}

static void take_dispatcher(struct page *page, long ms, const char *name, const char *news)
{
	bool has_failed =
		begins(news, "cannot be called") || begins(news, "does not answer") || begins(news, "has vanished");

	if (begins(news, "in the call")) {
		open_bar(page, DISPATCHERS, name, ms, "dispatcher", "in the call");
	} else if (has_failed || strstr(news, ", cause ")) {
		has_failed |= !open_bar_of(page, DISPATCHERS, name);
		close_bar(open_bar_of(page, DISPATCHERS, name), ms);
		if (has_failed)
			close_bar(open_bar(page, DISPATCHERS, name, ms, "down", news), ms);
	}
}

static void take_fault(struct page *page, long ms, const char *subject, const char *news)
{
	static const char *const signs[] = { "fail", "lost", "no answer", "refuse", "abort", "vanish", "unreachable" };
	const char *label = begins(subject, "cell ")
				    ? talloc_asprintf(page->cli->ctx, "cell %s", with_name(page, subject + 5))
				    : subject;

	if (begins(news, "is in the call now"))
		close_bar(open_bar_of(page, CELLS, label), ms);
	for (size_t i = 0; i < ARRAY_SIZE(signs) && !begins(news, "termination") && !strstr(news, "uplink"); i++) {
		if (strstr(news, signs[i]))
			open_bar(page, CELLS, label, ms, "down", news);
	}
}

static void take_event(struct page *page, const json_t *event)
{
	char *subject = output_text(page->cli->ctx, json_object_get(event, "event")), *colon = strstr(subject, ": ");
	const char *news = colon ? colon + 2 : subject;
	long ms = NUMBER(event, "ms");

	if (colon)
		*colon = '\0';
	take_talker(page, ms, subject, news);
	if (colon && begins(subject, "dispatcher "))
		take_dispatcher(page, ms, subject + strlen("dispatcher "), news);
	if (colon && (begins(subject, "cell ") || begins(subject, "BSC ") || begins(subject, "relay ")))
		take_fault(page, ms, subject, news);
}

static void take_parts(struct page *page, const json_t *parts)
{
	struct cli *cli = page->cli;
	json_t *part;
	size_t i;

	json_array_foreach(parts, i, part) {
		const char *label = talloc_asprintf(cli->ctx, "%s, %s", FIELD(part, "msc"), FIELD(part, "role"));
		const char *text = talloc_asprintf(cli->ctx, "%ld cells", NUMBER(part, "cells_reached"));

		page->first_ms = OSMO_MIN(page->first_ms, NUMBER(part, "from_ms"));
		page->last_ms = OSMO_MAX(page->last_ms, NUMBER(part, "to_ms"));
		close_bar(open_bar(page, CELLS, label, NUMBER(part, "from_ms"),
				   NUMBER(part, "cells_reached") ? "up" : "down", text),
			  NUMBER(part, "to_ms"));
	}
}

/* A cell whose BSC has failed has no event of its own. */
static void take_missed_cells(struct page *page, const json_t *missed)
{
	struct cli *cli = page->cli;
	json_t *cell;
	size_t i;

	json_array_foreach(missed, i, cell)
		open_bar(page, CELLS,
			 talloc_asprintf(cli->ctx, "cell %s", with_name(page, output_text(cli->ctx, cell))), 0, "down",
			 "never reached");
}

static double percent(const struct page *page, long ms)
{
	return 100.0 * (OSMO_MIN(OSMO_MAX(ms, page->first_ms), page->last_ms) - page->first_ms) /
	       (page->last_ms - page->first_ms);
}

static void print_lane(const struct page *page, const char *label, const json_t *bars)
{
	struct cli *cli = page->cli;
	json_t *bar;
	size_t i;

	html_print(stdout, "<div class=lane><b>%s</b><div class=track>", label);
	json_array_foreach(bars, i, bar) {
		long from = NUMBER(bar, "from"), to = json_object_get(bar, "to") ? NUMBER(bar, "to") : page->last_ms;
		const char *text = json_string_value(json_object_get(bar, "text"));

		html_print(stdout, "<i class=%s style='left:%.2f%%;width:%.2f%%' title='%.3f to %.3f s: %s'>%s</i>",
			   FIELD(bar, "class"), percent(page, from), percent(page, to) - percent(page, from),
			   from / 1000.0, to / 1000.0, text, text);
		if (from == to && json_array_size(bars) == 1 && percent(page, from) < 50)
			html_print(stdout, "<small style='left:%.2f%%;top:.3em'>&nbsp;%s</small>", percent(page, from),
				   text);
	}
	puts("</div></div>");
}

static void print_timeline(const struct page *page)
{
	static const char *const titles[] = { "Cells", "Talkers", "Dispatchers" };
	const char *label;
	json_t *bars;

	fputs("<h2>Timeline</h2>\n<div class=lane><b></b><div class=track>", stdout);
	for (int i = 0; i < TICKS; i++)
		html_print(stdout, "<small style='left:%d%%'>%.2f s</small>", 100 * i / TICKS,
			   OSMO_MAX(page->first_ms + (page->last_ms - page->first_ms) * i / TICKS, 0) / 1000.0);
	puts("</div></div>");
	for (int section = 0; section < N_SECTIONS; section++) {
		html_print(stdout, "<h3>%s</h3>%s\n", titles[section],
			   json_object_size(page->lanes[section]) ? "" : "None.");
		json_object_foreach(page->lanes[section], label, bars)
			print_lane(page, label, bars);
	}
}

static void print_facts(const struct page *page, const json_t *call)
{
	struct cli *cli = page->cli;
	const char *const facts[][2] = {
		{ "Began", FIELD(call, "started") },
		{ "Ended", talloc_asprintf(cli->ctx, "%s: %s", FIELD(call, "ended"), FIELD(call, "cause")) },
		{ "Originator", with_name(page, FIELD(call, "originator")) },
		{ "Priority", FIELD(call, "priority") },
		{ "Set-up", json_is_null(json_object_get(call, "setup_ms"))
				    ? "never established"
				    : talloc_asprintf(cli->ctx, "%ld ms", NUMBER(call, "setup_ms")) },
		{ "Cells", talloc_asprintf(cli->ctx, "%ld reached, %zu missed", NUMBER(call, "cells_reached"),
					   json_array_size(json_object_get(call, "cells_missed"))) },
	};

	if (json_object_get(call, "part_of"))
		html_print(stdout, "<p>This is only the part of relay %s. Record %s has the whole call.</p>\n",
			   FIELD(call, "msc"), FIELD(call, "part_of"));
	puts("<table>");
	for (size_t i = 0; i < ARRAY_SIZE(facts); i++)
		html_print(stdout, "<tr><th>%s<td>%s\n", facts[i][0], facts[i][1]);
	puts("</table>");
}

static void print_confirmations(const struct page *page, const char *title, const json_t *rows)
{
	struct cli *cli = page->cli;
	json_t *row;
	size_t i;

	if (!json_array_size(rows))
		return;
	html_print(stdout, "<h2>%s</h2><table><tr><th>Radio<th>Functional number<th>Role<th>Seconds<th>Ended by\n",
		   title);
	json_array_foreach(rows, i, row)
		html_print(stdout, "<tr><td>%s (%s)<td>%s<td>%s<td class=time>%s<td>%s\n", FIELD(row, "imsi"),
			   FIELD(row, "name"), FIELD(row, "functional_number"), FIELD(row, "role"),
			   FIELD(row, "seconds"), FIELD(row, "ended_by"));
	puts("</table>");
}

static void print_recording(struct cli *cli, const json_t *call)
{
	const json_t *turns = json_object_get(call, "recorded");
	json_t *turn;
	size_t i;

	if (!json_array_size(turns))
		return;
	puts("<h2>Recording</h2>");
	audio_print_player(cli, FIELD(call, "number"));
	puts("<table>");
	json_array_foreach(turns, i, turn)
		html_print(stdout, "<tr><td class=time>%s to %s s<td>%s<td class=faint>%s\n", FIELD(turn, "from_s"),
			   FIELD(turn, "to_s"), FIELD(turn, "speaker"),
			   json_is_string(json_object_get(turn, "name")) ? FIELD(turn, "name") : "");
	puts("</table>");
}

void history_page_print(struct cli *cli, const json_t *call, const json_t *parts, const json_t *names)
{
	struct page page = { cli, names, .last_ms = 1, .lanes = { json_object(), json_object(), json_object() } };
	const json_t *events = json_object_get(call, "events");
	json_t *event;
	size_t i;

	take_parts(&page, parts);
	json_array_foreach(events, i, event)
		take_event(&page, event);
	take_missed_cells(&page, json_object_get(call, "cells_missed"));

	html_begin(stdout,
		   talloc_asprintf(cli->ctx, "Record %s: %s", FIELD(call, "number"),
				   with_name(&page, talloc_asprintf(cli->ctx, "%s %s", FIELD(call, "service"),
								    FIELD(call, "reference")))),
		   style);
	print_facts(&page, call);
	print_timeline(&page);
	print_recording(cli, call);
	print_confirmations(&page, "Confirmed by", json_object_get(call, "confirmations"));
	print_confirmations(&page, "Reports that match no call", json_object_get(call, "unmatched_confirmations"));
	puts("<h2>Events</h2><table>");
	json_array_foreach(events, i, event)
		html_print(stdout, "<tr><td class=time>%.3f s<td class=faint>%s<td>%s\n", NUMBER(event, "ms") / 1000.0,
			   FIELD(event, "msc"), FIELD(event, "event"));
	puts("</table><p class=faint>Names are those that the register has now.</p>");
	html_end(stdout);
	for (i = 0; i < N_SECTIONS; i++)
		json_decref(page.lanes[i]);
}
