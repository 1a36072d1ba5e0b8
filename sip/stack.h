/* The SIP thread's own state. stack.c runs the thread, dialog.c the calls in it. */
#pragma once

#include <semaphore.h>

struct sip_stack;
struct sip_dialog;
#define NUA_MAGIC_T struct sip_stack
#define NUA_HMAGIC_T struct sip_dialog
#include <sofia-sip/nua.h>

#include "base/keymap.h"
#include "sip/flood.h"
#include "sip/private.h"

/* A talloc tree of its own. */
struct sip_stack {
	struct sip_uri uri;
	const char *bind_ip;
	struct mailbox *commands, *events;
	pthread_t thread;
	sem_t started;

	su_root_t *root;
	nua_t *nua;
	struct keymap *dialogs;
	uint64_t next_id;
	unsigned int probe_interval_ms;
	struct sip_flood flood;
	bool is_shut_down;
};

void sip_dialog_command(struct sip_stack *stack, const struct sip_command *command);
void sip_dialog_event(struct sip_stack *stack, struct sip_dialog *dialog, nua_handle_t *handle, nua_event_t event,
		      int status, const sip_t *sip, tagi_t tags[]);
void sip_dialogs_free(struct sip_stack *stack);
