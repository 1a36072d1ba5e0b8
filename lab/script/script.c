#include "lab/script/script.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <osmocom/core/select.h>

#include "base/text_file.h"
#include "lab/bss/bsc.h"
#include "lab/ms/mobile.h"
#include "lab/peers/peers.h"
#include "lab/script/expect.h"
#include "lab/script/world.h"

#define MOST_WORDS 32
#define DEEPEST_INCLUDE 10
#define LARGEST_FILE (1 << 20)
/* A state that no event of ours announces, such as a counter in an MSC, is looked at this often. */
#define POLL_US 10000
#define POLLS_FOR_A_RELEASE 200

static const char *current_file = "";
static uint64_t patience_us = 15000000;
/* The rest of the current line after each of its first words, for the commands that take it as it is. */
static const char *rest_of_line[3];

static void wake_up(void *data)
{
	*(bool *)data = true;
}

static void run_loop_for(unsigned long us)
{
	bool over = false;
	struct osmo_timer_list timer = { .cb = wake_up, .data = &over };

	osmo_timer_schedule(&timer, us / 1000000, us % 1000000);
	while (!over)
		osmo_select_main_ctx(0);
}

static const char *run_expect(struct actor *none, char **words)
{
	struct expectation expectation = { .words = words, .is_first_check = true };
	uint64_t deadline = lab_now_us() + patience_us;
	enum verdict verdict;

	for (unsigned long wait_us = 500; (verdict = expectation_check(&expectation)) == NOT_YET;
	     wait_us = OSMO_MIN(2 * wait_us, POLL_US)) {
		if (lab_now_us() > deadline)
			break;
		expectation.is_first_check = false;
		run_loop_for(wait_us);
	}
	return verdict == MET ? NULL : expectation.found;
}

static const char *run_shell(bool until_success)
{
	uint64_t deadline = lab_now_us() + 4 * patience_us;
	struct actor *process;
	struct event *event;
	char *output;

	do {
		process = process_start("", rest_of_line[0]);
		while (process_status(process) < 0 && lab_now_us() < deadline)
			run_loop_for(POLL_US);
	} while (until_success && process_status(process) > 0 && lab_now_us() < deadline);
	if (process_status(process) == 0)
		return NULL;
	output = TEXT("the command has %s", process_status(process) < 0 ? "not ended" : "failed");
	llist_for_each_entry(event, &process->events, entry)
		output = talloc_asprintf_append(output, "\n    it %s", event->text);
	return output;
}

static const char *run_run(struct actor *none, char **words)
{
	return run_shell(false);
}

static const char *run_until(struct actor *none, char **words)
{
	return run_shell(true);
}

static const char *run_start(struct actor *none, char **words)
{
	struct actor *earlier = actor_find(words[0]);

	if (earlier && (earlier->kind != &process_kind || process_status(earlier) < 0))
		return "the name is taken";
	if (earlier)
		earlier->name = "";
	process_start(words[0], rest_of_line[1]);
	return NULL;
}

static const char *run_say(struct actor *none, char **words)
{
	lab_say(rest_of_line[0]);
	return NULL;
}

static const char *run_pause(struct actor *none, char **words)
{
	run_loop_for(strtoul(words[0], NULL, 10) * 1000);
	return NULL;
}

static const char *run_patience(struct actor *none, char **words)
{
	patience_us = strtoul(words[0], NULL, 10) * 1000000;
	return NULL;
}

static const char *run_stopwatch(struct actor *none, char **words)
{
	static uint64_t started_us;

	if (words[0])
		lab_say(TEXT("measured: %.2f s until %s", (lab_now_us() - started_us) / 1e6, rest_of_line[0]));
	started_us = lab_now_us();
	return NULL;
}

static bool run_lines(const char *path);

static const char *run_include(struct actor *none, char **words)
{
	const char *slash = strrchr(current_file, '/');
	char *path =
		talloc_asprintf(lab.ctx, "%.*s%s", slash ? (int)(slash + 1 - current_file) : 0, current_file, words[0]);
	static unsigned int depth;
	bool passed = ++depth < DEEPEST_INCLUDE && run_lines(path);

	depth--;
	return passed ? NULL : "the included file has failed";
}

static const char *run_help(struct actor *none, char **words)
{
	script_print_help();
	return NULL;
}

static const struct command commands[] = {
	{ "stopwatch", "[TEXT...]", "start it anew; with a text, first print the time that it shows", run_stopwatch },
	{ "expect", "WHAT...", "wait for one of the conditions below, or fail", run_expect },
	{ "patience", "SECONDS", "how long 'expect' waits; at first 15", run_patience },
	{ "say", "TEXT...", "print a line, and put it into the capture", run_say },
	{ "pause", "MILLISECONDS", "let time pass, as for speech", run_pause },
	{ "run", "COMMAND...", "run a shell command, which must succeed", run_run },
	{ "until", "COMMAND...", "repeat a shell command until it succeeds", run_until },
	{ "start", "NAME COMMAND...", "start a shell command in the background", run_start },
	{ "include", "FILE", "run the lines of a file that lies beside this one", run_include },
	{ "help", "", "this text", run_help },
	{},
};

void script_print_help(void)
{
	static const struct actor_kind *const kinds[] = { &mobile_kind,	     &phone_kind,  &cell_kind,
							  &bsc_kind,	     &server_kind, &played_msc_kind,
							  &played_link_kind, &process_kind };

	commands_print("", commands);
	commands_print("", world_commands);
	expectations_print_help();
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		commands_print(kinds[i]->name, kinds[i]->commands);
}

/* Words are separated by blanks, unless those stand in double quotes. */
static void split(void *ctx, const char *line, char *words[MOST_WORDS + 1])
{
	size_t n = 0;

	for (line += strspn(line, " \t"); *line && n < MOST_WORDS; n++) {
		bool quoted = *line == '"';
		size_t len = strcspn(line + quoted, quoted ? "\"" : " \t");

		words[n] = talloc_strndup(ctx, line + quoted, len);
		line += quoted + len + (quoted && line[1 + len]);
		line += strspn(line, " \t");
		if (n < ARRAY_SIZE(rest_of_line))
			rest_of_line[n] = line;
	}
	words[n] = NULL;
}

static bool has_command(const struct command *table, const char *name)
{
	while (table->name && strcmp(table->name, name) != 0)
		table++;
	return table->name;
}

/* A mobile may have been told of an end, and still wait for the release of its channel. */
static const char *run_as(struct actor *actor, char **words)
{
	const char *error = command_run(actor->kind->commands, actor, words);

	for (int i = 0; error == mobile_is_not_free && i < POLLS_FOR_A_RELEASE; i++) {
		run_loop_for(POLL_US);
		error = command_run(actor->kind->commands, actor, words);
	}
	return error;
}

const char *script_line(const char *line)
{
	void *ctx = talloc_new(lab.ctx);
	char *words[MOST_WORDS + 1];
	const char *error = NULL;
	struct actor *actor;

	split(ctx, line, words);
	if (!words[0] || words[0][0] == '#')
		error = NULL;
	else if (has_command(commands, words[0]))
		error = command_run(commands, NULL, words);
	else if (has_command(world_commands, words[0]))
		error = command_run(world_commands, NULL, words);
	else if ((actor = script_actor(words[0])))
		error = run_as(actor, words + 1);
	else
		error = TEXT("'%s' is neither a command nor anybody in the network", words[0]);
	talloc_free(ctx);
	return error;
}

static bool all_events_were_expected(const char *path)
{
	bool expected = true;
	struct actor *actor;

	llist_for_each_entry(actor, &all_actors, entry) {
		const struct event *event = actor->kind->strict ? actor_next_event(actor) : NULL;

		if (event)
			fprintf(stderr, "%s: error: nothing expects that %s %s\n", path, actor->name, event->text);
		expected &= !event;
	}
	return expected;
}

static bool run_lines(const char *path)
{
	struct text_file file;
	int rc = text_file_read(&file, lab.ctx, path, LARGEST_FILE);
	char *rest = file.text, *line;

	if (rc < 0) {
		fprintf(stderr, "%s: error: %s\n", path, text_file_strerror(rc));
		return false;
	}
	for (unsigned int number = 1; (line = strsep(&rest, "\n")); number++) {
		const char *error;

		if (lab.verbose && line[0])
			printf("%u: %s\n", number, line);
		current_file = path;
		error = script_line(line);
		if (error || lab.deviated) {
			fprintf(stderr, "%s:%u: error: %s: %s\n", path, number, line,
				error ?: "see the deviation above");
			return false;
		}
	}
	return true;
}

bool script_run_file(const char *path)
{
	return run_lines(path) && all_events_were_expected(path);
}

static int input_readable(struct osmo_fd *fd, unsigned int what)
{
	*(bool *)fd->data = true;
	return 0;
}

void script_prompt(void)
{
	bool readable;
	struct osmo_fd input = {
		.fd = dup(STDIN_FILENO), .when = OSMO_FD_READ, .cb = input_readable, .data = &readable
	};
	char line[1024];

	actors_forget_events = true;
	setvbuf(stdin, NULL, _IONBF, 0);
	puts("The network is ready. Type 'help'.");
	for (;;) {
		const char *error;

		printf("lab> ");
		fflush(stdout);
		osmo_fd_register(&input);
		for (readable = false; !readable;)
			osmo_select_main_ctx(0);
		osmo_fd_unregister(&input);
		/* Registering has made it non-blocking. */
		fcntl(input.fd, F_SETFL, fcntl(input.fd, F_GETFL) & ~O_NONBLOCK);
		if (!fgets(line, sizeof(line), stdin) || !strcmp(line, "quit\n"))
			return;
		line[strcspn(line, "\r\n")] = '\0';
		if ((error = script_line(line)))
			printf("error: %s\n", error);
		/* Let the network answer before the next prompt. */
		run_loop_for(10 * POLL_US);
	}
}
