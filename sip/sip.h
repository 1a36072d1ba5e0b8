/* SIP calls with one audio stream, over UDP and TCP. Sofia-SIP runs in a child process, which is
 * started again if it dies or hangs, and then takes the calls up. This interface and its callbacks
 * belong to the Osmocom loop. */
#pragma once

#include "base/asci.h"
#include "base/rtp_peer.h"
#include "base/sip_uri.h"

#define SIP_PASSWORD_SIZE 65
#define SIP_MOST_BINDINGS 8

/* Why a call ends (ITU-T Q.850). It travels in the Reason header, and picks the SIP status. */
enum q850_cause {
	Q850_UNALLOCATED_NUMBER = 1,
	Q850_NO_ROUTE = 3,
	Q850_PREEMPTION = 8,
	Q850_NORMAL_CLEARING = 16,
	Q850_USER_BUSY = 17,
	Q850_NO_ANSWER = 19,
	Q850_REJECTED = 21,
	Q850_ANSWERED_ELSEWHERE = 26,
	Q850_NORMAL_UNSPECIFIED = 31,
	Q850_NO_CIRCUIT = 34,
	/* We give it for a session that could not be taken up after a restart of the stack. */
	Q850_OUT_OF_ORDER = 38,
	Q850_TEMPORARY_FAILURE = 41,
	Q850_BEARER_NOT_IMPLEMENTED = 65,
	Q850_TIMER_EXPIRY = 102,
};

/* What an INVITE tells of the group call. Each part may be empty. */
struct sip_call_info {
	enum emlpp priority;
	enum talker_priority talker_priority;
	/* The originator's IMSI, or a dispatcher's name. */
	char originator[SIP_USER_SIZE];
	struct otdi otdi;
	/* The dispatcher for whom an MSC passes this call on. */
	char on_behalf_of[SIP_USER_SIZE];
	/* From an anchor: the registration, held by the called MSC, that it is to ring. */
	char binding[SIP_USER_SIZE];
};

/* How a key has come. A phone may send each press in both ways. */
enum dtmf_way {
	DTMF_IN_RTP,
	DTMF_IN_INFO,
	N_DTMF_WAYS,
};

/* A Contact of a REGISTER, or of its response. */
struct sip_binding {
	char uri[SIP_CONTACT_SIZE];
	unsigned int expires_s;
};

struct sip_bindings {
	size_t n;
	struct sip_binding each[SIP_MOST_BINDINGS];
};

/* The parameters of an Authorization header. The user name is empty if there was none. */
struct sip_credentials {
	char username[SIP_USER_SIZE], realm[32], nonce[64], uri[256], response[40], qop[16], nc[16], cnonce[128];
};

/* An INVITE or REGISTER as it came. Nothing in it is proven but the source. */
struct sip_request {
	bool is_register;
	struct osmo_sockaddr source;
	/* User parts that are not plain are left empty. */
	struct sip_uri from;
	char called[SIP_USER_SIZE];
	/* It has come through a proxy. */
	bool is_proxied;
	/* It has a P-Asserted-Identity (RFC 3325), with this user. */
	bool has_asserted;
	char asserted[SIP_USER_SIZE];
	struct sip_credentials credentials;

	/* INVITE */
	struct sip_call_info info;
	char display_name[128];
	/* False if the offer is ours to make. */
	bool has_media;
	struct rtp_peer media;

	/* REGISTER. Without any contact it is a query. */
	struct sip_bindings contacts;
	bool removes_all;
	/* How all of its contacts are reached: the Path (RFC 3327), and the source. */
	struct sip_target way;
	/* There is a NAT or a connection on that way, so nobody but us can use it. */
	bool way_is_private;
};

struct sip_invite {
	struct sip_uri to;
	/* Without a URI in it, `to` is called. */
	struct sip_target target;
	/* A phone's system may insist on reliable provisional responses. Between MSCs they would only cost time. */
	bool offers_100rel;
	char from_user[SIP_USER_SIZE];
	/* Any text; it is quoted. */
	char display_name[128];
	struct sip_call_info info;
	struct osmo_sockaddr rtp;
	/* A bit for each enum codec. */
	unsigned int codecs;
	/* GSM comes first in the offer, as between MSCs. */
	bool prefers_gsm;
	/* Carry ISUP in the bodies (SIP-I), with this as our own number. */
	bool isup;
	char own_number[16];
	enum number_nature called_nature;
	/* The answer to a challenge. */
	char username[SIP_USER_SIZE], password[SIP_PASSWORD_SIZE];
};

struct sip_agent;
struct sip_session;

struct sip_agent_ops {
	/* Adopt the session, end it or challenge it. */
	void (*request)(void *data, struct sip_session *session, const struct sip_request *request);
	/* A request was answered with an error before it came to us. */
	void (*refused)(void *data, const struct osmo_sockaddr *source, const char *reason);
	/* The limit of requests is passed, or is kept again. Needed only with a limit. */
	void (*flood)(void *data, bool is_on);
	/* The following may be NULL. */
	/* The stack has itself refused or dropped `number` messages, the last of them as told. */
	void (*rejected)(void *data, const struct osmo_sockaddr *source, const char *reason, bool malformed,
			 unsigned int number);
	/* The stack has died or hung, and is being started again. */
	void (*restarting)(void *data, const char *reason);
	/* Each call that was answered before that has been taken up, or has ended. */
	void (*resumed)(void *data);
};

/* Any of these may be NULL but the last. */
struct sip_session_ops {
	/* The peer has told where its speech is, or has changed that. */
	void (*media)(void *owner, const struct rtp_peer *peer);
	/* Our INVITE got a provisional response, or with `answered` its final one. */
	void (*progress)(void *owner, bool answered);
	void (*dtmf)(void *owner, char digit, enum dtmf_way way);
	/* From a MESSAGE within the call. */
	void (*text)(void *owner, const char *text);
	/* The session is gone. A peer that stopped answering gives Q850_TIMER_EXPIRY. */
	void (*ended)(void *owner, enum q850_cause cause);
};

/* `uri` is how peers reach us; `bind_ip` may be NULL to listen there. NULL if that fails. */
struct sip_agent *sip_agent_start(const void *ctx, const struct sip_uri *uri, const char *bind_ip,
				  const struct sip_agent_ops *ops, void *data);
void sip_agent_stop(struct sip_agent *agent);
size_t sip_agent_sessions(const struct sip_agent *agent);
/* Calls answered from now on are probed with OPTIONS this often, and end if a probe is still
 * unanswered at the next. 0 is never. */
void sip_agent_set_probe_interval(struct sip_agent *agent, unsigned int ms);
/* Offers of speech at addresses of another family are refused from now on. */
void sip_agent_set_media_family(struct sip_agent *agent, int family);
/* See flood.h. */
void sip_agent_set_request_limit(struct sip_agent *agent, unsigned int per_second);

struct sip_session *sip_invite(struct sip_agent *agent, const struct sip_invite *invite,
			       const struct sip_session_ops *ops, void *owner);
void sip_adopt(struct sip_session *session, const struct sip_session_ops *ops, void *owner);

/* Respond to an INVITE with 183 or 200, and say where our speech is. */
void sip_progress(struct sip_session *session, const struct osmo_sockaddr *rtp);
void sip_answer(struct sip_session *session, const struct osmo_sockaddr *rtp);
/* The stack has sent or received the 200. */
bool sip_is_answered(const struct sip_session *session);
/* It is always sent in an INFO, which tells another of our MSCs how it has come to us. */
void sip_send_dtmf(struct sip_session *session, char digit, enum dtmf_way way);
/* Show a line of text to the peer, in a MESSAGE within the call. */
void sip_send_text(struct sip_session *session, const char *text);

/* The following free the session, and do not call `ended`. */
/* Refuse, cancel or hang up, as the state of the call requires. */
void sip_end(struct sip_session *session, enum q850_cause cause);
/* The same, but only if the peer, whose turn it is, does not end the call within a moment. */
void sip_await_end(struct sip_session *session, enum q850_cause cause);
/* The newest binding comes first. */
void sip_confirm_registration(struct sip_session *session, const struct sip_bindings *bindings);
/* Respond with 401. `stale` says that the password was right and only the nonce was not. */
void sip_challenge(struct sip_session *session, bool stale);

enum sip_proof {
	SIP_PROOF_NONE,
	SIP_PROOF_WRONG,
	SIP_PROOF_STALE,
	SIP_PROOF_GOOD,
};

/* Check the request's digest (RFC 2617). A nonce is good once, and only from where it was sent to. */
enum sip_proof sip_check_digest(struct sip_agent *agent, const struct sip_request *request, const char *password);
