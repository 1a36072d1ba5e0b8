/* It has one MAP dialogue and two SIP calls, "NAME.link" to or from the group call number and
 * "NAME.origin" for an originator. Each is an actor of its own, since their events have no order. */
#include <stdlib.h>
#include <string.h>

#include "lab/load/meter.h"
#include "lab/peers/peers.h"
#include "lab/speech/stream.h"
#include "lab/ss7_node.h"
#include "map/dialogue.h"
#include "sip/sip.h"
#include "ss7/unitdata.h"

#define OWN_GROUP_CALL_NUMBER "99977777"
#define DISCARD_PORT 9
#define MSC ((struct played_msc *)actor)
#define LINK ((struct played_link *)actor)

struct played_link {
	struct actor actor;
	struct played_msc *msc;
	struct sip_session *session;
	/* Only once the scenario has it speak. */
	struct stream *stream;
};

struct played_msc {
	struct actor actor;
	const struct gcr_msc *entry;
	struct ss7_node node;
	struct map_stack *map;
	struct map_dialogue *dialogue;
	int8_t invoke_id;
	/* Of the last Begin or Continue that it has received. */
	struct tcap_tid peer_id;
	char peer_number[MAP_NUMBER_SIZE];
	struct sip_agent *sip;
	struct osmo_sockaddr rtp;
	struct played_link *link, *origin;
};

static void received(void *owner, const struct map_op *op)
{
	struct played_msc *msc = owner;
	const char *name =
		op->type == TCAP_REJECT
			? TEXT("reject %d", op->code)
			: get_value_string(op->type == TCAP_ERROR ? map_error_names : map_opcode_names, op->code);
	char *text = TEXT("gets %s%s", op->type == TCAP_RESULT ? "the result of " : "", name);

	if (op->type == TCAP_INVOKE && op->code == MAP_PREPARE_GROUP_CALL)
		text = talloc_asprintf_append(text, " " CALL_REF_FMT " priority %s%s", CALL_REF_ARGS(op->prepare.ref),
					      emlpp_name(op->prepare.priority),
					      op->prepare.uplink_free ? " uplinkFree" : "");
	if (op->type == TCAP_INVOKE && op->code <= MAP_SEND_GROUP_CALL_END_SIGNAL)
		msc->invoke_id = op->invoke_id;
	if (op->group_call_number[0])
		OSMO_STRLCPY_ARRAY(msc->peer_number, op->group_call_number);
	for (const struct value_string *signal = map_signal_names; signal->str; signal++) {
		if (op->signals & signal->value)
			text = talloc_asprintf_append(text, " %s", signal->str);
	}
	if (op->imsi[0])
		text = talloc_asprintf_append(text, " imsi %s", op->imsi);
	if (op->has_talker_priority)
		text = talloc_asprintf_append(text, " %s", talker_priority_name(op->talker_priority));
	if (op->has_attributes)
		text = talloc_asprintf_append(text, " attributes %x", op->attributes);
	actor_report(&msc->actor, "%s", text);
}

static void closed(void *owner, bool aborted)
{
	((struct played_msc *)owner)->dialogue = NULL;
	actor_report(owner, "gets %s", aborted ? "Abort" : "End");
}

static const struct map_dialogue_ops dialogue_ops = { .received = received, .closed = closed };

static void begun(void *data, struct map_dialogue *dialogue, const struct map_op *op)
{
	((struct played_msc *)data)->dialogue = dialogue;
	map_dialogue_adopt(dialogue, &dialogue_ops, data);
	received(data, op);
}

static void note_id(struct tcap_tid *id, const uint8_t *octets, size_t len)
{
	struct tcap_msg msg;

	if (tcap_decode(OTC_SELECT, &msg, octets, len) == 0 && msg.otid.len)
		*id = msg.otid;
}

static void send_from(struct played_msc *msc, const struct osmo_sccp_addr *from, uint32_t peer, const uint8_t *octets,
		      size_t len)
{
	struct osmo_sccp_addr to = ss7_node_peer(&msc->node, peer);

	ss7_send_in_sequence(msc->node.ss7, 0, peer, &to, from, octets, len);
}

static void send_tcap(void *data, uint32_t peer, const uint8_t *octets, size_t len)
{
	struct played_msc *msc = data;

	send_from(msc, &msc->node.address, peer, octets, len);
}

static void refused_tcap(void *data, uint32_t peer, const char *reason)
{
	actor_report(data, "refuses a message: %s", reason);
}

static int receive_primitive(struct osmo_prim_hdr *header, void *user)
{
	struct played_msc *msc = osmo_sccp_user_get_priv(user);

	if (OSMO_PRIM_HDR(header) == OSMO_PRIM(OSMO_SCU_PRIM_N_UNITDATA, PRIM_OP_INDICATION)) {
		note_id(&msc->peer_id, msgb_l2(header->msg), prim_data_len(header));
		map_stack_receive(msc->map, ((struct osmo_scu_prim *)header)->u.unitdata.calling_addr.pc,
				  msgb_l2(header->msg), prim_data_len(header));
	}
	msgb_free(header->msg);
	return 0;
}

static const char *run_prepare(struct actor *actor, char **words)
{
	const struct gcr_msc *relay = gcr_find_msc_named(lab.gcr, words[0]);
	int service = get_string_value(asci_service_names, words[1]);
	struct map_op op = {
		.type = TCAP_INVOKE,
		.code = MAP_PREPARE_GROUP_CALL,
		.prepare = {
			.ref = { service, strtoul(words[2], NULL, 10) },
			.priority = words_have(words, "alarm") ? EMLPP_0 : EMLPP_NONE,
			.uplink_free = words_have(words, "uplinkFree"),
			.cipher = words_have(words, "ciphered") ? 0x08 : MAP_CIPHER_NONE,
		},
	};

	if (!relay || service < 0)
		return "the MSC or the service is wrong";
	MSC->dialogue = map_dialogue_begin(MSC->map, relay->point_code, &op, &dialogue_ops, actor);
	return NULL;
}

static const char *run_invoke(struct actor *actor, char **words)
{
	struct map_op op = { .type = TCAP_INVOKE, .code = get_string_value(map_opcode_names, words[0]) };

	if (!MSC->dialogue || op.code < 0)
		return "it has no dialogue, or there is no such operation";
	for (const struct value_string *signal = map_signal_names; signal->str; signal++)
		op.signals |= words_have(words, signal->str) ? signal->value : 0;
	OSMO_STRLCPY_ARRAY(op.imsi, words_value(words, "imsi"));
	op.has_talker_priority = words_value(words, "as");
	op.talker_priority = OSMO_MAX(get_string_value(talker_priority_names, words_value(words, "as") ?: ""), 0);
	map_dialogue_send(MSC->dialogue, &op);
	return NULL;
}

static const char *run_reply(struct actor *actor, char **words)
{
	int error = get_string_value(map_error_names, words[0]);
	struct map_op op = { .type = TCAP_RESULT,
			     .invoke_id = MSC->invoke_id,
			     .code = MAP_PREPARE_GROUP_CALL,
			     .group_call_number = OWN_GROUP_CALL_NUMBER };

	if (!MSC->dialogue)
		return "it has no dialogue";
	if (!strcmp(words[0], "number")) {
		map_dialogue_send(MSC->dialogue, &op);
		return NULL;
	}
	op.type = error < 0 ? TCAP_RESULT : TCAP_ERROR;
	op.code = error < 0 ? MAP_SEND_GROUP_CALL_END_SIGNAL : error;
	if (!strcmp(words[0], "abort"))
		map_dialogue_abort(MSC->dialogue, TCAP_USER_SPECIFIC);
	else if (error >= 0 || !strcmp(words[0], "end"))
		map_dialogue_end(MSC->dialogue, &op);
	else
		return "no such reply";
	MSC->dialogue = NULL;
	return NULL;
}

static const char *run_tcap(struct actor *actor, char **words)
{
	const struct gcr_msc *peer = gcr_find_msc_named(lab.gcr, words[0]);
	struct osmo_sccp_addr from = MSC->node.address;
	uint8_t octets[TCAP_MAX_LEN];
	int len;

	if (words[2] && ((len = osmo_hexparse(words[2], octets, sizeof(octets))) < 0 ||
			 osmo_sccp_addr_parse(&from, octets, len) < 0))
		return "that is no SCCP address";
	len = osmo_hexparse(words[1], octets, sizeof(octets));
	if (!peer || len < 0)
		return "the MSC is unknown, or the message is not hexadecimal octets";
	send_from(MSC, &from, peer->point_code, octets, len);
	return NULL;
}

/* With lengths of the indefinite form, which our own encoder never writes. */
static const char *run_continue(struct actor *actor, char **words)
{
	uint8_t octets[TCAP_MAX_LEN];
	int len;

	if (!MSC->dialogue)
		return "it has no dialogue";
	len = osmo_hexparse(TEXT("65804804%08x4904%08x6c80%s00000000", map_dialogue_id(MSC->dialogue),
				 MSC->peer_id.value, words_join(words)),
			    octets, sizeof(octets));
	if (len < 0)
		return "the components are not hexadecimal octets, or too many";
	send_from(MSC, &MSC->node.address, map_dialogue_peer(MSC->dialogue), octets, len);
	return NULL;
}

static const char *state(struct actor *actor)
{
	return ss7_node_is_up(&MSC->node) ? "ready" : "unlinked";
}

static const struct command commands[] = {
	{ "prepare", "MSC vgcs|vbs REFERENCE [uplinkFree] [ciphered] [alarm]", "begin a dialogue with prepareGroupCall",
	  run_prepare },
	{ "invoke", "OPERATION [FLAG...] [imsi IMSI] [as PRIORITY]", "invoke an operation in its dialogue",
	  run_invoke },
	{ "reply", "number|end|abort|ERROR", "give a group call number, acknowledge the end signal, abort, or refuse",
	  run_reply },
	{ "tcap", "MSC HEX [ADDRESS]", "send these octets as TCAP, with these as the calling address", run_tcap },
	{ "continue", "HEX...", "send these components in its dialogue", run_continue },
	{},
};

const struct actor_kind played_msc_kind = { .name = "PLAYED", .commands = commands, .state = state, .strict = true };

static void link_progress(void *owner, bool answered)
{
	actor_report(owner, answered ? "is answered" : "proceeds");
}

static void link_ended(void *owner, enum q850_cause cause)
{
	((struct played_link *)owner)->session = NULL;
	actor_report(owner, "is released with cause %d", cause);
}

static void link_media(void *owner, const struct rtp_peer *peer)
{
	struct played_link *link = owner;

	if (link->stream)
		stream_connect(link->stream, peer);
}

static const struct osmo_sockaddr *link_address(const struct played_link *link)
{
	return link->stream ? stream_address(link->stream) : &link->msc->rtp;
}

static const struct sip_session_ops link_ops = { .media = link_media, .progress = link_progress, .ended = link_ended };

static void called(void *data, struct sip_session *session, const struct sip_request *request)
{
	struct played_msc *msc = data;
	struct played_link *link = strcmp(request->called, OWN_GROUP_CALL_NUMBER) ? msc->origin : msc->link;

	link->session = session;
	sip_adopt(session, &link_ops, link);
	link_media(link, &request->media);
	actor_report(&link->actor, "is called at %s from %s", request->called, request->from.user);
}

static void refused_sip(void *data, const struct osmo_sockaddr *source, const char *reason)
{
	actor_report(data, "refuses a request: %s", reason);
}

static const char *run_dial(struct actor *actor, char **words)
{
	const struct gcr_msc *peer = gcr_find_msc_named(lab.gcr, words[0]);
	struct sip_invite invite = { .from_user = "0",
				     .rtp = *link_address(LINK),
				     .codecs = 1 << (words_have(words, "pcma") ? CODEC_PCMA : CODEC_GSM) };

	if (!peer)
		return "no such MSC";
	invite.to = peer->sip.uri;
	OSMO_STRLCPY_ARRAY(invite.to.user,
			   words[1] && strcmp(words[1], "pcma") != 0 ? words[1] : LINK->msc->peer_number);
	LINK->session = sip_invite(LINK->msc->sip, &invite, &link_ops, actor);
	return NULL;
}

static const char *run_respond(struct actor *actor, char **words)
{
	bool answers = !strcmp(words[0], "200");

	if (!LINK->session)
		return "it has no call";
	(answers ? sip_answer : sip_progress)(LINK->session, link_address(LINK));
	/* Or what the scenario does next could overtake it. */
	AWAIT(!answers || !LINK->session || sip_is_answered(LINK->session));
	return NULL;
}

static const char *run_release(struct actor *actor, char **words)
{
	if (!LINK->session)
		return "it has no call";
	sip_end(LINK->session, strtoul(words[0], NULL, 10));
	LINK->session = NULL;
	return NULL;
}

static bool has_listener(void *owner)
{
	return true;
}

static void heard(void *owner, const int16_t pcm[FRAME_SAMPLES])
{
	ear_hear(((struct actor *)owner)->ear, pcm);
}

static const char *run_speak(struct actor *actor, char **words)
{
	static const struct stream_ops ops = { .has_listener = has_listener, .heard = heard };
	const char *error = NULL;

	LINK->stream = LINK->stream ?: stream_open(actor, LINK->msc->entry->sip.uri.host, &ops);
	if (!LINK->stream)
		return "it gets no RTP port";
	stream_speak(LINK->stream, !strcmp(words[0], "nothing") ? NULL : voice_alloc(actor, words[0], &error));
	return error;
}

static const char *link_state(struct actor *actor)
{
	return LINK->session ? "in use" : "idle";
}

static const struct command link_commands[] = {
	{ "speak", "HZ|FILE|nothing", "say this, and listen; a call that it has already stays silent", run_speak },
	{ "dial", "MSC [NUMBER] [pcma]", "send INVITE, by default to the group call number that it was given",
	  run_dial },
	{ "respond", "183|200", "respond to the INVITE", run_respond },
	{ "release", "CAUSE", "refuse, cancel or hang up with this Q.850 cause", run_release },
	{},
};

const struct actor_kind played_link_kind = {
	.name = "PLAYED.link|PLAYED.origin", .commands = link_commands, .state = link_state, .strict = true
};

static struct played_link *link_alloc(struct played_msc *msc, const char *role)
{
	struct played_link *link = actor_alloc(sizeof(*link), &played_link_kind, TEXT("%s.%s", msc->actor.name, role));

	link->msc = msc;
	link->actor.ear = ear_alloc(link);
	return link;
}

const char *played_msc_start(const struct gcr_msc *entry)
{
	static const struct map_stack_ops map_ops = { .send = send_tcap, .begun = begun, .refused = refused_tcap };
	static const struct sip_agent_ops sip_ops = { .request = called, .refused = refused_sip };
	struct played_msc *msc = actor_alloc(sizeof(*msc), &played_msc_kind, entry->name);

	msc->entry = entry;
	msc->map = map_stack_alloc(msc, &map_ops, msc, 0x1000);
	msc->link = link_alloc(msc, "link");
	msc->origin = link_alloc(msc, "origin");
	ss7_node_start(&msc->node, entry->point_code, OSMO_SCCP_SSN_MSC, receive_primitive, msc);
	if (address_parse(&msc->rtp, entry->sip.uri.host, DISCARD_PORT) == 0)
		msc->sip = sip_agent_start(msc, &entry->sip.uri, NULL, &sip_ops, msc);
	return msc->sip ? NULL : "cannot listen at its SIP URI";
}

void played_mscs_stop(void)
{
	struct actor *actor;

	llist_for_each_entry(actor, &all_actors, entry) {
		if (actor->kind == &played_msc_kind && MSC->sip)
			sip_agent_stop(MSC->sip);
	}
}
