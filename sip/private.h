/* What passes between the interface in agent.c and the thread in stack.c. Both know a session by
 * its ID: the interface gives out even ones, the thread odd ones. */
#pragma once

#include <pthread.h>

#include "base/mailbox.h"
#include "sip/sip.h"

#define SIP_REALM "vgcs-msc"
#define SIP_NONCE_SIZE 49

#define SIP_TEXT_SIZE 128

struct sip_command {
	enum {
		SIP_CMD_INVITE,
		SIP_CMD_PROGRESS,
		SIP_CMD_ANSWER,
		SIP_CMD_DTMF,
		SIP_CMD_TEXT,
		SIP_CMD_END,
		SIP_CMD_AWAIT_END,
		SIP_CMD_REGISTERED,
		SIP_CMD_CHALLENGE,
		SIP_CMD_PROBE_INTERVAL,
		SIP_CMD_REQUEST_LIMIT,
		SIP_CMD_STOP,
	} type;
	uint64_t id;
	union {
		struct sip_invite invite;
		struct osmo_sockaddr rtp;
		char digit;
		char text[SIP_TEXT_SIZE];
		enum q850_cause cause;
		unsigned int number;
		struct {
			char nonce[SIP_NONCE_SIZE];
			bool stale;
		} challenge;
	};
};

struct sip_event {
	enum {
		SIP_EV_REQUEST,
		SIP_EV_REFUSED,
		SIP_EV_FLOOD,
		SIP_EV_MEDIA,
		SIP_EV_PROGRESS,
		SIP_EV_DTMF,
		SIP_EV_TEXT,
		SIP_EV_ENDED,
	} type;
	uint64_t id;
	union {
		struct sip_request request;
		struct {
			struct osmo_sockaddr source;
			/* A string literal. */
			const char *reason;
		} refused;
		struct rtp_peer media;
		bool answered, flood;
		char text[SIP_TEXT_SIZE];
		char digit;
		enum q850_cause cause;
	};
};

struct sip_stack;

/* Returns once the thread listens, or with NULL if it cannot. */
struct sip_stack *sip_stack_start(const struct sip_uri *uri, const char *bind_ip, struct mailbox *events);
void sip_stack_post(struct sip_stack *stack, const struct sip_command *command);
void sip_stack_stop(struct sip_stack *stack);

/* Nonces cost no memory when they are given out, so that unproven requests cannot use it up. */
#define SIP_NONCE_WINDOW 65536
struct sip_nonces {
	uint8_t secret[16];
	uint64_t issued;
	uint8_t used[SIP_NONCE_WINDOW / 8];
};

void sip_nonces_init(struct sip_nonces *nonces);
void sip_nonce_issue(struct sip_nonces *nonces, const struct osmo_sockaddr *peer, char nonce[SIP_NONCE_SIZE]);
enum sip_proof sip_digest_check(struct sip_nonces *nonces, const struct sip_request *request, const char *password);
