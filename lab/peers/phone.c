#include <string.h>

#include "lab/peers/peers.h"
#include "lab/speech/stream.h"
#include "sip/sip.h"

#define PHONE ((struct phone *)actor)
#define NO_CALL "it has no call"

struct phone {
	struct actor actor;
	const struct gcr_dispatcher *entry;
	struct sip_agent *agent;
	struct sip_session *session;
	bool ringing, in_call;
	struct stream *stream;
	struct voice *voice;
};

static bool has_listener(void *owner)
{
	return true;
}

static void heard(void *owner, const int16_t pcm[FRAME_SAMPLES])
{
	ear_hear(((struct actor *)owner)->ear, pcm);
}

static bool open_stream(struct phone *phone)
{
	static const struct stream_ops ops = { .has_listener = has_listener, .heard = heard };

	phone->stream = stream_open(phone, phone->entry->sip.uri.host, &ops);
	return phone->stream;
}

static void forget_call(struct phone *phone)
{
	phone->session = NULL;
	phone->ringing = phone->in_call = false;
	TALLOC_FREE(phone->stream);
}

static void set_in_call(struct phone *phone)
{
	phone->ringing = false;
	phone->in_call = true;
	stream_speak(phone->stream, phone->voice);
}

static void media(void *owner, const struct rtp_peer *peer)
{
	stream_connect(((struct phone *)owner)->stream, peer);
}

static void progress(void *owner, bool answered)
{
	if (!answered)
		return;
	set_in_call(owner);
	actor_report(owner, "is answered");
}

static void text(void *owner, const char *message)
{
	actor_report(owner, "reads %s", message);
}

static void ended(void *owner, enum q850_cause cause)
{
	forget_call(owner);
	actor_report(owner, "is released with cause %d", cause);
}

static const struct sip_session_ops session_ops = {
	.media = media, .progress = progress, .text = text, .ended = ended
};

static void called(void *data, struct sip_session *session, const struct sip_request *request)
{
	struct phone *phone = data;

	if (phone->session || request->is_register || !open_stream(phone)) {
		sip_end(session, Q850_USER_BUSY);
		return;
	}
	phone->session = session;
	phone->ringing = true;
	sip_adopt(session, &session_ops, phone);
	media(phone, &request->media);
	sip_progress(session, stream_address(phone->stream));
	actor_report(&phone->actor, "rings for %s with priority %s from %s", request->from.user,
		     emlpp_name(request->info.priority),
		     request->info.originator[0] ? request->info.originator : "the network");
}

static void refused(void *data, const struct osmo_sockaddr *source, const char *reason)
{
	lab_deviation("%s has refused a request: %s", ((struct actor *)data)->name, reason);
}

const char *phone_start(const struct gcr_dispatcher *entry)
{
	static const struct sip_agent_ops ops = { .request = called, .refused = refused };
	struct phone *phone = actor_alloc(sizeof(*phone), &phone_kind, entry->name);

	phone->entry = entry;
	phone->actor.ear = ear_alloc(phone);
	if (entry->sip.uri.host[0])
		phone->agent = sip_agent_start(phone, &entry->sip.uri, NULL, &ops, phone);
	return phone->agent ? NULL : "the register has no URI for it at which this machine can listen";
}

void phones_stop(void)
{
	struct actor *actor;

	llist_for_each_entry(actor, &all_actors, entry) {
		if (actor->kind == &phone_kind && PHONE->agent)
			sip_agent_stop(PHONE->agent);
	}
}

static const char *run_dial(struct actor *actor, char **words)
{
	static const struct value_string codecs[] = {
		{ CODEC_GSM, "gsm" }, { CODEC_PCMA, "pcma" }, { CODEC_PCMU, "pcmu" }, {}
	};
	int codec = get_string_value(codecs, words[3] ?: "pcma");
	const struct gcr_msc *msc = gcr_find_msc_named(lab.gcr, words[2]);
	struct sip_invite invite = {};

	if (codec < 0 || !msc || !sip_user_is_plain(words[0]))
		return "the number, MSC or codec is wrong";
	if (PHONE->session || !open_stream(PHONE))
		return "it has a call";
	invite.to = msc->sip.uri;
	invite.rtp = *stream_address(PHONE->stream);
	invite.codecs = 1 << codec;
	OSMO_STRLCPY_ARRAY(invite.to.user, words[0]);
	OSMO_STRLCPY_ARRAY(invite.from_user, actor->name);
	OSMO_STRLCPY_ARRAY(invite.username, actor->name);
	OSMO_STRLCPY_ARRAY(invite.password, PHONE->entry->sip.password);
	PHONE->session = sip_invite(PHONE->agent, &invite, &session_ops, actor);
	return NULL;
}

static const char *run_answer(struct actor *actor, char **words)
{
	if (!PHONE->ringing)
		return "it is not ringing";
	sip_answer(PHONE->session, stream_address(PHONE->stream));
	set_in_call(PHONE);
	return NULL;
}

static const char *run_hang_up(struct actor *actor, char **words)
{
	if (!PHONE->session)
		return NO_CALL;
	sip_end(PHONE->session, PHONE->ringing ? Q850_USER_BUSY : Q850_NORMAL_CLEARING);
	forget_call(PHONE);
	return NULL;
}

static const char *run_keys(struct actor *actor, char **words)
{
	if (!PHONE->in_call)
		return NO_CALL;
	for (const char *digit = words[0]; *digit; digit++) {
		if (words[1])
			sip_send_dtmf(PHONE->session, *digit, DTMF_IN_INFO);
		else if (!stream_send_dtmf(PHONE->stream, *digit))
			return "that is no DTMF digit, or the call has no telephone events";
	}
	return NULL;
}

static const char *run_speak(struct actor *actor, char **words)
{
	const char *error = NULL;

	PHONE->voice = !strcmp(words[0], "nothing") ? NULL : voice_alloc(actor, words[0], &error);
	if (PHONE->in_call)
		stream_speak(PHONE->stream, PHONE->voice);
	return error;
}

static const char *run_record(struct actor *actor, char **words)
{
	return ear_record(actor->ear, words[0]);
}

static const char *state(struct actor *actor)
{
	return PHONE->in_call ? "in a call" : PHONE->ringing ? "ringing" : PHONE->session ? "dialling" : "idle";
}

static const struct command commands[] = {
	{ "dial", "NUMBER at MSC [pcma|pcmu|gsm]", "call a number", run_dial },
	{ "answer", "", "take the call for which it rings", run_answer },
	{ "hang-up", "", "end its call, or refuse it as busy", run_hang_up },
	{ "keys", "DIGITS [info]", "send DTMF in RTP, or with SIP INFO", run_keys },
	{ "speak", "HZ|FILE|nothing", "say this while in a call", run_speak },
	{ "record", "FILE", "write what it hears to a WAV file", run_record },
	{},
};

const struct actor_kind phone_kind = { .name = "PHONE", .commands = commands, .state = state, .strict = true };
