#include "sip/process.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include <osmocom/core/msgb.h>
#include <osmocom/core/select.h>
#include <osmocom/core/talloc.h>
#include <osmocom/core/timer.h>

/* Pings are counted and not timed, so that a pause of the whole machine is no hang. */
#define PING_INTERVAL_US 500000
#define MOST_UNANSWERED_PINGS 6
/* After a process that has not lived to answer a ping. */
#define RESTART_DELAY_US 200000
#define START_WAIT_MS 20000
#define STOP_WAIT_MS 5000
/* So that a flood of SIP leaves the other interfaces their turn. */
#define EVENTS_IN_A_TURN 32
#define SOCKET_BUFFER (1 << 20)
#define MOST_VARIABLES 32

struct sip_process {
	const struct sip_process_ops *ops;
	void *data;
	pid_t pid;
	/* Closed between two processes. */
	struct osmo_fd channel;
	/* Commands for which the socket has no room yet. */
	struct llist_head backlog;
	/* For the next ping, or for the next start. */
	struct osmo_timer_list timer;
	unsigned int unanswered_pings, signs_of_life;
	/* Why we have killed it, or NULL. */
	const char *verdict;
};

/* The stack's process is this program under another name, which leaves before main(). glibc passes the arguments. */
__attribute__((constructor)) static void become_stack(int argc, char **argv)
{
	if (argc == 1 && !strcmp(argv[0], SIP_PROCESS_NAME))
		exit(sip_stack_main());
}

/* The database's password may be among the other variables. */
static void pick_environment(char *picked[MOST_VARIABLES + 1])
{
	static const char *const wanted[] = { "SAN_OPTIONS=", "_DEBUG=", "TPORT_LOG=", "LD_LIBRARY_PATH=" };
	size_t n = 0;

	for (char **variable = environ; *variable; variable++) {
		for (size_t i = 0; i < ARRAY_SIZE(wanted) && n < MOST_VARIABLES; i++) {
			if (memmem(*variable, strcspn(*variable, "=") + 1, wanted[i], strlen(wanted[i])))
				picked[n++] = *variable;
		}
	}
	picked[n] = NULL;
}

/* /proc/self/exe is our own version even after an upgrade has replaced the file. Returns 0 or a negative errno. */
static int spawn(pid_t *pid, int channel)
{
	static const int ours[] = { SIGINT, SIGTERM, SIGHUP, SIGUSR1, SIGUSR2, SIGPIPE };
	char *environment[MOST_VARIABLES + 1];
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	sigset_t blocked;
	int rc;

	/* A terminal and systemd signal all our processes, but this one must see the last BYEs off. */
	sigemptyset(&blocked);
	for (size_t i = 0; i < ARRAY_SIZE(ours); i++)
		sigaddset(&blocked, ours[i]);
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setsigmask(&attributes, &blocked);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
	posix_spawn_file_actions_init(&actions);
	/* libosmocore marks it to be closed, but a failed assertion must reach the log. */
	if (fcntl(STDERR_FILENO, F_GETFD) >= 0)
		posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDERR_FILENO);
	posix_spawn_file_actions_adddup2(&actions, channel, SIP_PROCESS_FD);
	posix_spawn_file_actions_addclosefrom_np(&actions, SIP_PROCESS_FD + 1);
	pick_environment(environment);
	rc = posix_spawn(pid, "/proc/self/exe", &actions, &attributes, (char *[]){ SIP_PROCESS_NAME, NULL },
			 environment);
	posix_spawn_file_actions_destroy(&actions);
	posix_spawnattr_destroy(&attributes);
	return -rc;
}

/* False if the socket is full. Any other failure is the process's end, which reading will show. */
static bool transmit(struct sip_process *process, const void *command, size_t size)
{
	return process->channel.fd >= 0 &&
	       (send(process->channel.fd, command, size, MSG_DONTWAIT | MSG_NOSIGNAL) >= 0 || errno != EAGAIN);
}

static void send_backlog(struct sip_process *process)
{
	struct msgb *msg;

	while ((msg = llist_first_entry_or_null(&process->backlog, struct msgb, list)) &&
	       transmit(process, msgb_data(msg), msgb_length(msg)))
		msgb_free(msgb_dequeue(&process->backlog));
	osmo_fd_update_when(&process->channel, OSMO_FD_READ, msg ? OSMO_FD_WRITE : 0);
}

void sip_process_post(struct sip_process *process, const struct sip_command *command)
{
	size_t size = sip_command_size(command);
	struct msgb *msg;

	if (llist_empty(&process->backlog) && transmit(process, command, size))
		return;
	msg = msgb_alloc_c(process, size, "SIP command");
	memcpy(msgb_put(msg, size), command, size);
	msgb_enqueue(&process->backlog, msg);
	osmo_fd_write_enable(&process->channel);
}

static void condemn(struct sip_process *process, const char *verdict)
{
	process->verdict = process->verdict ?: verdict;
	kill(process->pid, SIGKILL);
}

/* Returns its wait status. */
static int bury(struct sip_process *process)
{
	int status = 0;

	osmo_fd_close(&process->channel);
	kill(process->pid, SIGKILL);
	waitpid(process->pid, &status, 0);
	return status;
}

static void start_again(struct sip_process *process, const char *reason)
{
	msgb_queue_free(&process->backlog);
	osmo_timer_schedule(&process->timer, 0, process->signs_of_life > 1 ? 0 : RESTART_DELAY_US);
	process->signs_of_life = 0;
	process->ops->lost(process->data, reason);
}

static void handle_end(struct sip_process *process)
{
	int status = bury(process);

	if (process->verdict)
		start_again(process, process->verdict);
	else if (WIFSIGNALED(status))
		start_again(process, talloc_asprintf(OTC_SELECT, "it has died of SIG%s",
						     sigabbrev_np(WTERMSIG(status)) ?: "NAL"));
	else
		start_again(process, talloc_asprintf(OTC_SELECT, "it has exited with %d", WEXITSTATUS(status)));
}

static int channel_ready(struct osmo_fd *channel, unsigned int what)
{
	struct sip_process *process = channel->data;
	struct sip_event event;

	send_backlog(process);
	for (int i = 0; i < EVENTS_IN_A_TURN; i++) {
		ssize_t size = recv(channel->fd, &event, sizeof(event), MSG_DONTWAIT);

		/* ECONNRESET only says that commands were left unread. Its last events come after that. */
		if (size < 0 && (errno == EAGAIN || errno == ECONNRESET))
			break;
		if (size <= 0) {
			handle_end(process);
			break;
		}
		/* One that is still catching up with a backlog does not hang. */
		process->unanswered_pings = 0;
		if (!sip_event_is_sound(&event, size))
			condemn(process, "its memory is damaged");
		else if (event.type == SIP_EV_ALIVE)
			process->signs_of_life++;
		else if (!process->verdict)
			process->ops->event(process->data, &event);
	}
	return 0;
}

static int launch(struct sip_process *process)
{
	int ends[2], buffer = SOCKET_BUFFER, rc;

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) < 0)
		return -errno;
	for (int i = 0; i < 2; i++)
		setsockopt(ends[i], SOL_SOCKET, SO_SNDBUF, &buffer, sizeof(buffer));
	rc = spawn(&process->pid, ends[1]);
	close(ends[1]);
	if (rc < 0) {
		close(ends[0]);
		return rc;
	}
	process->unanswered_pings = 0;
	process->verdict = NULL;
	osmo_fd_setup(&process->channel, ends[0], OSMO_FD_READ, channel_ready, process, 0);
	osmo_fd_register(&process->channel);
	send_backlog(process);
	return 0;
}

static void timer_expired(void *data)
{
	struct sip_process *process = data;
	int rc;

	osmo_timer_schedule(&process->timer, 0, PING_INTERVAL_US);
	if (process->channel.fd < 0) {
		if ((rc = launch(process)) < 0)
			start_again(process, talloc_asprintf(OTC_SELECT, "it cannot be started: %s", strerror(-rc)));
	} else if (++process->unanswered_pings > MOST_UNANSWERED_PINGS) {
		condemn(process, "it has hung");
	} else {
		sip_process_post(process, &(struct sip_command){ .type = SIP_CMD_PING });
	}
}

static bool await(struct sip_process *process, short what, int ms)
{
	return TEMP_FAILURE_RETRY(poll(&(struct pollfd){ .fd = process->channel.fd, .events = what }, 1, ms)) == 1;
}

/* False at its end. */
static bool skip_event(struct sip_process *process, int ms)
{
	return await(process, POLLIN, ms) && recv(process->channel.fd, &(char){ 0 }, 1, MSG_DONTWAIT) > 0;
}

struct sip_process *sip_process_start(const void *ctx, const struct sip_command *settings,
				      const struct sip_process_ops *ops, void *data)
{
	struct sip_process *process = talloc_zero(ctx, struct sip_process);

	*process = (struct sip_process){ .ops = ops, .data = data, .channel.fd = -1, .signs_of_life = 1 };
	INIT_LLIST_HEAD(&process->backlog);
	osmo_timer_setup(&process->timer, timer_expired, process);
	sip_process_post(process, settings);
	if (launch(process) == 0) {
		if (skip_event(process, START_WAIT_MS)) {
			osmo_timer_schedule(&process->timer, 0, PING_INTERVAL_US);
			return process;
		}
		bury(process);
	}
	talloc_free(process);
	return NULL;
}

void sip_process_stop(struct sip_process *process)
{
	osmo_timer_del(&process->timer);
	if (process->channel.fd >= 0) {
		while (!llist_empty(&process->backlog) && await(process, POLLIN | POLLOUT, STOP_WAIT_MS)) {
			skip_event(process, 0);
			send_backlog(process);
		}
		shutdown(process->channel.fd, SHUT_WR);
		while (skip_event(process, STOP_WAIT_MS))
			continue;
		bury(process);
	}
	talloc_free(process);
}
