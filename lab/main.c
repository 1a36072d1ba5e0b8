/* vgcs-lab: BSCs, mobiles and phones for a network of vgcs-msc, on real SIGTRAN, SIP and RTP. */
#include <getopt.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include <osmocom/core/application.h>
#include <osmocom/core/logging.h>
#include <osmocom/core/msgb.h>
#include <osmocom/core/select.h>

#include "gcr/schema.h"
#include "lab/actor.h"
#include "lab/ladder_draw.h"
#include "lab/script/script.h"
#include "lab/script/world.h"
#include "lab/ss7_node.h"

#define EXIT_USAGE 2
#define MOST_PLAYED 8

static const char usage[] = "Usage: vgcs-lab [OPTION...] COMMAND\n"
			    "\n"
			    "  run FILE    play a scenario; the exit status is 1 at any deviation\n"
			    "  prompt      take a scenario's commands from the terminal\n"
			    "  commands    list those commands\n"
			    "  serve       be the register's BSCs and cells, until a signal\n"
			    "  ladder      list the signalling in 'tshark -T pdml' on standard input\n"
			    "  ladder draw STEP...\n"
			    "              draw it in 100 columns, for these of a scenario's 'say' lines\n"
			    "  ladder html [WAV...]\n"
			    "              draw all of it as one page, with these recordings\n"
			    "\n"
			    "  --db URI        the register that describes the network; by default $VGCS_DB\n"
			    "  --stp IP        the STP, with M3UA over TCP at port 2905; by default 127.0.0.1\n"
			    "  --rtp IP        the address of our cells' speech; by default 127.0.0.1\n"
			    "  --play MSC      stand in for this MSC, under the scenario's control\n"
			    "  --real-bsc NAME=IP\n"
			    "                  this BSC is real: be the RSL side of its cells\n"
			    "  -v, --verbose   print each line and each event\n"
			    "  -h, --help\n"
			    "  -V, --version\n";

static const char *db_uri;
static char *played[MOST_PLAYED + 1], *real_bscs[MOST_PLAYED + 1];

static void parse_options(int argc, char **argv)
{
	static const struct option options[] = {
		{ "db", required_argument, NULL, 'd' },
		{ "stp", required_argument, NULL, 's' },
		{ "rtp", required_argument, NULL, 'r' },
		{ "play", required_argument, NULL, 'p' },
		{ "real-bsc", required_argument, NULL, 'b' },
		{ "verbose", no_argument, NULL, 'v' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{},
	};
	int option, n_played = 0, n_real = 0;

	while ((option = getopt_long(argc, argv, "vhV", options, NULL)) != -1) {
		if (option == 'd') {
			db_uri = optarg;
		} else if (option == 's') {
			lab.stp_host = optarg;
		} else if (option == 'r') {
			lab.rtp_ip = optarg;
		} else if (option == 'p' && n_played < MOST_PLAYED) {
			played[n_played++] = optarg;
		} else if (option == 'b' && n_real < MOST_PLAYED) {
			real_bscs[n_real++] = optarg;
		} else if (option == 'v') {
			lab.verbose = true;
		} else if (option == 'h' || option == 'V') {
			fputs(option == 'h' ? usage : "vgcs-lab " VGCS_VERSION "\n", stdout);
			exit(EXIT_SUCCESS);
		} else {
			exit(EXIT_USAGE);
		}
	}
}

static void init_libraries(void)
{
	static const struct log_info no_categories;
	struct rlimit files;

	lab.ctx = talloc_named_const(NULL, 0, "vgcs-lab");
	msgb_talloc_ctx_init(lab.ctx, 0);
	osmo_init_logging2(lab.ctx, &no_categories);
	log_set_log_level(osmo_stderr_target, LOGL_FATAL);
	ss7_nodes_init();
	signal(SIGPIPE, SIG_IGN);
	setvbuf(stdout, NULL, _IOLBF, 0);
	/* Each cell of each call has a socket. */
	if (getrlimit(RLIMIT_NOFILE, &files) == 0)
		setrlimit(RLIMIT_NOFILE, &(struct rlimit){ files.rlim_max, files.rlim_max });
}

static bool load_register(void)
{
	struct db db;

	if (db_connect(&db, db_uri ?: getenv("VGCS_DB"), "vgcs-lab") && gcr_schema_check(&db))
		lab.gcr = talloc_steal(lab.ctx, gcr_snapshot_load(&db, NULL));
	if (!lab.gcr)
		fprintf(stderr, "vgcs-lab: %s\n", db.error);
	db_close(&db);
	return lab.gcr;
}

static void serve(void)
{
	actors_forget_events = true;
	for (;;)
		osmo_select_main_ctx(0);
}

static bool draw(char **args)
{
	const struct llist_head *steps = ladder_read(stdin);

	if (llist_empty(steps))
		fputs("vgcs-lab: the capture has no 'say' line of a scenario\n", stderr);
	else if (!args[0])
		ladder_list(steps);
	else if (!strcmp(args[0], "draw"))
		ladder_draw(steps, args + 1);
	else
		return ladder_print_page(steps, args + 1);
	return !llist_empty(steps);
}

/* Without a file, the prompt. */
static bool play(const char *path)
{
	const char *error = world_start(played, real_bscs) ?: script_line("expect network now ready");
	bool passed = !error;

	if (error)
		fprintf(stderr, "vgcs-lab: the network does not come up: %s\n", error);
	else if (path)
		passed = script_run_file(path);
	else
		script_prompt();
	world_stop();
	return passed;
}

int main(int argc, char **argv)
{
	const char *command;
	int n_args;

	parse_options(argc, argv);
	init_libraries();
	command = optind < argc ? argv[optind] : "";
	n_args = argc - optind - 1;

	if (!strcmp(command, "commands") && n_args == 0) {
		script_print_help();
		return EXIT_SUCCESS;
	}
	if (!strcmp(command, "ladder") &&
	    (!n_args || !strcmp(argv[optind + 1], "draw") || !strcmp(argv[optind + 1], "html")))
		return load_register() && draw(argv + optind + 1) ? EXIT_SUCCESS : EXIT_FAILURE;
	if (!strcmp(command, "serve") && n_args == 0) {
		const char *error = load_register() ? world_start(played, real_bscs) : "there is no register";

		if (!error)
			serve();
		fprintf(stderr, "vgcs-lab: %s\n", error);
		return EXIT_FAILURE;
	}
	if ((!strcmp(command, "run") && n_args == 1) || (!strcmp(command, "prompt") && n_args == 0))
		return load_register() && play(argv[optind + 1]) ? EXIT_SUCCESS : EXIT_FAILURE;
	fputs(usage, stderr);
	return EXIT_USAGE;
}
