/* Whatever a scenario can name: a mobile, a cell, a BSC, an MSC, a phone or a process. An actor takes
 * commands, reports events as lines of text, and has a state. */
#pragma once

#include <osmocom/core/linuxlist.h>

#include "lab/lab.h"

struct actor;
struct ear;

struct command {
	const char *name;
	/* As the help shows them: an optional one in brackets, "..." for any number. */
	const char *arguments;
	const char *help;
	/* Returns NULL, or why it cannot be done. The words end with NULL. */
	const char *(*run)(struct actor *actor, char **words);
};

struct actor_kind {
	const char *name;
	/* Ends with one that has no name. */
	const struct command *commands;
	const char *(*state)(struct actor *actor);
	/* A scenario must expect each event, in order. Otherwise it may pass over those it does not care for. */
	bool strict;
};

/* The first member of each kind's own structure. */
struct actor {
	struct llist_head entry;
	const struct actor_kind *kind;
	const char *name;
	struct llist_head events;
	/* What it hears, if it can. */
	struct ear *ear;
	/* If set, it takes the events instead of the scenario. */
	void (*observer)(struct actor *actor, const char *event);
};

struct event {
	struct llist_head entry;
	bool taken;
	char text[];
};

extern struct llist_head all_actors;
/* Events are not kept, as under load or at the prompt. */
extern bool actors_forget_events;

/* `size` is that of the structure which begins with the actor. */
void *actor_alloc(size_t size, const struct actor_kind *kind, const char *name);
struct actor *actor_find(const char *name);
/* NULL also if it is of another kind. */
void *actor_find_kind(const char *name, const struct actor_kind *kind);

void actor_report(struct actor *actor, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* The oldest event that no expectation has taken, or NULL. */
struct event *actor_next_event(struct actor *actor);

/* Check the number of words and run the command that the first one names. Returns as `run` does. */
const char *command_run(const struct command *commands, struct actor *actor, char **words);
void commands_print(const char *subject, const struct command *commands);
bool words_have(char **words, const char *word);
/* The word after this one, or NULL. */
const char *words_value(char **words, const char *word);
char *words_join(char **words);
/* NULL if the word is not hexadecimal octets. */
struct msgb *word_to_msgb(const char *hex);

struct fault {
	const char *name;
	bool *is_on;
};

/* Switch on those that the words name, and off the others. The list ends with one that has no name. */
const char *faults_set(const struct fault *faults, char **words);
