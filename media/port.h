/* One bridge as its thread has it: the sockets and the timers around a conference. Private to media/. */
#pragma once

#include <stdalign.h>
#include <sys/socket.h>

#include "base/keymap.h"
#include "base/worker.h"
#include "media/engine.h"

#define SEND_BATCH 64
#define RECEIVE_BATCH 32
#define LARGEST_PACKET 1500

/* A talloc tree of its own. */
struct media_engine {
	struct worker worker;
	const struct media_team *team;
	unsigned int index;
	struct mailbox *events;
	/* By bridge: our own, and our shares of those that other threads have. */
	struct keymap *ports, *shares;
	struct audience *audience;
	struct media_counts counts;
	struct event *report_timer;

	/* Of the speech that is being handled. */
	uint64_t arrived_us;
	struct {
		unsigned int n;
		struct mmsghdr messages[SEND_BATCH];
		struct iovec parts[SEND_BATCH][2];
		uint8_t headers[SEND_BATCH][RTP_HEADER_SIZE];
	} out;
	struct {
		struct mmsghdr messages[RECEIVE_BATCH];
		struct iovec parts[RECEIVE_BATCH];
		struct osmo_sockaddr sources[RECEIVE_BATCH];
		alignas(struct cmsghdr) uint8_t stamps[RECEIVE_BATCH][CMSG_SPACE(sizeof(struct timeval))];
		uint8_t packets[RECEIVE_BATCH][LARGEST_PACKET];
	} in;
};

void engine_emit(struct media_engine *engine, const struct media_event *event);
/* Something has been counted. */
void engine_report_soon(struct media_engine *engine);
/* To another thread of the team. */
void engine_tell(const struct media_engine *engine, unsigned int other, const struct media_command *command);

struct port;

void port_create(struct media_engine *engine, const struct media_command *open);
/* Returns its socket, which is still open. */
int port_vacate(struct port *port);
void port_obey(struct port *port, const struct media_command *command);
