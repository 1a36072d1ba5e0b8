/* What passes between the interface in agent.c and the stack's process. Both know a session by
 * its ID: the interface gives out even ones, the stack odd ones. */
#pragma once

#include "sip/sdp.h"
#include "sip/sip.h"

#define SIP_REALM "vgcs-msc"
#define SIP_NONCE_SIZE 49

#define SIP_TEXT_SIZE 128

/* The stack's process has this name, and its end of the socket pair at this descriptor. */
#define SIP_PROCESS_NAME "vgcs-sip"
#define SIP_PROCESS_FD 3

struct sip_settings {
	struct sip_uri uri;
	/* Empty to listen at the URI's host. */
	char bind_ip[INET6_ADDRSTRLEN];
	unsigned int probe_interval_ms, request_limit;
	int media_family;
	/* Of its sessions' IDs, so that each run of the stack has others. */
	uint64_t first_id;
};

/* All that a new stack needs to take a dialog up. The interface keeps it, and never looks inside. */
struct sip_dialog_state {
	char call_id[160], from[512], to[384];
	/* Of our INVITE, until that is answered. */
	char via[160];
	uint32_t cseq;
	/* Of the last reliable provisional response to it. */
	uint32_t rseq;
	bool answered, isup;
	struct sip_target peer;
	/* The host that has proved itself, or that we have called. */
	struct in6_addr host;
	struct sdp_local local;
	struct sdp_remote remote;
};

struct sip_command {
	enum {
		SIP_CMD_SETTINGS,
		SIP_CMD_PING,
		SIP_CMD_INVITE,
		SIP_CMD_RESUME,
		SIP_CMD_PROGRESS,
		SIP_CMD_ANSWER,
		SIP_CMD_DTMF,
		SIP_CMD_TEXT,
		SIP_CMD_END,
		SIP_CMD_AWAIT_END,
		SIP_CMD_REGISTERED,
		SIP_CMD_CHALLENGE,
	} type;
	uint64_t id;
	union {
		struct sip_settings settings;
		/* For SIP_CMD_RESUME, the INVITE is empty if the call was the peer's. */
		struct {
			struct sip_invite invite;
			struct sip_dialog_state state;
		};
		struct osmo_sockaddr rtp;
		struct {
			char digit;
			enum dtmf_way way;
		};
		char text[SIP_TEXT_SIZE];
		enum q850_cause cause;
		struct sip_bindings bindings;
		struct {
			char nonce[SIP_NONCE_SIZE];
			bool stale;
		} challenge;
	};
};

struct sip_event {
	enum {
		/* The stack listens; and its answer to each ping. */
		SIP_EV_ALIVE,
		SIP_EV_REQUEST,
		SIP_EV_REFUSED,
		SIP_EV_REJECTED,
		SIP_EV_FLOOD,
		SIP_EV_STATE,
		SIP_EV_MEDIA,
		SIP_EV_PROGRESS,
		SIP_EV_DTMF,
		SIP_EV_TEXT,
		SIP_EV_ENDED,
		/* The dialog of a session that has ended is over too. */
		SIP_EV_GONE,
	} type;
	uint64_t id;
	union {
		struct sip_request request;
		struct {
			struct osmo_sockaddr source;
			char reason[SIP_TEXT_SIZE];
			bool malformed;
			unsigned int number;
		} refused;
		struct {
			struct sip_dialog_state state;
			/* It can be taken up from this state. */
			bool is_whole;
			/* The peer has confirmed it, so it did not cause the last restart. */
			bool is_confirmed;
		};
		struct rtp_peer media;
		bool answered, flood;
		char text[SIP_TEXT_SIZE];
		struct {
			char digit;
			enum dtmf_way way;
		};
		enum q850_cause cause;
	};
};

/* The main program of the stack's process. */
int sip_stack_main(void);

/* Only so much of each is sent. */
size_t sip_command_size(const struct sip_command *command);
size_t sip_event_size(const struct sip_event *event);
/* False for what only a stack with damaged memory would send. */
bool sip_event_is_sound(const struct sip_event *event, size_t size);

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
