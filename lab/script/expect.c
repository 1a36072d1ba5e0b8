#include "lab/script/expect.h"

#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lab/peers/peers.h"
#include "lab/script/world.h"
#include "lab/speech/sound.h"

#define MOST_TONES 4
/* How long "hears nothing" listens. */
#define SILENCE_US 400000

static struct actor *winner, *loser;

struct actor *script_actor(const char *name)
{
	return !strcmp(name, "winner") ? winner : !strcmp(name, "loser") ? loser : world_actor(name);
}

/* A pattern may have the shell's wildcards, and may leave out words at the end unless it ends with "$". */
static bool matches(const char *pattern, const char *text)
{
	return fnmatch(pattern, text, 0) == 0 || fnmatch(pattern, TEXT("%s$", text), 0) == 0 ||
	       fnmatch(TEXT("%s[ ,:]*", pattern), text, 0) == 0;
}

static enum verdict conclude(struct expectation *expectation, enum verdict verdict, const char *found)
{
	expectation->found = found;
	return verdict;
}

static enum verdict check_state(struct expectation *expectation, const char *state, char **pattern)
{
	return conclude(expectation, matches(words_join(pattern), state) ? MET : NOT_YET, TEXT("it is %s", state));
}

static enum verdict check_event(struct expectation *expectation, struct actor *actor, const char *pattern)
{
	struct event *event;

	while ((event = actor_next_event(actor))) {
		event->taken = true;
		if (matches(pattern, event->text))
			return MET;
		if (actor->kind->strict || (actor->kind == &process_kind && matches("exits", event->text)))
			return conclude(expectation, FAILED, TEXT("it %s", event->text));
	}
	return conclude(expectation, NOT_YET, TEXT("that has not happened; it is %s", actor->kind->state(actor)));
}

static enum verdict check_number(struct expectation *expectation, unsigned long value, const char *wanted)
{
	unsigned long least = strtoul(wanted, NULL, 10);

	return conclude(expectation,
			value < least				? NOT_YET
			: value == least || strchr(wanted, '+') ? MET
								: FAILED,
			TEXT("the count is %lu", value));
}

static enum verdict check_times(struct expectation *expectation, struct actor *actor, const char *wanted,
				const char *pattern)
{
	unsigned long times = 0;
	struct event *event;

	llist_for_each_entry(event, &actor->events, entry)
		times += matches(pattern, event->text);
	return check_number(expectation, times, wanted);
}

static enum verdict check_counter(struct expectation *expectation, struct actor *server, const char *name,
				  const char *wanted)
{
	const char *output = server_ask(server, "show statistics");
	const char *line = output ? strstr(TEXT("\n%s", output), TEXT("\n%s ", name)) : NULL;

	if (!line)
		return conclude(expectation, output ? FAILED : NOT_YET, "there is no such counter, or no VTY");
	return check_number(expectation, strtoul(line + strlen(name) + 2, NULL, 10), wanted);
}

static enum verdict check_output(struct expectation *expectation, struct actor *server, const char *command,
				 const char *pattern)
{
	const char *output = server_ask(server, command) ?: "nothing";
	char *rest = TEXT("%s", output), *line;

	while ((line = strsep(&rest, "\n"))) {
		if (matches(pattern, line + strspn(line, " ")))
			return MET;
	}
	return conclude(expectation, NOT_YET, TEXT("it shows:\n%s", output));
}

static size_t read_tones(char **words, double hz[MOST_TONES])
{
	size_t n = 0;

	for (; n < MOST_TONES && words[n]; n++)
		hz[n] = strtod(words[n], NULL);
	return n;
}

static enum verdict check_hearing(struct expectation *expectation, struct ear *ear, char **words)
{
	bool wants_silence = !strcmp(words[0], "nothing");
	double hz[MOST_TONES];
	const char *report;

	if (expectation->is_first_check || (wants_silence && ear_heard_sound(ear))) {
		ear_reset(ear);
		expectation->since_us = lab_now_us();
	}
	if (wants_silence)
		return conclude(expectation, lab_now_us() - expectation->since_us >= SILENCE_US ? MET : NOT_YET,
				"it hears sound");
	if (!strcmp(words[0], "something"))
		return conclude(expectation, ear_heard_sound(ear) ? MET : NOT_YET, "it hears nothing");
	if (ear_hears_tones(ear, hz, read_tones(words, hz), &report))
		return MET;
	return conclude(expectation, NOT_YET, TEXT("it hears %s", report));
}

static enum verdict check_race(struct expectation *expectation, char **words)
{
	struct actor *actors[2] = { script_actor(words[0]), script_actor(words[1]) };
	struct event *events[2];

	for (int i = 0; i < 2; i++) {
		if (!actors[i])
			return conclude(expectation, FAILED, TEXT("there is nobody called %s", words[i]));
		if (!(events[i] = actor_next_event(actors[i])))
			return conclude(expectation, NOT_YET, TEXT("nothing has happened to %s", words[i]));
	}
	events[0]->taken = events[1]->taken = true;
	for (int i = 0; i < 2; i++) {
		winner = actors[i];
		loser = actors[!i];
		if (matches(words[2], events[i]->text) && matches(words[3], events[!i]->text))
			return MET;
	}
	return conclude(expectation, FAILED,
			TEXT("%s %s, and %s %s", words[0], events[0]->text, words[1], events[1]->text));
}

static enum verdict check_actor(struct expectation *expectation, struct actor *actor, char **words, size_t n)
{
	bool is_server = actor->kind == &server_kind;

	if (n >= 2 && !strcmp(words[0], "now"))
		return check_state(expectation, actor->kind->state(actor), words + 1);
	if (n >= 2 && !strcmp(words[0], "hears") && actor->ear)
		return check_hearing(expectation, actor->ear, words + 1);
	if (n >= 3 && !strcmp(words[1], "times"))
		return check_times(expectation, actor, words[0], words_join(words + 2));
	if (n == 3 && !strcmp(words[0], "counts") && is_server)
		return check_counter(expectation, actor, words[1], words[2]);
	if (n >= 3 && !strcmp(words[0], "shows") && is_server)
		return check_output(expectation, actor, TEXT("show %s", words[1]), words_join(words + 2));
	return check_event(expectation, actor, words_join(words));
}

enum verdict expectation_check(struct expectation *expectation)
{
	char **words = expectation->words;
	double hz[MOST_TONES];
	struct actor *actor;
	size_t n = 0;
	int service;

	while (words[n])
		n++;
	if (n < 2)
		return conclude(expectation, FAILED, "that is no expectation; see 'help'");
	if (n == 5 && !strcmp(words[0], "race"))
		return check_race(expectation, words + 1);
	if (n >= 4 && !strcmp(words[0], "file"))
		return conclude(expectation, file_has_tones(words[1], hz, read_tones(words + 3, hz)) ? MET : NOT_YET,
				"it has not");
	if (n >= 3 && !strcmp(words[0], "network"))
		return check_state(expectation, world_state(!strcmp(words[2], "idle")), words + 2);
	if (n >= 4 && (service = get_string_value(asci_service_names, words[0])) >= 0)
		return check_state(expectation,
				   world_call_state((struct call_ref){ service, strtoul(words[1], NULL, 10) }),
				   words + 3);
	actor = script_actor(words[0]);
	if (!actor)
		return conclude(expectation, FAILED, TEXT("there is nobody called %s", words[0]));
	return check_actor(expectation, actor, words + 1, n - 1);
}

void expectations_print_help(void)
{
	puts("  expect ACTOR EVENT...\n        its next event; of a BSC or a process, any later one\n"
	     "  expect ACTOR now STATE...\n        its state\n"
	     "  expect ACTOR N times EVENT...\n        exactly N such events so far, or with N+ at least N\n"
	     "  expect ACTOR hears HZ...|something|nothing\n        these tones and no others; any sound; or silence\n"
	     "  expect file FILE has HZ...\n        these tones somewhere in a WAV file\n"
	     "  expect race ACTOR ACTOR \"EVENT\" \"EVENT\"\n        one event each; they are then 'winner' and "
	     "'loser'\n"
	     "  expect vgcs|vbs REFERENCE now in N cells, uplink free|busy\n        what the cells have of a call\n"
	     "  expect network now ready|idle\n        all BSCs are reset; or also, nothing is left of any call\n"
	     "  expect MSC counts COUNTER N\n        a counter of 'show statistics'\n"
	     "  expect MSC shows \"WHAT\" LINE...\n        a line of the output of 'show WHAT'");
}
