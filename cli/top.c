/* `top`: the calls of all MSCs, each on one line that joins its anchor's part with those of its relays. */
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

#include "cli/output.h"
#include "cli/servers.h"

#define REFRESH_MS 500
/* Servers come and go, and an MSC's active one changes. */
#define REFRESHES_BETWEEN_SEARCHES 20

/* The alternate screen, without a cursor, and long lines cut off. */
#define ENTER_SCREEN "\033[?1049h\033[?25l\033[?7l"
#define LEAVE_SCREEN "\033[?7h\033[?25h\033[?1049l"

static void add_number(json_t *whole, const json_t *part, const char *key)
{
	json_object_set_new(whole, key, json_integer(NUMBER(whole, key) + NUMBER(part, key)));
}

static void add_part(struct cli *cli, json_t *calls, json_t *part, const char *msc)
{
	const char *name = talloc_asprintf(cli->ctx, "%s %s", FIELD(part, "service"), FIELD(part, "reference"));
	bool is_anchor = has_text(part, "role", "anchor");
	json_t *whole = json_object_get(calls, name);

	if (!whole)
		json_object_set_new(calls, name,
				    whole = json_pack("{ss sn s[] sn}", "call", name, "anchor", "relays", "talker"));
	if (is_anchor || json_is_null(json_object_get(whole, "anchor"))) {
		static const char *const keys[] = { "service", "reference",	  "name",     "priority", "seconds",
						    "uplink",  "talker_priority", "emergency" };

		for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
			json_object_set(whole, keys[i], json_object_get(part, keys[i]));
		json_object_set(whole, "dispatchers", json_object_get(part, "dispatcher_names"));
	}
	if (is_anchor)
		json_object_set_new(whole, "anchor", json_string(msc));
	else
		json_array_append_new(json_object_get(whole, "relays"), json_string(msc));
	if (json_is_object(json_object_get(part, "talker")))
		json_object_set(whole, "talker", json_object_get(part, "talker"));
	add_number(whole, part, "cells");
	add_number(whole, part, "cells_wanted");
}

/* Highest priority first. */
static json_t *gather(struct cli *cli, struct network *network)
{
	json_t *by_name = json_object(), *calls = json_array(), *each;
	const char *name;
	size_t i;

	network_ask(network, "show calls overview");
	for_each_server(server, network) {
		json_array_foreach(json_object_get(server->answer, "calls"), i, each)
			add_part(cli, by_name, each, server->msc);
	}
	for (int level = EMLPP_A; level >= EMLPP_NONE; level--) {
		json_object_foreach(by_name, name, each) {
			if (has_text(each, "priority", level ? emlpp_name(level) : ""))
				json_array_append(calls, each);
		}
	}
	json_decref(by_name);
	return calls;
}

static json_t *describe_talker(struct cli *cli, const json_t *call)
{
	const json_t *talker = json_object_get(call, "talker");

	if (!json_is_object(talker))
		return has_text(call, "uplink", "free") ? json_null() : json_sprintf("(%s)", FIELD(call, "uplink"));
	return json_sprintf("%s in %s%s%s", FIELD(talker, "imsi"), FIELD(talker, "cell"),
			    has_text(call, "talker_priority", "normal") ? "" : ", ",
			    has_text(call, "talker_priority", "normal") ? "" : FIELD(call, "talker_priority"));
}

static json_t *as_row(struct cli *cli, const json_t *call)
{
	return json_pack("{ss so so so ss so ss ss}", "call", FIELD(call, "call"), "prio",
			 json_sprintf("%s%s", FIELD(call, "priority"),
				      json_is_true(json_object_get(call, "emergency")) ? " EMERGENCY" : ""),
			 "time", json_sprintf("%ld:%02ld", NUMBER(call, "seconds") / 60, NUMBER(call, "seconds") % 60),
			 "cells", json_sprintf("%ld/%ld", NUMBER(call, "cells"), NUMBER(call, "cells_wanted")),
			 "anchor", FIELD(call, "anchor"), "talker", describe_talker(cli, call), "dispatchers",
			 FIELD(call, "dispatchers"), "name", FIELD(call, "name"));
}

static void print_view(struct cli *cli, FILE *out, const struct network *network, json_t *calls)
{
	json_t *rows = json_array(), *call;
	struct tm parts;
	char clock[16];
	size_t i;

	strftime(clock, sizeof(clock), "%T", localtime_r(&(time_t){ time(NULL) }, &parts));
	fprintf(out, "%s  Calls:", clock);
	for_each_server(server, network) {
		if (!server->answer)
			fprintf(out, "  %s DOWN", server->msc ?: server->address);
		else if (server_is_active(server))
			fprintf(out, "  %s %ld", server->msc, NUMBER(server->answer, "total"));
	}
	fputs(network->db_error ? "  (without the register, only this server is known)\n\n" : "\n\n", out);
	json_array_foreach(calls, i, call)
		json_array_append_new(rows, as_row(cli, call));
	print_table(out, rows);
	json_decref(calls);
}

static void draw(struct cli *cli, struct network *network)
{
	struct winsize size = {};
	char *text = NULL, *rest, *line;
	size_t len;
	FILE *screen = open_memstream(&text, &len);

	OSMO_ASSERT(screen);
	print_view(cli, screen, network, gather(cli, network));
	fclose(screen);
	ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
	fputs("\033[H", stdout);
	rest = text;
	for (int row = 1; row < (size.ws_row ?: 24) && (line = strsep(&rest, "\n")) && rest; row++)
		printf("\033[K%s\n", line);
	fputs("\033[Jq quits", stdout);
	fflush(stdout);
	free(text);
}

static volatile sig_atomic_t is_interrupted;

static void interrupt(int signal)
{
	is_interrupted = true;
}

static bool wait_for_quit(bool has_keyboard)
{
	struct pollfd keyboard = { .fd = has_keyboard ? STDIN_FILENO : -1, .events = POLLIN };
	char key;

	return (poll(&keyboard, 1, REFRESH_MS) > 0 && (read(STDIN_FILENO, &key, 1) != 1 || key == 'q')) ||
	       is_interrupted;
}

static void show_live(struct cli *cli, struct network *network)
{
	struct termios before, raw;
	bool has_keyboard = tcgetattr(STDIN_FILENO, &before) == 0, quit = false;

	signal(SIGINT, interrupt);
	signal(SIGTERM, interrupt);
	if (has_keyboard) {
		raw = before;
		raw.c_lflag &= ~(ICANON | ECHO);
		tcsetattr(STDIN_FILENO, TCSANOW, &raw);
	}
	fputs(ENTER_SCREEN, stdout);
	for (int refreshes = 1; !quit; refreshes++) {
		draw(cli, network);
		quit = wait_for_quit(has_keyboard);
		if (!quit && refreshes % REFRESHES_BETWEEN_SEARCHES == 0) {
			talloc_free_children(cli->ctx);
			network = network_find(cli);
		}
	}
	fputs(LEAVE_SCREEN, stdout);
	if (has_keyboard)
		tcsetattr(STDIN_FILENO, TCSANOW, &before);
}

enum status run_top(struct cli *cli, char **args)
{
	struct network *network = network_find(cli);
	const char *cause = NULL;
	bool any_answers = false;

	for_each_server(server, network) {
		any_answers |= server->fd >= 0;
		cause = cause ?: server->error;
	}
	if (!any_answers)
		db_fail(&cli->db, "%s", cause ?: network->db_error ?: "no server answers");
	else if (cli->json)
		output_json(gather(cli, network));
	else if (isatty(STDOUT_FILENO))
		show_live(cli, network);
	else
		print_view(cli, stdout, network, gather(cli, network));
	return STATUS_DONE;
}
