/* The other MSC, with a real TCAP stack. This also takes the place of the server's SIP agent. */
#include <stdlib.h>

#include "bssap/l3.h"
#include "server/inter_msc/e_interface.h"
#include "server/inter_msc/numbers.h"
#include "server/setup/by_msc.h"
#include "tests/unit/legs/world.h"

#define MOST 64

struct far_dialogue {
	struct map_dialogue *dialogue;
	bool is_anchor;
	enum step {
		STEP_PREPARING,
		STEP_LINKING,
		STEP_ACTIVE
	} step;
	int8_t invoke_id;
	char number[MAP_NUMBER_SIZE];
};

/* On the heap, so that the sanitizer sees a late use. */
struct sip_session {
	const struct sip_session_ops *ops;
	void *owner;
	/* How many responses the server's INVITE may yet get. */
	unsigned int responses_due;
};

static struct map_stack *stack;
static LLIST_HEAD(to_far);
static LLIST_HEAD(to_server);
static struct far_dialogue dialogues[MOST];
static struct sip_session *sessions[MOST];
static size_t n_sessions;

static struct sip_session *session_alloc(void)
{
	assert_in_range(n_sessions, 0, MOST - 1);
	return sessions[n_sessions++] = calloc(1, sizeof(struct sip_session));
}

void sip_end(struct sip_session *session, enum q850_cause cause)
{
	size_t i = 0;

	while (i < n_sessions && sessions[i] != session)
		i++;
	assert_in_range(i + 1, 1, n_sessions);
	sessions[i] = sessions[--n_sessions];
	free(session);
}

void sip_await_end(struct sip_session *session, enum q850_cause cause)
{
	sip_end(session, cause);
}

void sip_adopt(struct sip_session *session, const struct sip_session_ops *ops, void *owner)
{
	session->ops = ops;
	session->owner = owner;
}

struct sip_session *sip_invite(struct sip_agent *agent, const struct sip_invite *invite,
			       const struct sip_session_ops *ops, void *owner)
{
	struct sip_session *session = session_alloc();

	*session = (struct sip_session){ ops, owner, ONE_IN(5) ? 1 : 2 };
	return session;
}

void sip_progress(struct sip_session *session, const struct osmo_sockaddr *rtp)
{
	assert_non_null(session->ops);
}

void sip_answer(struct sip_session *session, const struct osmo_sockaddr *rtp)
{
	assert_non_null(session->ops);
}

size_t far_sessions(void)
{
	return n_sessions;
}

static struct sip_request request(void)
{
	struct sip_request request = { .has_media = true, .info.talker_priority = dice(3) };

	address_parse(&request.media.address, "127.0.0.2", 6000);
	OSMO_STRLCPY_ARRAY(request.info.originator, any_imsi());
	return request;
}

static void respond(struct sip_session *session)
{
	struct sip_request answer = request();
	struct sip_session before = *session;

	session->responses_due--;
	before.ops->media(before.owner, &answer.media);
	if (before.ops->progress)
		before.ops->progress(before.owner, before.responses_due == 1);
}

static void hang_up(struct sip_session *session)
{
	struct sip_session before = *session;

	sip_end(session, 0);
	before.ops->ended(before.owner, ANY_OF(enum q850_cause, Q850_NORMAL_CLEARING, Q850_USER_BUSY,
					       Q850_NORMAL_UNSPECIFIED, Q850_NO_CIRCUIT, Q850_TIMER_EXPIRY));
}

static void received(void *owner, const struct map_op *op)
{
	struct far_dialogue *far = owner;

	if (op->type == TCAP_RESULT && op->code == MAP_PREPARE_GROUP_CALL) {
		OSMO_STRLCPY_ARRAY(far->number, op->group_call_number);
		far->step = STEP_LINKING;
	}
}

static void closed(void *owner, bool aborted)
{
	((struct far_dialogue *)owner)->dialogue = NULL;
}

static const struct map_dialogue_ops dialogue_ops = { .received = received, .closed = closed };

static struct far_dialogue *dialogue_alloc(bool is_anchor)
{
	struct far_dialogue *far = dialogues;

	while (far < dialogues + MOST - 1 && far->dialogue)
		far++;
	assert_null(far->dialogue);
	*far = (struct far_dialogue){ .is_anchor = is_anchor };
	return far;
}

static void begun(void *data, struct map_dialogue *dialogue, const struct map_op *op)
{
	struct far_dialogue *far = dialogue_alloc(false);

	far->dialogue = dialogue;
	far->invoke_id = op->invoke_id;
	map_dialogue_adopt(dialogue, &dialogue_ops, far);
}

static void send_tcap(void *data, uint32_t peer, const uint8_t *octets, size_t len)
{
	msgb_enqueue(&to_server, l3_copy(octets, len));
}

/* Messages cross the end of their dialogue. */
static void refused(void *data, uint32_t peer, const char *reason)
{
}

void far_start(void)
{
	static const struct map_stack_ops ops = { .send = send_tcap, .begun = begun, .refused = refused };

	stack = map_stack_alloc(msc.ctx, &ops, NULL, 1);
}

void far_gets_tcap(const uint8_t *data, size_t len)
{
	msgb_enqueue(&to_far, l3_copy(data, len));
}

static void dial_relay(const struct far_dialogue *far)
{
	struct sip_request invite = request();
	struct leg *waiting = number_holder(far->number);

	if (waiting)
		setup_from_anchor(waiting, session_alloc(), &invite);
}

static bool go_on(struct far_dialogue *far)
{
	struct map_op op = { TCAP_INVOKE, .code = MAP_SEND_GROUP_CALL_END_SIGNAL };

	if (!far->dialogue || far->step == STEP_ACTIVE || (far->is_anchor && far->step == STEP_PREPARING))
		return false;
	if (far->step++ == STEP_PREPARING)
		op = (struct map_op){ TCAP_RESULT, far->invoke_id, MAP_PREPARE_GROUP_CALL, .group_call_number = "999" };
	if (far->is_anchor)
		dial_relay(far);
	else
		map_dialogue_send(far->dialogue, &op);
	return true;
}

static bool pass_tcap(void)
{
	struct msgb *msg = ONE_IN(2) ? msgb_dequeue(&to_server) : NULL;

	if (!msg && (msg = msgb_dequeue(&to_far))) {
		map_stack_receive(stack, OUR_POINT_CODE, msgb_data(msg), msgb_length(msg));
		msgb_free(msg);
	} else if (msg || (msg = msgb_dequeue(&to_server))) {
		sccp_deliver(OSMO_SCCP_SSN_MSC, OSMO_SCU_PRIM_N_UNITDATA, PRIM_OP_INDICATION, FAR_POINT_CODE, 0, msg);
	}
	return msg;
}

static void prepare(const struct gcr_call *call)
{
	struct far_dialogue *far = dialogue_alloc(true);
	struct map_op op = {
		TCAP_INVOKE,
		.code = MAP_PREPARE_GROUP_CALL,
		.prepare = { call->ref, call->priority, ONE_IN(3), ONE_IN(3), MAP_CIPHER_NONE },
	};

	far->dialogue = map_dialogue_begin(stack, OUR_POINT_CODE, &op, &dialogue_ops, far);
}

/* As an anchor must that has accepted a relay's caller. */
static bool prepare_awaited_call(void)
{
	const struct gcr_call *entry = any_call();
	const struct call *call = call_find(entry->ref);

	if (!call || call->is_anchor || call_leg_of_kind(call, LEG_ANCHOR) || !llist_empty(&to_server))
		return false;
	prepare(entry);
	return true;
}

bool far_answers(void)
{
	struct sip_session *session = n_sessions ? sessions[dice(n_sessions)] : NULL;

	/* The final response takes its time, as it does while the anchor waits for its cells. */
	if (session && session->responses_due && ONE_IN(session->responses_due == 1 ? 40 : 2)) {
		respond(session);
		return true;
	}
	if (pass_tcap() || prepare_awaited_call())
		return true;
	for (struct far_dialogue *far = dialogues; far < dialogues + MOST; far++) {
		if (go_on(far))
			return true;
	}
	return false;
}

static void begin_call(void)
{
	const struct gcr_call *call = any_call();
	struct sip_request invite = request();

	if (call->anchor->point_code == FAR_POINT_CODE)
		prepare(call);
	else
		setup_from_relay(session_alloc(), &invite, gcr_find_msc(msc_gcr(), FAR_POINT_CODE), call);
}

static void signal_in(struct far_dialogue *far)
{
	struct map_op op = { TCAP_INVOKE, .has_talker_priority = dice(2), .talker_priority = dice(3) };

	op.code = far->is_anchor ? MAP_FORWARD_GROUP_CALL_SIGNALLING : MAP_PROCESS_GROUP_CALL_SIGNALLING;
	op.signals = far->is_anchor ? MAP_UPLINK_RELEASE_INDICATION << dice(6) : MAP_UPLINK_REQUEST << dice(4);
	if (!ONE_IN(12)) {
		map_dialogue_send(far->dialogue, &op);
		return;
	}
	if (ONE_IN(2))
		map_dialogue_abort(far->dialogue, TCAP_USER_SPECIFIC);
	else
		map_dialogue_end(far->dialogue, NULL);
	far->dialogue = NULL;
}

void far_acts(void)
{
	struct far_dialogue *far = &dialogues[dice(4)];

	if (ONE_IN(15))
		begin_call();
	else if (n_sessions && ONE_IN(4))
		hang_up(sessions[dice(n_sessions)]);
	else if (far->dialogue && far->step != STEP_PREPARING)
		signal_in(far);
}

void far_forgets(void)
{
	while (pass_tcap())
		;
	map_stack_peer_lost(stack, MAP_ALL_PEERS);
}
