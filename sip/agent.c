/* The Osmocom loop's side of SIP: it turns calls into commands, and events into callbacks. */
#include <osmocom/core/talloc.h>

#include "base/keymap.h"
#include "sip/private.h"

struct sip_agent {
	const struct sip_agent_ops *ops;
	void *data;
	struct sip_stack *stack;
	struct mailbox *events;
	struct keymap *sessions;
	uint64_t last_id;
	struct sip_nonces nonces;
};

struct sip_session {
	struct sip_agent *agent;
	uint64_t id;
	struct osmo_sockaddr source;
	const struct sip_session_ops *ops;
	void *owner;
};

static struct sip_session *session_alloc(struct sip_agent *agent, uint64_t id)
{
	struct sip_session *session = talloc_zero(agent, struct sip_session);

	session->agent = agent;
	session->id = id;
	keymap_put(agent->sessions, id, session);
	return session;
}

static void session_free(struct sip_session *session)
{
	keymap_remove(session->agent->sessions, session->id);
	talloc_free(session);
}

static void deliver(struct sip_session *session, const struct sip_event *event)
{
	const struct sip_session_ops *ops = session->ops;
	void *owner = session->owner;

	if (event->type == SIP_EV_MEDIA && ops->media) {
		ops->media(owner, &event->media);
	} else if (event->type == SIP_EV_PROGRESS && ops->progress) {
		ops->progress(owner, event->answered);
	} else if (event->type == SIP_EV_DTMF && ops->dtmf) {
		ops->dtmf(owner, event->digit);
	} else if (event->type == SIP_EV_TEXT && ops->text) {
		ops->text(owner, event->text);
	} else if (event->type == SIP_EV_ENDED) {
		session_free(session);
		ops->ended(owner, event->cause);
	}
}

static void handle_event(void *data, void *message)
{
	struct sip_agent *agent = data;
	const struct sip_event *event = message;
	struct sip_session *session;

	if (event->type == SIP_EV_REFUSED) {
		agent->ops->refused(agent->data, &event->refused.source, event->refused.reason);
	} else if (event->type == SIP_EV_FLOOD) {
		agent->ops->flood(agent->data, event->flood);
	} else if (event->type == SIP_EV_REQUEST) {
		session = session_alloc(agent, event->id);
		session->source = event->request.source;
		agent->ops->request(agent->data, session, &event->request);
	} else if ((session = keymap_get(agent->sessions, event->id))) {
		deliver(session, event);
	}
}

struct sip_agent *sip_agent_start(const void *ctx, const struct sip_uri *uri, const char *bind_ip,
				  const struct sip_agent_ops *ops, void *data)
{
	struct sip_agent *agent = talloc_zero(ctx, struct sip_agent);

	agent->ops = ops;
	agent->data = data;
	agent->sessions = keymap_alloc(agent);
	agent->events = mailbox_alloc(agent, handle_event, agent);
	sip_nonces_init(&agent->nonces);
	agent->stack = sip_stack_start(uri, bind_ip, agent->events);
	if (!agent->stack) {
		talloc_free(agent);
		return NULL;
	}
	mailbox_attach(agent->events);
	return agent;
}

void sip_agent_stop(struct sip_agent *agent)
{
	sip_stack_stop(agent->stack);
	talloc_free(agent);
}

size_t sip_agent_sessions(const struct sip_agent *agent)
{
	return keymap_count(agent->sessions);
}

void sip_agent_set_probe_interval(struct sip_agent *agent, unsigned int ms)
{
	sip_stack_post(agent->stack, &(struct sip_command){ .type = SIP_CMD_PROBE_INTERVAL, .number = ms });
}

void sip_agent_set_request_limit(struct sip_agent *agent, unsigned int per_second)
{
	sip_stack_post(agent->stack, &(struct sip_command){ .type = SIP_CMD_REQUEST_LIMIT, .number = per_second });
}

static void post(struct sip_session *session, struct sip_command *command)
{
	command->id = session->id;
	sip_stack_post(session->agent->stack, command);
}

struct sip_session *sip_invite(struct sip_agent *agent, const struct sip_invite *invite,
			       const struct sip_session_ops *ops, void *owner)
{
	struct sip_session *session = session_alloc(agent, agent->last_id += 2);

	sip_adopt(session, ops, owner);
	post(session, &(struct sip_command){ .type = SIP_CMD_INVITE, .invite = *invite });
	return session;
}

void sip_adopt(struct sip_session *session, const struct sip_session_ops *ops, void *owner)
{
	session->ops = ops;
	session->owner = owner;
}

void sip_progress(struct sip_session *session, const struct osmo_sockaddr *rtp)
{
	post(session, &(struct sip_command){ .type = SIP_CMD_PROGRESS, .rtp = *rtp });
}

void sip_answer(struct sip_session *session, const struct osmo_sockaddr *rtp)
{
	post(session, &(struct sip_command){ .type = SIP_CMD_ANSWER, .rtp = *rtp });
}

void sip_send_dtmf(struct sip_session *session, char digit)
{
	post(session, &(struct sip_command){ .type = SIP_CMD_DTMF, .digit = digit });
}

void sip_send_text(struct sip_session *session, const char *text)
{
	struct sip_command command = { .type = SIP_CMD_TEXT };

	OSMO_STRLCPY_ARRAY(command.text, text);
	post(session, &command);
}

void sip_end(struct sip_session *session, enum q850_cause cause)
{
	post(session, &(struct sip_command){ .type = SIP_CMD_END, .cause = cause });
	session_free(session);
}

void sip_await_end(struct sip_session *session, enum q850_cause cause)
{
	post(session, &(struct sip_command){ .type = SIP_CMD_AWAIT_END, .cause = cause });
	session_free(session);
}

void sip_confirm_registration(struct sip_session *session, unsigned int expires_s)
{
	post(session, &(struct sip_command){ .type = SIP_CMD_REGISTERED, .number = expires_s });
	session_free(session);
}

void sip_challenge(struct sip_session *session, bool stale)
{
	struct sip_command command = { .type = SIP_CMD_CHALLENGE, .challenge.stale = stale };

	sip_nonce_issue(&session->agent->nonces, &session->source, command.challenge.nonce);
	post(session, &command);
	session_free(session);
}

enum sip_proof sip_check_digest(struct sip_agent *agent, const struct sip_request *request, const char *password)
{
	return sip_digest_check(&agent->nonces, request, password);
}
