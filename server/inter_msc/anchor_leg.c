/* In a relay, the one instance that ties a call to its anchor (3GPP TS 43.068 11.5): the MAP
 * dialogue and the speech link. Without it the call ends. */
#include "server/inter_msc/anchor_leg.h"

#include <inttypes.h>
#include <string.h>

#include "server/inter_msc/numbers.h"
#include "server/inter_msc/origin_out.h"

enum anchor_state {
	ST_WAIT_LINK,
	/* Cells are being set up; the timers of their legs bound this state. */
	ST_WAIT_CELLS,
	ST_ACTIVE,
	/* The anchor's End is due. */
	ST_ENDING,
};

static const struct osmo_tdef_state_timeout timeouts[32] = {
	[ST_WAIT_LINK] = { .T = T_ANSWER },
	[ST_ENDING] = { .T = T_CLEAR },
};

struct anchor_leg {
	struct leg leg;
	struct map_dialogue *dialogue;
	struct sip_session *link;
	uint64_t number;
};

static void process(struct anchor_leg *anchor, struct map_op op)
{
	op.type = TCAP_INVOKE;
	op.code = MAP_PROCESS_GROUP_CALL_SIGNALLING;
	if (anchor->leg.fi->state != ST_ENDING)
		map_dialogue_send(anchor->dialogue, &op);
}

static void tell_uplink(struct leg *leg, const struct uplink_action *action)
{
	enum map_signal signal =
		action->message == UPLINK_ASK_ANCHOR ? MAP_UPLINK_REQUEST : MAP_UPLINK_RELEASE_INDICATION;

	process((struct anchor_leg *)leg,
		(struct map_op){ .signals = signal, .has_talker_priority = true, .talker_priority = action->priority });
}

static void report_news(struct anchor_leg *anchor)
{
	struct call *call = anchor->leg.call;

	if (call->uplink.holder && leg_take_talker_id(&anchor->leg))
		process(anchor, (struct map_op){ .talker_id = call->talker.id });
	if (call->reset_wanted)
		process(anchor, (struct map_op){ .signals = MAP_EMERGENCY_RESET });
	call->reset_wanted = false;
}

static void send_end_signal(struct anchor_leg *anchor)
{
	struct call *call = anchor->leg.call;
	struct map_op op = { .type = TCAP_INVOKE, .code = MAP_SEND_GROUP_CALL_END_SIGNAL };

	/* TS 29.002 figure 21.4/1: an anchor may answer our caller's link only after this. */
	OSMO_STRLCPY_ARRAY(op.imsi, call->originator.is_ours ? call->originator.imsi : origin_leg_candidate(call));
	op.talker_priority = op.imsi[0] && call->uplink.untouched ? call->originator.talker_priority : TALKER_NORMAL;
	op.has_talker_priority = op.talker_priority;
	fsm_enter(anchor->leg.fi, ST_ACTIVE, timeouts);
	sip_answer(anchor->link, bridge_address(call->bridge));
	map_dialogue_send(anchor->dialogue, &op);
}

static void review(struct leg *leg)
{
	struct anchor_leg *anchor = (struct anchor_leg *)leg;
	struct call *call = leg->call;

	/* While the originator's link stands, its release is what asks the anchor to end the call. */
	if (call->ending && leg->fi->state != ST_ENDING && !call_leg_of_kind(call, LEG_ORIGIN)) {
		if (!call->end_asked)
			process(anchor, (struct map_op){ .signals = MAP_RELEASE_GROUP_CALL });
		fsm_enter(leg->fi, ST_ENDING, timeouts);
	}
	/* TS 29.002 10.7.1: at the first cell, or at that of our caller. */
	if (leg->fi->state == ST_WAIT_CELLS && call->fi->state != CALL_N1_INITIATED &&
	    (!call->originator.awaits_cell || !osmo_timer_pending(&leg->fi->timer)))
		send_end_signal(anchor);
	if (leg->fi->state == ST_ACTIVE && call->ref.service == ASCI_VGCS)
		report_news(anchor);
}

/* Beside the IMSI, a talker priority is that of the originator, who is elsewhere. */
static bool names_first_talker(const struct call *call, const struct map_op *op)
{
	return op->imsi[0] && op->talker_priority && !op->signals && call->uplink.untouched &&
	       call->uplink.held_elsewhere && strcmp(op->imsi, origin_leg_candidate(call) ?: "") != 0;
}

static void receive_forward(struct anchor_leg *anchor, const struct map_op *op)
{
	/* In the order in which they make sense if several come at once. */
	static const struct {
		enum map_signal signal;
		enum uplink_event_type event;
	} events[] = {
		{ MAP_EMERGENCY_RESET, UPLINK_RESET_EMERGENCY },
		{ MAP_UPLINK_RELEASE_COMMAND, UPLINK_ANCHOR_REVOKES },
		{ MAP_UPLINK_RELEASE_INDICATION, UPLINK_ANCHOR_FREE },
		{ MAP_UPLINK_SEIZED_COMMAND, UPLINK_ANCHOR_SEIZED },
		{ MAP_UPLINK_REJECT_COMMAND, UPLINK_ANCHOR_REJECTS },
		{ MAP_UPLINK_REQUEST_ACK, UPLINK_ANCHOR_GRANTS },
	};
	struct call *call = anchor->leg.call;

	if (op->imsi[0])
		OSMO_STRLCPY_ARRAY(call->originator.imsi, op->imsi);
	if (names_first_talker(call, op))
		call_uplink_event(call, e_uplink_event(op, UPLINK_ANCHOR_SEIZED, NO_LEG));
	if (op->has_attributes || op->signals & MAP_UPLINK_REQUEST_ACK)
		call->unmute_requests = !!(op->attributes & OSMO_GSM44068_DA_DOWNLINK_ATTACHED);
	call_review(call);
	for (size_t i = 0; i < ARRAY_SIZE(events); i++) {
		if (op->signals & events[i].signal)
			call_uplink_event(call, e_uplink_event(op, events[i].event, NO_LEG));
	}
	if (op->talker_id.bits && call->uplink.held_elsewhere)
		talker_set_id(call, &op->talker_id);
}

static void received(void *owner, const struct map_op *op)
{
	struct anchor_leg *anchor = owner;

	if (op->type == TCAP_INVOKE && op->code == MAP_FORWARD_GROUP_CALL_SIGNALLING)
		receive_forward(anchor, op);
	else if (op->type == TCAP_RESULT && anchor->leg.fi->state >= ST_ACTIVE)
		call_release(anchor->leg.call, CAUSE_ANCHOR_ENDED);
	else
		e_unexpected(anchor->dialogue, op);
}

static void closed(void *owner, bool aborted)
{
	struct anchor_leg *anchor = owner;
	bool is_failure = aborted && anchor->leg.fi->state != ST_ENDING;

	anchor->dialogue = NULL;
	call_release(anchor->leg.call, is_failure ? CAUSE_ANCHOR_LOST : CAUSE_ANCHOR_ENDED);
}

static const struct map_dialogue_ops dialogue_ops = { .received = received, .closed = closed };

static void link_media(void *owner, const struct rtp_peer *peer)
{
	leg_set_media(owner, peer, SPEECH_ALWAYS, ANCHOR_VOICE);
}

static void link_ended(void *owner, enum q850_cause cause)
{
	struct anchor_leg *anchor = owner;

	anchor->link = NULL;
	/* At a normal end, SIP has only overtaken MAP. */
	if (cause != Q850_NORMAL_CLEARING)
		call_release(anchor->leg.call, call_cause_from_anchor(cause));
	else if (anchor->leg.fi->state != ST_ENDING)
		fsm_enter(anchor->leg.fi, ST_ENDING, timeouts);
}

static const struct sip_session_ops link_ops = { .media = link_media, .ended = link_ended };

static int timer_expired(struct osmo_fsm_inst *fi)
{
	struct leg *leg = fi->priv;

	if (fi->state == ST_WAIT_CELLS) {
		call_review(leg->call);
		return 0;
	}
	LOG_LEG(leg, LOGL_ERROR, "%s",
		fi->state == ST_WAIT_LINK ? "has not dialled the group call number" : "has not ended the dialogue");
	call_release(leg->call, fi->state == ST_WAIT_LINK ? CAUSE_ANCHOR_LOST : CAUSE_ANCHOR_ENDED);
	return 0;
}

static const struct osmo_fsm_state states[] = {
	[ST_WAIT_LINK] = { .name = "wait-link", .out_state_mask = S(ST_WAIT_LINK) | S(ST_WAIT_CELLS) | S(ST_ENDING) },
	[ST_WAIT_CELLS] = { .name = "wait-cells", .out_state_mask = S(ST_ACTIVE) | S(ST_ENDING) },
	[ST_ACTIVE] = { .name = "active", .out_state_mask = S(ST_ENDING) },
	[ST_ENDING] = { .name = "ending" },
};

DEFINE_FSM(anchor_fsm, .name = "anchor_leg", .log_subsys = DMAP, .timer_cb = timer_expired);

static void release(struct leg *leg, enum call_cause cause)
{
	struct anchor_leg *anchor = (struct anchor_leg *)leg;

	number_return(anchor->number);
	if (anchor->dialogue)
		map_dialogue_abort(anchor->dialogue,
				   cause == CAUSE_NO_CHANNEL ? TCAP_USER_RESOURCE_LIMIT : TCAP_USER_CALL_RELEASE);
	/* The link is the anchor's to release, also after our abort (11.4). */
	if (anchor->link)
		sip_await_end(anchor->link, call_cause(cause)->q850);
	leg_free(leg);
}

static const struct leg_ops leg_ops = {
	.kind = LEG_ANCHOR, .uplink = tell_uplink, .review = review, .release = release
};

const struct gcr_area *anchor_leg_link(struct leg *leg, struct sip_session *session, const struct sip_request *request)
{
	struct anchor_leg *anchor = (struct anchor_leg *)leg;
	const struct gcr_call *entry = gcr_find_call(msc_gcr(), leg->call->ref);

	number_return(anchor->number);
	anchor->number = 0;
	anchor->link = session;
	sip_adopt(session, &link_ops, anchor);
	if (leg->fi->state != ST_WAIT_LINK)
		return NULL;
	if (!entry || !entry->area->n_cells) {
		call_release(leg->call, CAUSE_NO_CHANNEL);
		return NULL;
	}
	if (request->has_media)
		link_media(anchor, &request->media);
	/* The caller's cell must not keep the others out until the anchor's own Txx. */
	osmo_fsm_inst_state_chg_ms(leg->fi, ST_WAIT_CELLS, timer_ms(T_XX) / 2, T_XX);
	call_start_txx(leg->call);
	return entry->area;
}

static void refuse(struct map_dialogue *dialogue, const struct map_op *invoke, enum map_error error, const char *reason)
{
	LOGP(DMAP, LOGL_ERROR, CALL_REF_FMT ": prepareGroupCall refused: %s\n", CALL_REF_ARGS(invoke->prepare.ref),
	     reason);
	count(CTR_CALL_REFUSED);
	map_dialogue_end(dialogue,
			 &(struct map_op){ .type = TCAP_ERROR, .invoke_id = invoke->invoke_id, .code = error });
}

/* The highest of the algorithms that it permits. */
static struct call_key key_of(const struct map_prepare *prepare)
{
	struct call_key key = { .id = prepare->key_number };

	if (!prepare->has_key || prepare->cipher <= MAP_CIPHER_NONE)
		return (struct call_key){};
	while (prepare->cipher >> (key.algorithm + 1))
		key.algorithm++;
	memcpy(key.rand, prepare->vstk_rand, sizeof(key.rand));
	memcpy(key.vstk, prepare->vstk, sizeof(key.vstk));
	return key;
}

static const char *objection(const struct gcr_call *entry, const struct map_prepare *prepare, uint32_t peer)
{
	if (prepare->unsupported)
		return "its teleservice, reference or codec is not one of ours";
	if (!(prepare->cipher & MAP_CIPHER_NONE) && !key_of(prepare).algorithm)
		return "it asks for ciphering, and gives no key";
	if (key_of(prepare).id > 1)
		return "its key number is neither 0 nor 1";
	if (!entry || !entry->area->n_cells)
		return "the register gives the call none of our cells";
	if (entry->anchor->point_code != peer || entry->anchor == msc_gcr()->self)
		return "the register gives the call another anchor";
	return NULL;
}

/* Our own caller may be waiting for this. Any other call of this reference is one that the anchor
 * has forgotten, or it would not begin a second dialogue. */
static struct call *call_for(const struct gcr_call *entry, enum emlpp priority)
{
	struct call *call = call_find(entry->ref);

	if (call && !call->is_anchor && !call_leg_of_kind(call, LEG_ANCHOR)) {
		call_set_priority(call, priority);
		return call;
	}
	if (call)
		call_release(call, CAUSE_ANCHOR_LOST);
	return call_alloc(entry, priority);
}

/* When none is free, the youngest of the lowest calls that still wait for their link gives its number up. */
static uint64_t take_number(struct anchor_leg *anchor)
{
	uint64_t number = number_take(anchor);
	struct call *call, *weakest = anchor->leg.call;

	if (number)
		return number;
	llist_for_each_entry_reverse(call, &all_calls, entry)
	{
		const struct anchor_leg *other = (struct anchor_leg *)call_leg_of_kind(call, LEG_ANCHOR);

		if (other && other->number && call->priority < weakest->priority)
			weakest = call;
	}
	if (weakest == anchor->leg.call)
		return 0;
	count(CTR_CALL_PREEMPTED);
	call_release(weakest, CAUSE_PREEMPTED);
	return number_take(anchor);
}

void anchor_leg_prepare(struct map_dialogue *dialogue, const struct map_op *invoke)
{
	const struct map_prepare *prepare = &invoke->prepare;
	const struct gcr_call *entry = gcr_find_call(msc_gcr(), prepare->ref);
	const char *reason = objection(entry, prepare, map_dialogue_peer(dialogue));
	struct map_op result = { .type = TCAP_RESULT, .code = MAP_PREPARE_GROUP_CALL, .invoke_id = invoke->invoke_id };
	struct call *call = reason ? NULL : call_for(entry, prepare->priority);
	struct anchor_leg *anchor;

	if (!call) {
		refuse(dialogue, invoke, reason ? MAP_UNEXPECTED_DATA_VALUE : MAP_SYSTEM_FAILURE,
		       reason ?: "no room for the call");
		return;
	}
	anchor = leg_alloc(call, sizeof(*anchor), &leg_ops, &anchor_fsm, entry->anchor->name);
	anchor->leg.point_code = entry->anchor->point_code;
	anchor->number = take_number(anchor);
	if (!anchor->number) {
		refuse(dialogue, invoke, MAP_NO_GROUP_CALL_NUMBER, "no group call number is free");
		call_release(call, CAUSE_NO_CHANNEL);
		return;
	}
	LOG_LEG(&anchor->leg, LOGL_NOTICE, "prepares the call, priority %s", emlpp_name(call->priority));
	/* It asks that for every talker (TS 29.002 10.4.3), but we can do it only for the first. */
	call->dedicated_originator |= prepare->talker_on_dedicated_channel;
	call->key = key_of(prepare);
	anchor->dialogue = dialogue;
	map_dialogue_adopt(dialogue, &dialogue_ops, anchor);
	fsm_enter(anchor->leg.fi, ST_WAIT_LINK, timeouts);
	snprintf(result.group_call_number, sizeof(result.group_call_number), "%" PRIu64, anchor->number);
	map_dialogue_send(dialogue, &result);

	if (prepare->uplink_free)
		call_uplink(call, UPLINK_ANCHOR_FREE, NO_LEG);
	else if (!uplink_is_busy(&call->uplink))
		/* Our caller has gone while there was no dialogue in which to say so. */
		process(anchor, (struct map_op){ .signals = MAP_UPLINK_RELEASE_INDICATION });
}
