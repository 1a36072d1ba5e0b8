/* What a scenario can make a mobile do. */
#include "lab/ms/mobile.h"

#include <stdlib.h>
#include <string.h>

#define MOBILE ((struct mobile *)actor)
#define NOT_HEX "the message must be hexadecimal octets"
#define NOT_FREE "it is switched off, talking or on a dedicated channel"

struct mobile *mobile_alloc(const char *name, const char *imsi)
{
	struct mobile *mobile = actor_alloc(sizeof(*mobile), &mobile_kind, name);
	const struct gcr_subscriber *subscriber = gcr_find_subscriber(lab.gcr, imsi);

	OSMO_STRLCPY_ARRAY(mobile->imsi, imsi);
	mobile->radio.ops = &mobile_radio_ops;
	mobile->sim.cksn = MM_NO_KEY;
	/* Release 99, A5/1 and A5/3, group and broadcast calls. */
	memcpy(mobile->classmark2, (uint8_t[]){ 0x53, 0x1e, 0x02 }, sizeof(mobile->classmark2));
	osmo_timer_setup(&mobile->rr_timer, rr_timer_expired, mobile);
	mobile->actor.ear = ear_alloc(mobile);
	if (subscriber) {
		mobile->groups = subscriber->members;
		mobile->n_groups = subscriber->n_members;
	}
	return mobile;
}

static bool can_connect(const struct mobile *mobile)
{
	return mobile->mode == RR_IDLE || mobile->mode == RR_GROUP_RECEIVE;
}

static const char *run_enter(struct actor *actor, char **words)
{
	struct cell_id id;
	struct cell *cell = cell_id_parse(&id, words[0]) == 0 ? cell_find(id) : NULL;

	if (!cell)
		return TEXT("there is no cell %s", words[0]);
	rr_camp(MOBILE, cell);
	return NULL;
}

static const char *run_attach(struct actor *actor, char **words)
{
	const char *error = run_enter(actor, words);

	if (!error)
		mm_update_location(MOBILE);
	return error;
}

static const char *run_detach(struct actor *actor, char **words)
{
	if (!can_connect(MOBILE))
		return NOT_FREE;
	mm_detach(MOBILE);
	return NULL;
}

static const char *run_off(struct actor *actor, char **words)
{
	rr_camp(MOBILE, NULL);
	return NULL;
}

static const char *run_call(struct actor *actor, char **words)
{
	const char *otdi = words_value(words, "otdi");
	int service = get_string_value(asci_service_names, words[0]);
	int priority = get_string_value(emlpp_names, words_value(words, "priority") ?: "none");
	struct gcc_msg setup = {
		.service = service,
		.type = OSMO_GSM44068_MSGT_SETUP,
		.ti = strtoul(words_value(words, "ti") ?: "0", NULL, 10) & GCC_TI_VALUE,
		.reference = strtoul(words[1], NULL, 10),
		.priority = priority,
	};

	if (service < 0 || priority < 0 || !is_digits(words[1], 1, ASCI_REFERENCE_DIGITS) ||
	    (otdi && !is_digits(otdi, 1, 12)))
		return "the service, group ID, priority or OTDI is wrong";
	if (!can_connect(MOBILE))
		return NOT_FREE;
	if (otdi)
		gcc_otdi_from_number(&setup.otdi, strtoull(otdi, NULL, 10));
	if (words_have(words, "immediate"))
		setup.type = otdi ? OSMO_GSM44068_MSGT_IMMEDIATE_SETUP_2 : OSMO_GSM44068_MSGT_IMMEDIATE_SETUP;
	if (setup.type == OSMO_GSM44068_MSGT_IMMEDIATE_SETUP_2 && !MOBILE->tmsi)
		return "IMMEDIATE SETUP 2 needs a TMSI: attach first";
	MOBILE->sent_raw = false;
	gcc_call(MOBILE, setup);
	return NULL;
}

static const char *run_press(struct actor *actor, char **words)
{
	if (MOBILE->mode != RR_GROUP_RECEIVE)
		return "it is not listening to a call";
	rr_request_uplink(MOBILE);
	return NULL;
}

static const char *run_release(struct actor *actor, char **words)
{
	if (!MOBILE->talks && MOBILE->mode != RR_GROUP_TRANSMIT)
		return "it is not talking";
	rr_release_uplink(MOBILE);
	return NULL;
}

static const char *run_terminate(struct actor *actor, char **words)
{
	if (MOBILE->mode <= RR_IDLE)
		return "it is in no call";
	gcc_terminate(MOBILE, words[0] ? strtoul(words[0], NULL, 10) : MOBILE->call.ref.number);
	return NULL;
}

static const char *run_fail(struct actor *actor, char **words)
{
	if (MOBILE->mode == RR_OFF)
		return "it is switched off";
	MOBILE->state = OSMO_GSM44068_CSTATE_U0;
	rr_fail(MOBILE);
	return NULL;
}

static const char *run_speak(struct actor *actor, char **words)
{
	const char *error = NULL;

	MOBILE->voice = !strcmp(words[0], "nothing") ? NULL : voice_alloc(actor, words[0], &error);
	if (MOBILE->attributes & OSMO_GSM44068_UA_UPLINK_ATTACHED && MOBILE->radio.channel) {
		MOBILE->radio.voice = MOBILE->voice;
		channel_update_speech(MOBILE->radio.channel);
	}
	return error;
}

static const char *run_record(struct actor *actor, char **words)
{
	return ear_record(actor->ear, words[0]);
}

static const char *run_service(struct actor *actor, char **words)
{
	struct msgb *setup = words[1] ? word_to_msgb(words[1]) : NULL;

	if (!can_connect(MOBILE) || (words[1] && !setup)) {
		msgb_free(setup);
		return can_connect(MOBILE) ? NOT_HEX : NOT_FREE;
	}
	MOBILE->sent_raw = true;
	mm_request_service(MOBILE, strtoul(words[0], NULL, 10) & 0x0f, EMLPP_NONE, setup);
	MOBILE->state = OSMO_GSM44068_CSTATE_U0p;
	return NULL;
}

static const char *run_send(struct actor *actor, char **words)
{
	struct msgb *l3 = MOBILE->mode == RR_OFF ? NULL : word_to_msgb(words[0]);

	if (!l3)
		return MOBILE->mode == RR_OFF ? "it is switched off" : NOT_HEX;
	if (!can_connect(MOBILE)) {
		rr_send(MOBILE, l3);
		return NULL;
	}
	MOBILE->sent_raw = true;
	rr_connect(MOBILE, l3);
	MOBILE->state = OSMO_GSM44068_CSTATE_U1;
	return NULL;
}

static const char *run_faults(struct actor *actor, char **words)
{
	MOBILE->mute = words_have(words, "mute");
	MOBILE->intrudes = words_have(words, "intrude");
	MOBILE->hides_imsi = words_have(words, "hide-imsi");
	return !words[0] || MOBILE->mute || MOBILE->intrudes || MOBILE->hides_imsi ? NULL : "no such fault";
}

static const char *run_key(struct actor *actor, char **words)
{
	return sim_set_key(&MOBILE->sim, words);
}

static const char *run_classmark(struct actor *actor, char **words)
{
	return osmo_hexparse(words[0], MOBILE->classmark2, sizeof(MOBILE->classmark2)) == 3
		       ? NULL
		       : "that is not 3 hexadecimal octets";
}

static const char *run_tmsi(struct actor *actor, char **words)
{
	MOBILE->tmsi = strtoul(words[0], NULL, 16);
	return NULL;
}

static const char *state(struct actor *actor)
{
	const struct mobile *mobile = MOBILE;

	if (mobile->talks)
		return TEXT("talking in " CALL_REF_FMT " as %s on the %s channel, %s", CALL_REF_ARGS(mobile->call.ref),
			    mobile->attributes & OSMO_GSM44068_OI_MS_IS_ORIGINATOR ? "originator" : "member",
			    mobile->mode == RR_DEDICATED ? "dedicated" : "group",
			    mobile->radio.ear ? "unmuted" : "muted");
	if (mobile->mode == RR_GROUP_RECEIVE)
		return TEXT("listening to " CALL_REF_FMT " as group %u with priority %s, uplink %s",
			    CALL_REF_ARGS(mobile->call.ref), mobile->group, emlpp_name(mobile->call.priority),
			    mobile->radio.channel->uplink_free ? "free" : "busy");
	return mobile->mode == RR_OFF	      ? "off"
	       : mobile->mode == RR_IDLE      ? "idle"
	       : mobile->mode == RR_DEDICATED ? "on a dedicated channel"
					      : "on the uplink";
}

static const struct command commands[] = {
	{ "attach", "LAC/CI", "go to a cell and update its location", run_attach },
	{ "enter", "LAC/CI", "go to a cell without telling the network", run_enter },
	{ "detach", "", "send IMSI DETACH INDICATION", run_detach },
	{ "off", "", "switch off without a word", run_off },
	{ "call", "vgcs|vbs GROUP [immediate] [priority LEVEL] [otdi DIGITS] [ti N]",
	  "set a call up; immediate with otdi is IMMEDIATE SETUP 2", run_call },
	{ "press", "", "ask for the uplink", run_press },
	{ "release", "", "give the uplink up", run_release },
	{ "terminate", "[NUMBER]", "ask to end the call, taking the uplink if need be; NUMBER is how to name it",
	  run_terminate },
	{ "fail", "", "lose its radio link", run_fail },
	{ "speak", "HZ|FILE|nothing", "say this whenever it has the uplink", run_speak },
	{ "record", "FILE", "write what it hears to a WAV file", run_record },
	{ "service", "TYPE [HEX]", "send CM SERVICE REQUEST of this type, and this message once it is accepted",
	  run_service },
	{ "send", "HEX", "send a layer 3 message, on a new connection if it has none", run_send },
	{ "faults", "[mute] [intrude] [hide-imsi]",
	  "answer nothing; join calls that are not on its SIM; ignore IDENTITY REQUEST", run_faults },
	{ "key", "ALGORITHM KEY [OPC] [SQN]", "give its SIM a key: comp128v1, comp128v2, comp128v3 or milenage",
	  run_key },
	{ "classmark", "HEX", "take this classmark 2", run_classmark },
	{ "tmsi", "HEX", "take this TMSI; 0 is none", run_tmsi },
	{},
};

const struct actor_kind mobile_kind = { .name = "MOBILE", .commands = commands, .state = state, .strict = true };
