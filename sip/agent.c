/* The Osmocom loop's side of SIP: it turns calls into commands, and events into callbacks. It also keeps
 * what a new stack needs to go on with each session, whose speech has never stopped. */
#include <osmocom/core/talloc.h>

#include "base/keymap.h"
#include "sip/process.h"

/* A session that the peer has not confirmed through so many restarts may be their cause. */
#define MOST_RESUMPTIONS 3
#define IDS_OF_A_RUN (1ULL << 40)

struct sip_agent {
	const struct sip_agent_ops *ops;
	void *data;
	struct sip_process *process;
	struct sip_settings settings;
	/* And those that we have ended, until the stack is done with them: their peers must be told even if it dies. */
	struct keymap *sessions, *ended;
	uint64_t last_id;
	/* Answered sessions that are being taken up. */
	size_t n_resuming;
	struct sip_nonces nonces;
};

struct sip_session {
	struct sip_agent *agent;
	uint64_t id;
	struct osmo_sockaddr source;
	const struct sip_session_ops *ops;
	void *owner;
	/* Each may be NULL. */
	struct sip_invite *invite;
	struct sip_dialog_state *state;
	bool is_answered;
	unsigned int resumptions;
	enum q850_cause cause;
};

static struct sip_session *session_alloc(struct sip_agent *agent, uint64_t id)
{
	struct sip_session *session = talloc_zero(agent, struct sip_session);

	session->agent = agent;
	session->id = id;
	keymap_put(agent->sessions, id, session);
	return session;
}

static void end_resumption(struct sip_session *session)
{
	struct sip_agent *agent = session->agent;

	if (session->is_answered && session->resumptions && !--agent->n_resuming && agent->ops->resumed)
		agent->ops->resumed(agent->data);
	session->resumptions = 0;
}

static void session_forget(struct sip_session *session)
{
	end_resumption(session);
	keymap_remove(session->agent->sessions, session->id);
}

static void session_free(struct sip_session *session)
{
	session_forget(session);
	talloc_free(session);
}

static void post(struct sip_session *session, struct sip_command *command)
{
	command->id = session->id;
	sip_process_post(session->agent->process, command);
}

static void keep_state(struct sip_session *session, const struct sip_event *event)
{
	talloc_free(session->state);
	session->state = event->is_whole ? talloc_memdup(session, &event->state, sizeof(event->state)) : NULL;
	if (event->is_confirmed) {
		end_resumption(session);
		session->is_answered = true;
	}
}

static void deliver(struct sip_session *session, const struct sip_event *event)
{
	const struct sip_session_ops *ops = session->ops;
	void *owner = session->owner;

	if (event->type == SIP_EV_STATE) {
		keep_state(session, event);
	} else if (event->type == SIP_EV_MEDIA && ops->media) {
		ops->media(owner, &event->media);
	} else if (event->type == SIP_EV_PROGRESS && ops->progress) {
		ops->progress(owner, event->answered);
	} else if (event->type == SIP_EV_DTMF && ops->dtmf) {
		ops->dtmf(owner, event->digit, event->way);
	} else if (event->type == SIP_EV_TEXT && ops->text) {
		ops->text(owner, event->text);
	} else if (event->type == SIP_EV_ENDED) {
		session_free(session);
		ops->ended(owner, event->cause);
	}
}

static void handle_event(void *data, const struct sip_event *event)
{
	struct sip_agent *agent = data;
	struct sip_session *session = keymap_get(agent->sessions, event->id);

	if (event->type == SIP_EV_REFUSED) {
		agent->ops->refused(agent->data, &event->refused.source, event->refused.reason);
	} else if (event->type == SIP_EV_REJECTED && agent->ops->rejected) {
		agent->ops->rejected(agent->data, &event->refused.source, event->refused.reason,
				     event->refused.malformed, event->refused.number);
	} else if (event->type == SIP_EV_FLOOD && agent->ops->flood) {
		agent->ops->flood(agent->data, event->flood);
	} else if (event->type == SIP_EV_REQUEST && !session) {
		session = session_alloc(agent, event->id);
		session->source = event->request.source;
		agent->ops->request(agent->data, session, &event->request);
	} else if (session) {
		deliver(session, event);
	} else if (event->type == SIP_EV_GONE) {
		talloc_free(keymap_get(agent->ended, event->id));
		keymap_remove(agent->ended, event->id);
	}
}

static void post_settings(struct sip_agent *agent)
{
	sip_process_post(agent->process,
			 &(struct sip_command){ .type = SIP_CMD_SETTINGS, .settings = agent->settings });
}

static void post_resumption(struct sip_session *session)
{
	struct sip_command command = { .type = session->state ? SIP_CMD_RESUME : SIP_CMD_INVITE };

	if (session->invite)
		command.invite = *session->invite;
	if (session->state)
		command.state = *session->state;
	post(session, &command);
}

/* A peer's INVITE that we had yet to answer is gone with its transaction. */
static bool resume(struct sip_session *session)
{
	if ((!session->state && (!session->invite || session->is_answered)) || session->resumptions == MOST_RESUMPTIONS)
		return false;
	if (!session->resumptions++ && session->is_answered)
		session->agent->n_resuming++;
	post_resumption(session);
	return true;
}

static void repeat_endings(struct sip_agent *agent)
{
	struct sip_session *session;

	keymap_for_each(session, agent->ended) {
		post_resumption(session);
		post(session, &(struct sip_command){ .type = SIP_CMD_END, .cause = session->cause });
		talloc_free(session);
	}
	talloc_free(agent->ended);
	agent->ended = keymap_alloc(agent);
}

static void stack_lost(void *data, const char *reason)
{
	struct sip_agent *agent = data;
	uint64_t *lost = talloc_array(agent, uint64_t, keymap_count(agent->sessions));
	struct sip_session *session;
	size_t n_lost = 0;

	if (agent->ops->restarting)
		agent->ops->restarting(agent->data, reason);
	agent->settings.first_id += IDS_OF_A_RUN;
	post_settings(agent);
	repeat_endings(agent);
	keymap_for_each(session, agent->sessions) {
		if (!resume(session))
			lost[n_lost++] = session->id;
	}
	/* An owner may end other sessions and begin new ones. */
	for (size_t i = 0; i < n_lost; i++)
		handle_event(agent,
			     &(struct sip_event){ .type = SIP_EV_ENDED, .id = lost[i], .cause = Q850_OUT_OF_ORDER });
	talloc_free(lost);
}

static const struct sip_process_ops process_ops = { .event = handle_event, .lost = stack_lost };

struct sip_agent *sip_agent_start(const void *ctx, const struct sip_uri *uri, const char *bind_ip,
				  const struct sip_agent_ops *ops, void *data)
{
	struct sip_agent *agent = talloc_zero(ctx, struct sip_agent);

	agent->ops = ops;
	agent->data = data;
	agent->sessions = keymap_alloc(agent);
	agent->ended = keymap_alloc(agent);
	agent->settings = (struct sip_settings){ .uri = *uri, .first_id = 1 };
	OSMO_STRLCPY_ARRAY(agent->settings.bind_ip, bind_ip);
	sip_nonces_init(&agent->nonces);
	agent->process =
		sip_process_start(agent, &(struct sip_command){ .type = SIP_CMD_SETTINGS, .settings = agent->settings },
				  &process_ops, agent);
	if (!agent->process)
		TALLOC_FREE(agent);
	return agent;
}

void sip_agent_stop(struct sip_agent *agent)
{
	sip_process_stop(agent->process);
	talloc_free(agent);
}

size_t sip_agent_sessions(const struct sip_agent *agent)
{
	return keymap_count(agent->sessions);
}

void sip_agent_set_probe_interval(struct sip_agent *agent, unsigned int ms)
{
	agent->settings.probe_interval_ms = ms;
	post_settings(agent);
}

void sip_agent_set_media_family(struct sip_agent *agent, int family)
{
	agent->settings.media_family = family;
	post_settings(agent);
}

void sip_agent_set_request_limit(struct sip_agent *agent, unsigned int per_second)
{
	agent->settings.request_limit = per_second;
	post_settings(agent);
}

struct sip_session *sip_invite(struct sip_agent *agent, const struct sip_invite *invite,
			       const struct sip_session_ops *ops, void *owner)
{
	struct sip_session *session = session_alloc(agent, agent->last_id += 2);

	session->invite = talloc_memdup(session, invite, sizeof(*invite));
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

bool sip_is_answered(const struct sip_session *session)
{
	return session->is_answered;
}

void sip_send_dtmf(struct sip_session *session, char digit, enum dtmf_way way)
{
	post(session, &(struct sip_command){ .type = SIP_CMD_DTMF, .digit = digit, .way = way });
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
	session->cause = cause;
	session_forget(session);
	if (session->state)
		keymap_put(session->agent->ended, session->id, session);
	else
		talloc_free(session);
}

void sip_await_end(struct sip_session *session, enum q850_cause cause)
{
	post(session, &(struct sip_command){ .type = SIP_CMD_AWAIT_END, .cause = cause });
	session_free(session);
}

void sip_confirm_registration(struct sip_session *session, const struct sip_bindings *bindings)
{
	post(session, &(struct sip_command){ .type = SIP_CMD_REGISTERED, .bindings = *bindings });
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
