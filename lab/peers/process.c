#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/pidfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include <osmocom/core/select.h>

#include "lab/peers/peers.h"

struct process {
	struct actor actor;
	pid_t pid;
	int status;
	int input;
	struct osmo_fd output, exit;
	char line[400], last;
	size_t line_len;
};

/* False once there is nothing more for now. */
static bool read_output(struct process *process)
{
	char chunk[1024];
	ssize_t len = read(process->output.fd, chunk, sizeof(chunk));

	for (ssize_t i = 0; i < len; i++) {
		/* A status line that is drawn again and again would crowd out what follows it. */
		if (chunk[i] == '\n' ? process->last != '\r' : chunk[i] == '\r') {
			actor_report(&process->actor, "prints %.*s", (int)process->line_len, process->line);
			process->line_len = 0;
		} else if (chunk[i] != '\n' && process->line_len < sizeof(process->line)) {
			process->line[process->line_len++] = chunk[i];
		}
		process->last = chunk[i];
	}
	if (len == 0)
		osmo_fd_close(&process->output);
	return len > 0;
}

static int output_readable(struct osmo_fd *fd, unsigned int what)
{
	read_output(fd->data);
	return 0;
}

static int exited(struct osmo_fd *fd, unsigned int what)
{
	struct process *process = fd->data;
	int status = 0;

	while (process->output.fd >= 0 && read_output(process))
		continue;
	waitpid(process->pid, &status, 0);
	osmo_fd_close(&process->exit);
	osmo_fd_close(&process->output);
	close(process->input);
	process->status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
	actor_report(&process->actor, "exits with %d", process->status);
	return 0;
}

static pid_t spawn_shell(const char *command, int input, int output)
{
	char *const argv[] = { "bash", "-o", "pipefail", "-c", (char *)command, NULL };
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	pid_t pid = -1;

	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
	posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
	posix_spawn_file_actions_adddup2(&actions, output, STDERR_FILENO);
	posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
	/* A group of its own, so that a signal reaches its children and nobody else. */
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
	if (posix_spawnp(&pid, argv[0], &actions, &attributes, argv, environ) != 0)
		pid = -1;
	posix_spawn_file_actions_destroy(&actions);
	posix_spawnattr_destroy(&attributes);
	return pid;
}

struct actor *process_start(const char *name, const char *command)
{
	struct process *process = actor_alloc(sizeof(*process), &process_kind, name);
	int input[2], output[2];

	process->status = 127;
	if (pipe2(input, O_CLOEXEC) < 0 || pipe2(output, O_CLOEXEC) < 0 ||
	    (process->pid = spawn_shell(command, input[0], output[1])) < 0) {
		lab_deviation("cannot start '%s'", command);
		return &process->actor;
	}
	close(input[0]);
	close(output[1]);
	process->status = -1;
	process->input = input[1];
	osmo_fd_setup(&process->output, output[0], OSMO_FD_READ, output_readable, process, 0);
	osmo_fd_setup(&process->exit, pidfd_open(process->pid, 0), OSMO_FD_READ, exited, process, 0);
	osmo_fd_register(&process->output);
	osmo_fd_register(&process->exit);
	return &process->actor;
}

int process_status(const struct actor *actor)
{
	return ((const struct process *)actor)->status;
}

void processes_stop(void)
{
	struct actor *actor;

	llist_for_each_entry(actor, &all_actors, entry) {
		if (actor->kind == &process_kind && process_status(actor) < 0)
			kill(-((struct process *)actor)->pid, SIGKILL);
	}
}

static const char *run_signal(struct actor *actor, char **words)
{
	for (int number = 1; process_status(actor) < 0 && number < SIGSYS; number++) {
		if (!strcmp(words[0], sigabbrev_np(number) ?: "")) {
			kill(-((struct process *)actor)->pid, number);
			return NULL;
		}
	}
	return "it has exited, or there is no such signal";
}

static const char *run_type(struct actor *actor, char **words)
{
	const char *line = TEXT("%s\n", words_join(words));

	return process_status(actor) < 0 && write(((struct process *)actor)->input, line, strlen(line)) > 0
		       ? NULL
		       : "it has exited";
}

static const char *state(struct actor *actor)
{
	return process_status(actor) < 0 ? "running" : "gone";
}

static const struct command commands[] = {
	{ "signal", "NAME", "send it a signal, such as TERM or KILL", run_signal },
	{ "type", "TEXT...", "write a line to its input", run_type },
	{},
};

const struct actor_kind process_kind = { .name = "PROCESS", .commands = commands, .state = state };
