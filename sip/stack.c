#include "sip/stack.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <osmocom/core/talloc.h>
#include <sofia-sip/nta_tag.h>
#include <sofia-sip/su_log.h>
#include <sofia-sip/tport_tag.h>

#include "base/worker.h"

#define LARGEST_MESSAGE 16384
#define MOST_UNANSWERED_INVITES 10000
#define RECEIVE_BUFFER (4 << 20)
/* Time for the last BYEs to be answered, and then for Sofia-SIP to give up on the rest. */
#define SHUTDOWN_GRACE_MS 500

static void handle_event(nua_event_t event, int status, const char *phrase, nua_t *nua, struct sip_stack *stack,
			 nua_handle_t *handle, struct sip_dialog *dialog, const sip_t *sip, tagi_t tags[])
{
	if (event != nua_r_shutdown) {
		sip_dialog_event(stack, dialog, handle, event, status, sip, tags);
	} else if (status >= 200) {
		stack->is_shut_down = true;
		su_root_break(stack->root);
	}
}

static void handle_command(void *data, void *message)
{
	struct sip_stack *stack = data;
	const struct sip_command *command = message;

	if (command->type == SIP_CMD_STOP)
		su_root_break(stack->root);
	else if (command->type == SIP_CMD_PROBE_INTERVAL)
		stack->probe_interval_ms = command->number;
	else if (command->type == SIP_CMD_REQUEST_LIMIT)
		stack->flood.limit = command->number;
	else
		sip_dialog_command(stack, command);
}

static int commands_readable(su_root_magic_t *magic, su_wait_t *wait, su_wakeup_arg_t *commands)
{
	mailbox_deliver(commands);
	return 0;
}

static nua_t *create_user_agent(struct sip_stack *stack)
{
	const char *bind_ip = stack->bind_ip;
	char url[SIP_URI_SIZE], maddr[64] = "";

	if (bind_ip)
		snprintf(maddr, sizeof(maddr), strchr(bind_ip, ':') ? ";maddr=[%s]" : ";maddr=%s", bind_ip);
	snprintf(url, sizeof(url), "sip:%s:%u%s", stack->uri.host, stack->uri.port, maddr);
	return nua_create(stack->root, handle_event, stack, NUTAG_URL(url), NUTAG_MEDIA_ENABLE(0), NUTAG_AUTOALERT(0),
			  NUTAG_SESSION_TIMER(0), NUTAG_ENABLEMESSAGE(0), NUTAG_SHUTDOWN_EVENTS(1),
			  SIPTAG_SUPPORTED(NULL),
			  SIPTAG_ALLOW_STR("INVITE, ACK, CANCEL, BYE, OPTIONS, INFO, MESSAGE, REGISTER"),
			  NUTAG_APPL_METHOD("REGISTER, BYE"), NTATAG_MAXSIZE(LARGEST_MESSAGE), NTATAG_USE_NAPTR(0),
			  TPTAG_UDP_RMEM(RECEIVE_BUFFER), NTATAG_MCLASS(stack->flood.parser),
			  NTATAG_MAX_PROCEEDING(MOST_UNANSWERED_INVITES),
			  SIPTAG_USER_AGENT_STR("vgcs-msc/" VGCS_VERSION), TAG_END());
}

static void run_for(struct sip_stack *stack, bool (*done)(const struct sip_stack *stack))
{
	su_time_t deadline = su_time_add(su_now(), SHUTDOWN_GRACE_MS);

	while (!done(stack) && su_time_cmp(su_now(), deadline) < 0)
		su_root_step(stack->root, 10);
}

static bool has_no_dialogs(const struct sip_stack *stack)
{
	return !keymap_count(stack->dialogs);
}

static bool is_shut_down(const struct sip_stack *stack)
{
	return stack->is_shut_down;
}

static void serve(struct sip_stack *stack)
{
	su_wait_t wait = SU_WAIT_INIT;
	int registration;

	su_wait_create(&wait, mailbox_fd(stack->commands), SU_WAIT_IN);
	registration = su_root_register(stack->root, &wait, commands_readable, stack->commands, 0);
	su_root_run(stack->root);
	su_root_deregister(stack->root, registration);

	run_for(stack, has_no_dialogs);
	sip_dialogs_free(stack);
	nua_shutdown(stack->nua);
	run_for(stack, is_shut_down);
}

static void discard_log(void *stream, const char *format, va_list args)
{
}

static void *run(void *data)
{
	struct sip_stack *stack = data;

	su_init();
	/* Its log quotes whole messages, credentials included. */
	if (!getenv("SOFIA_DEBUG"))
		su_log_redirect(NULL, discard_log, NULL);
	stack->root = su_root_create(NULL);
	su_root_threading(stack->root, 0);
	sip_flood_init(stack);
	stack->nua = create_user_agent(stack);
	sem_post(&stack->started);
	if (stack->nua) {
		serve(stack);
		/* A dead peer would keep Sofia-SIP busy for half a minute. The process is ending anyway. */
		if (!stack->is_shut_down)
			return NULL;
		nua_destroy(stack->nua);
	}
	sip_flood_deinit(stack);
	su_root_destroy(stack->root);
	su_deinit();
	return stack;
}

static void join(struct sip_stack *stack)
{
	static struct sip_stack *abandoned;
	void *finished;

	pthread_join(stack->thread, &finished);
	if (finished) {
		talloc_free(stack);
	} else {
		talloc_steal(stack, abandoned);
		abandoned = stack;
	}
}

struct sip_stack *sip_stack_start(const struct sip_uri *uri, const char *bind_ip, struct mailbox *events)
{
	struct sip_stack *stack = talloc_zero(NULL, struct sip_stack);

	stack->uri = *uri;
	stack->bind_ip = talloc_strdup(stack, bind_ip);
	stack->events = events;
	stack->commands = mailbox_alloc(stack, handle_command, stack);
	stack->dialogs = keymap_alloc(stack);
	stack->next_id = 1;
	sem_init(&stack->started, 0, 0);
	thread_start(&stack->thread, "sip", run, stack);
	while (sem_wait(&stack->started) < 0)
		continue;
	if (stack->nua)
		return stack;
	join(stack);
	return NULL;
}

void sip_stack_post(struct sip_stack *stack, const struct sip_command *command)
{
	mailbox_post(stack->commands, command, sizeof(*command));
}

void sip_stack_stop(struct sip_stack *stack)
{
	sip_stack_post(stack, &(struct sip_command){ .type = SIP_CMD_STOP });
	join(stack);
}
