/* The main program of the stack's process. */
#include "sip/stack.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <osmocom/core/talloc.h>
#include <sofia-sip/nta_tag.h>
#include <sofia-sip/su_log.h>
#include <sofia-sip/tport_tag.h>

#include "sip/dialog.h"
#include "sip/outgoing.h"
#include "sip/resolver.h"
#include "sip/wire.h"

#define LARGEST_MESSAGE 16384
/* Past 1,300 octets Sofia-SIP would try TCP first, which a phone behind a NAT never answers. */
#define LARGEST_DATAGRAM 4096
#define MOST_UNANSWERED_INVITES 10000
#define RECEIVE_BUFFER (4 << 20)
#define COMMANDS_IN_A_TURN 32
/* The least that RFC 4028 4 permits. */
#define SHORTEST_SESSION_S 90
/* Time for the last BYEs to be answered, and then for Sofia-SIP to give up on the rest. */
#define SHUTDOWN_GRACE_MS 500

struct sip_stack *sip_stack;

/* Waiting for room here slows a flood down to what the server takes. */
void sip_stack_emit(const struct sip_event *event)
{
	if (!sip_stack->is_stopping)
		send(SIP_PROCESS_FD, event, sip_event_size(event), MSG_NOSIGNAL);
}

static void handle_event(nua_event_t event, int status, const char *phrase, nua_t *nua, struct sip_stack *stack,
			 nua_handle_t *handle, struct sip_dialog *dialog, const sip_t *sip, tagi_t tags[])
{
	if (event != nua_r_shutdown)
		sip_dialog_event(dialog, handle, event, status, sip, tags);
	else if (status >= 200)
		stack->is_shut_down = true;
}

static void obey(const struct sip_command *command)
{
	if (command->type == SIP_CMD_SETTINGS) {
		sip_stack->settings = command->settings;
		sip_stack->flood.limit = command->settings.request_limit;
	} else if (command->type == SIP_CMD_PING) {
		sip_stack_emit(&(struct sip_event){ .type = SIP_EV_ALIVE });
	} else if (command->type == SIP_CMD_INVITE || command->type == SIP_CMD_RESUME) {
		sip_outgoing_start(command->id, &command->invite,
				   command->type == SIP_CMD_RESUME ? &command->state : NULL);
	} else {
		sip_dialog_command(command);
	}
}

static int commands_readable(su_root_magic_t *magic, su_wait_t *wait, su_wakeup_arg_t *data)
{
	struct sip_command command;
	ssize_t size = 1;

	for (int i = 0; i < COMMANDS_IN_A_TURN && size > 0; i++) {
		size = recv(SIP_PROCESS_FD, &command, sizeof(command), MSG_DONTWAIT);
		if (size > 0)
			obey(&command);
	}
	if (size == 0)
		su_root_break(sip_stack->root);
	return 0;
}

static int addresses_readable(su_root_magic_t *magic, su_wait_t *wait, su_wakeup_arg_t *data)
{
	mailbox_deliver(sip_stack->addresses);
	return 0;
}

/* Redirections and ACKs are left to us, as we choose the next hop of each request. */
static nua_t *create_user_agent(struct sip_stack *stack)
{
	const char *bind_ip = stack->settings.bind_ip;
	char url[SIP_URI_SIZE], maddr[64] = "";

	if (bind_ip[0])
		snprintf(maddr, sizeof(maddr), strchr(bind_ip, ':') ? ";maddr=[%s]" : ";maddr=%s", bind_ip);
	snprintf(url, sizeof(url), "sip:%s:%u%s", stack->settings.uri.host, stack->settings.uri.port, maddr);
	return nua_create(stack->root, handle_event, stack, NUTAG_URL(url), NUTAG_MEDIA_ENABLE(0), NUTAG_AUTOALERT(0),
			  NUTAG_AUTOACK(0), NUTAG_AUTO302(0), NUTAG_AUTO305(0), NUTAG_SESSION_TIMER(0),
			  NUTAG_MIN_SE(SHORTEST_SESSION_S), NUTAG_ENABLEMESSAGE(0), NUTAG_SHUTDOWN_EVENTS(1),
			  SIPTAG_SUPPORTED_STR("100rel, " SIP_EXTENSIONS),
			  SIPTAG_ALLOW_STR("INVITE, ACK, CANCEL, BYE, OPTIONS, INFO, MESSAGE, REGISTER, PRACK, UPDATE"),
			  NUTAG_APPL_METHOD("REGISTER, BYE, UPDATE"), NTATAG_MAXSIZE(LARGEST_MESSAGE),
			  NTATAG_UDP_MTU(LARGEST_DATAGRAM), NTATAG_USE_NAPTR(0), NTATAG_USER_VIA(1),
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

static int watch(int fd, su_wakeup_f readable)
{
	su_wait_t wait = SU_WAIT_INIT;

	su_wait_create(&wait, fd, SU_WAIT_IN);
	return su_root_register(sip_stack->root, &wait, readable, NULL, 0);
}

/* Until the server closes its end. */
static void serve(struct sip_stack *stack)
{
	int commands = watch(SIP_PROCESS_FD, commands_readable);
	int addresses = watch(mailbox_fd(stack->addresses), addresses_readable);

	sip_stack_emit(&(struct sip_event){ .type = SIP_EV_ALIVE });
	su_root_run(stack->root);
	su_root_deregister(stack->root, commands);
	su_root_deregister(stack->root, addresses);

	stack->is_stopping = true;
	run_for(stack, has_no_dialogs);
	sip_dialogs_free();
	nua_shutdown(stack->nua);
	run_for(stack, is_shut_down);
}

static void discard_log(void *stream, const char *format, va_list args)
{
}

static int run(const struct sip_command *settings)
{
	struct sip_stack *stack = sip_stack = talloc_zero(NULL, struct sip_stack);

	stack->dialogs = keymap_alloc(stack);
	stack->addresses = sip_resolver_alloc(stack, sip_outgoing_resolved);
	stack->next_id = settings->settings.first_id;
	obey(settings);
	su_init();
	/* Its log quotes whole messages, credentials included. */
	if (!getenv("SOFIA_DEBUG"))
		su_log_redirect(NULL, discard_log, NULL);
	stack->root = su_root_create(NULL);
	su_root_threading(stack->root, 0);
	sip_flood_init(stack);
	sip_wire_init();
	stack->nua = create_user_agent(stack);
	if (!stack->nua)
		_exit(EXIT_FAILURE);
	serve(stack);
	/* A dead peer would keep Sofia-SIP busy for half a minute. */
	if (!stack->is_shut_down)
		_exit(EXIT_SUCCESS);
	nua_destroy(stack->nua);
	sip_wire_deinit();
	sip_flood_deinit(stack);
	su_root_destroy(stack->root);
	su_deinit();
	return EXIT_SUCCESS;
}

int sip_stack_main(void)
{
	struct sip_command settings;

	prctl(PR_SET_NAME, SIP_PROCESS_NAME);
	/* A server that is killed or deposed leaves its calls to its successor, so no BYE may follow. */
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	return recv(SIP_PROCESS_FD, &settings, sizeof(settings), 0) > 0 ? run(&settings) : EXIT_FAILURE;
}
