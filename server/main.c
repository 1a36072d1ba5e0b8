/* vgcs-msc: the anchor and relay MSC for voice group and broadcast calls. */
#include <fcntl.h>
#include <getopt.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sysexits.h>
#include <unistd.h>

#include <osmocom/core/application.h>
#include <osmocom/core/fsm.h>
#include <osmocom/core/select.h>
#include <osmocom/core/stats.h>
#include <osmocom/ctrl/control_if.h>
#include <osmocom/ctrl/control_vty.h>
#include <osmocom/vty/logging.h>
#include <osmocom/vty/misc.h>
#include <osmocom/vty/stats.h>
#include <osmocom/vty/telnet_interface.h>
#include <systemd/sd-daemon.h>

#include "base/vty_client.h"
#include "server/msc.h"
#include "server/services.h"
#include "server/sigtran.h"
#include "server/vty/config_file.h"
#include "server/vty/vty.h"

#define CTRL_PORT 4291
#define EXIT_USAGE 2
#define EXPECTED_SOCKETS 16384
/* So that a supervisor starts it again, as a standby. */
#define EXIT_DEPOSED EX_TEMPFAIL

static const char usage[] = "Usage: vgcs-msc [OPTION...]\n"
			    "\n"
			    "  -c, --config-file FILE   the configuration (default vgcs-msc.cfg)\n"
			    "  -d, --debug MASK         log categories and levels, such as DCALL,1:DMAP,1\n"
			    "  -D, --daemonize          go into the background\n"
			    "  -e, --log-level NUMBER   the least level to log: 1 debug, 3 info, 5 notice, 7 error\n"
			    "  -s, --disable-color\n"
			    "  -T, --timestamp\n"
			    "      --vty-ref-xml        print the reference of all VTY commands\n"
			    "  -h, --help\n"
			    "  -V, --version\n";

static struct vty_app_info vty_info = {
	.name = "vgcs-msc",
	.version = VGCS_VERSION,
	.copyright = "Free software under the GNU GPL, version 2 or later, with no warranty.\r\n",
	.go_parent_cb = osmo_ss7_vty_go_parent,
};

static bool daemonize;

static const char *parse_options(int argc, char **argv)
{
	static const struct option options[] = {
		{ "config-file", required_argument, NULL, 'c' }, { "debug", required_argument, NULL, 'd' },
		{ "log-level", required_argument, NULL, 'e' },	 { "disable-color", no_argument, NULL, 's' },
		{ "timestamp", no_argument, NULL, 'T' },	 { "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },		 { "daemonize", no_argument, NULL, 'D' },
		{ "vty-ref-xml", no_argument, NULL, 'x' },	 {},
	};
	const char *config_file = "vgcs-msc.cfg";
	int option;

	while ((option = getopt_long(argc, argv, "c:d:De:sThV", options, NULL)) != -1) {
		switch (option) {
		case 'c':
			config_file = optarg;
			break;
		case 'd':
			log_parse_category_mask(osmo_stderr_target, optarg);
			break;
		case 'D':
			daemonize = true;
			break;
		case 'x':
			vty_dump_xml_ref_mode(stdout, VTY_REF_GEN_MODE_DEFAULT);
			exit(EXIT_SUCCESS);
		case 'e':
			log_set_log_level(osmo_stderr_target, strtol(optarg, NULL, 10));
			break;
		case 's':
			log_set_use_color(osmo_stderr_target, 0);
			break;
		case 'T':
			log_set_print_extended_timestamp(osmo_stderr_target, 1);
			break;
		case 'h':
			fputs(usage, stdout);
			exit(EXIT_SUCCESS);
		case 'V':
			puts("vgcs-msc " VGCS_VERSION);
			exit(EXIT_SUCCESS);
		default:
			exit(EXIT_USAGE);
		}
	}
	if (optind < argc) {
		fputs(usage, stderr);
		exit(EXIT_USAGE);
	}
	return config_file;
}

static void init_libraries(void)
{
	msc.ctx = talloc_named_const(NULL, 0, "vgcs-msc");
	msgb_talloc_ctx_init(msc.ctx, 0);
	osmo_init_logging2(msc.ctx, &msc_log_info);
	log_set_print_filename2(osmo_stderr_target, LOG_FILENAME_NONE);
	log_set_print_category_hex(osmo_stderr_target, 0);
	log_set_print_category(osmo_stderr_target, 1);
	log_set_print_level(osmo_stderr_target, 1);
	log_set_use_color(osmo_stderr_target, isatty(STDERR_FILENO));
	osmo_fsm_log_addr(false);
	osmo_stats_init(msc.ctx);
	rate_ctr_init(msc.ctx);
	counters_init(msc.ctx);

	vty_info.tall_ctx = msc.ctx;
	vty_init(&vty_info);
	logging_vty_add_cmds();
	osmo_stats_vty_add_cmds();
	osmo_talloc_vty_add_cmds();
	osmo_fsm_vty_add_cmds();
	ctrl_vty_init(msc.ctx);
	osmo_ss7_init();
	osmo_ss7_vty_init_asp(msc.ctx);
	osmo_sccp_vty_init();
	vty_config_init();
	vty_show_init();
	vty_json_init();
	vty_actions_init();
}

static void handle_signal(struct osmo_signalfd *fd, const struct signalfd_siginfo *info)
{
	if (info->ssi_signo == SIGHUP) {
		log_targets_reopen();
	} else if (info->ssi_signo == SIGUSR1) {
		talloc_report(msc.ctx, stderr);
	} else if (info->ssi_signo == SIGUSR2) {
		talloc_report_full(msc.ctx, stderr);
	} else {
		LOGP(DMAIN, LOGL_NOTICE, "stopping\n");
		sd_notify(0, "STOPPING=1");
		services_end();
	}
}

static void take_signals(void)
{
	static const int signals[] = { SIGINT, SIGTERM, SIGHUP, SIGUSR1, SIGUSR2 };
	sigset_t set;

	signal(SIGPIPE, SIG_IGN);
	sigemptyset(&set);
	for (size_t i = 0; i < ARRAY_SIZE(signals); i++)
		sigaddset(&set, signals[i]);
	sigprocmask(SIG_BLOCK, &set, NULL);
	osmo_signalfd_setup(msc.ctx, set, handle_signal, NULL);
}

/* Each call has a socket, and the usual soft limit is 1,024. Once there are threads, the kernel stops
 * us for some 10 ms whenever it doubles its table of descriptors, so that is done now. */
static void make_room_for_sockets(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
		limit.rlim_cur = limit.rlim_max;
		setrlimit(RLIMIT_NOFILE, &limit);
		close(fcntl(STDERR_FILENO, F_DUPFD, OSMO_MIN(limit.rlim_max, EXPECTED_SOCKETS) - 1));
	}
}

static bool open_control_ports(void)
{
	if (telnet_init_default(msc.ctx, NULL, VTY_PORT) == 0 && ctrl_interface_setup(NULL, CTRL_PORT, NULL)) {
		ctrl_commands_init();
		return true;
	}
	LOGP(DMAIN, LOGL_FATAL, "cannot open the VTY or CTRL port; is another vgcs-msc running?\n");
	return false;
}

/* By the program's path, so that one which has been upgraded meanwhile is the one that stands by. */
static void start_anew(const char *program, char **argv)
{
	close_range(STDERR_FILENO + 1, ~0U, CLOSE_RANGE_CLOEXEC);
	/* libosmocore has marked it so when it took it into its loop. */
	fcntl(STDERR_FILENO, F_SETFD, 0);
	execv(program, argv);
	perror(program);
}

int main(int argc, char **argv)
{
	static const int statuses[] = {
		[SERVICES_FAILED] = EXIT_FAILURE, [SERVICES_DEPOSED] = EXIT_DEPOSED, [SERVICES_RELIEVED] = EXIT_DEPOSED
	};
	enum services_outcome outcome = SERVICES_FAILED;
	char program[PATH_MAX] = "";
	bool started, is_clean;

	init_libraries();
	if (!config_file_load(parse_options(argc, argv)))
		return EXIT_FAILURE;
	/* Threads do not survive a fork, so this comes before any. */
	if (daemonize && daemon(1, 1) < 0)
		return EXIT_FAILURE;
	make_room_for_sockets();
	if (!realpath("/proc/self/exe", program))
		OSMO_STRLCPY_ARRAY(program, argv[0]);
	started = open_control_ports() && services_start();
	if (started) {
		take_signals();
		LOGP(DMAIN, LOGL_NOTICE, "MSC %s is running\n", msc.config.name);
		sd_notify(0, "READY=1");
	}
	while (started && (outcome = services_outcome()) == SERVICES_RUN) {
		osmo_select_main_ctx(0);
		/* Reviews of calls are timers of no length, which would otherwise cost a turn of their own. */
		osmo_timers_update();
		sigtran_end_turn();
	}

	services_flush_log();
	is_clean = services_stop();
	if (outcome == SERVICES_RELIEVED)
		start_anew(program, argv);
	if (!is_clean)
		_exit(statuses[outcome]);
	return statuses[outcome];
}
