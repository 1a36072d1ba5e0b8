/* The state of the stack's process, in which there is one thread of SIP and nothing of the calls but their dialogs. */
#pragma once

struct sip_stack;
struct sip_dialog;
#define NUA_MAGIC_T struct sip_stack
#define NUA_HMAGIC_T struct sip_dialog
#include <sofia-sip/nua.h>

#include "base/keymap.h"
#include "base/mailbox.h"
#include "sip/flood.h"
#include "sip/private.h"

/* Option tags that we support with every peer. */
#define SIP_EXTENSIONS "timer, resource-priority, path"

/* Our marks among a message's flags: it is dropped for a flood; sending it has been tried. */
#define SIP_FLAG_SHED (1 << 14)
#define SIP_FLAG_TRIED (1 << 13)

struct sip_stack {
	struct sip_settings settings;
	su_root_t *root;
	nua_t *nua;
	struct keymap *dialogs;
	uint64_t next_id;
	struct sip_flood flood;
	/* For the answers of resolver.c. */
	struct mailbox *addresses;
	bool is_stopping, is_shut_down;
};

/* Sofia-SIP's hooks have no argument of ours. NULL in any other process. */
extern struct sip_stack *sip_stack;

void sip_stack_emit(const struct sip_event *event);
