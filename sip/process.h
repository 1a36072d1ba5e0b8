/* The stack's process, seen from the Osmocom loop, which never waits for it once it has started.
 * A process that dies, stops answering or talks nonsense is replaced. */
#pragma once

#include "sip/private.h"

struct sip_process;

struct sip_process_ops {
	void (*event)(void *data, const struct sip_event *event);
	/* It has forgotten everything. What is posted from now on goes to its successor. */
	void (*lost)(void *data, const char *reason);
};

/* Returns once it listens, or with NULL if it cannot. The settings are its first command. */
struct sip_process *sip_process_start(const void *ctx, const struct sip_command *settings,
				      const struct sip_process_ops *ops, void *data);
void sip_process_post(struct sip_process *process, const struct sip_command *command);
/* Gives it a moment to finish, and frees it. */
void sip_process_stop(struct sip_process *process);
