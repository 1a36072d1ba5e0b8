#include "lab/actor.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "bssap/l3.h"

LLIST_HEAD(all_actors);
bool actors_forget_events;

void *actor_alloc(size_t size, const struct actor_kind *kind, const char *name)
{
	struct actor *actor = talloc_zero_size(lab.ctx, size);

	actor->kind = kind;
	actor->name = talloc_strdup(actor, name);
	INIT_LLIST_HEAD(&actor->events);
	llist_add_tail(&actor->entry, &all_actors);
	return actor;
}

struct actor *actor_find(const char *name)
{
	struct actor *actor;

	llist_for_each_entry(actor, &all_actors, entry) {
		if (!strcmp(actor->name, name))
			return actor;
	}
	return NULL;
}

void *actor_find_kind(const char *name, const struct actor_kind *kind)
{
	struct actor *actor = actor_find(name);

	return actor && actor->kind == kind ? actor : NULL;
}

void actor_report(struct actor *actor, const char *format, ...)
{
	struct event *event;
	char text[512];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	if (lab.verbose || (actors_forget_events && actor->kind->strict && !actor->observer))
		printf("    %s: %s\n", actor->name, text);
	if (actor->observer)
		actor->observer(actor, text);
	if (actor->observer || actors_forget_events)
		return;
	event = talloc_zero_size(actor, sizeof(*event) + strlen(text) + 1);
	memcpy(event->text, text, strlen(text) + 1);
	llist_add_tail(&event->entry, &actor->events);
}

struct event *actor_next_event(struct actor *actor)
{
	struct event *event;

	llist_for_each_entry(event, &actor->events, entry) {
		if (!event->taken)
			return event;
	}
	return NULL;
}

static bool count_fits(const char *arguments, size_t given)
{
	size_t required = 0, most = 0;
	bool optional = false;

	for (const char *word = arguments; *word; word += strspn(word, " ")) {
		optional |= word[0] == '[';
		required += !optional;
		most++;
		word += strcspn(word, " ");
	}
	return given >= required && (given <= most || strstr(arguments, "..."));
}

const char *command_run(const struct command *commands, struct actor *actor, char **words)
{
	char *known = TEXT("no command '%s'; there are:", words[0] ?: "");
	size_t given = 0;

	for (const struct command *command = commands; command && command->name; command++) {
		if (!words[0] || strcmp(command->name, words[0]) != 0) {
			known = talloc_asprintf_append(known, " %s", command->name);
			continue;
		}
		while (words[given + 1])
			given++;
		if (!count_fits(command->arguments, given))
			return TEXT("the form is: %s %s", command->name, command->arguments);
		return command->run(actor, words + 1);
	}
	return known;
}

void commands_print(const char *subject, const struct command *commands)
{
	for (const struct command *command = commands; command && command->name; command++)
		printf("  %s%s%s %s\n        %s\n", subject, subject[0] ? " " : "", command->name, command->arguments,
		       command->help);
}

bool words_have(char **words, const char *word)
{
	while (*words && strcmp(*words, word) != 0)
		words++;
	return *words;
}

const char *words_value(char **words, const char *word)
{
	while (*words && strcmp(*words, word) != 0)
		words++;
	return *words ? words[1] : NULL;
}

char *words_join(char **words)
{
	char *text = TEXT("%s", *words ?: "");

	for (size_t i = 1; words[0] && words[i]; i++)
		text = talloc_asprintf_append(text, " %s", words[i]);
	return text;
}

struct msgb *word_to_msgb(const char *hex)
{
	uint8_t octets[250];
	int len = osmo_hexparse(hex, octets, sizeof(octets));

	return len < 0 ? NULL : l3_copy(octets, len);
}

const char *faults_set(const struct fault *faults, char **words)
{
	size_t known = 0;

	for (; faults->name; faults++) {
		*faults->is_on = words_have(words, faults->name);
		known += *faults->is_on;
	}
	return words[known] ? "no such fault" : NULL;
}
