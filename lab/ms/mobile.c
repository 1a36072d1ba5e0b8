/* What a scenario can make a mobile do. */
#include "lab/ms/mobile.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#define MOBILE ((struct mobile *)actor)
#define MOST_BETTER_CELLS 8
#define LONGEST_NUMBER 20
#define LONGEST_USER_USER 129
#define LONGEST_TEXT 60
#define TOO_LONG "the text may have 60 characters"
#define NOT_HEX "the message must be hexadecimal octets"

const char mobile_is_not_free[] = "it is switched off, talking or on a dedicated channel";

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

static struct cell *cell_named(const char *name)
{
	struct cell_id id;

	return cell_id_parse(&id, name) == 0 ? cell_find(id) : NULL;
}

static const char *run_enter(struct actor *actor, char **words)
{
	struct cell *cell = cell_named(words[0]);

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
	if (!can_connect(MOBILE) && !MOBILE->talks)
		return mobile_is_not_free;
	mm_detach(MOBILE);
	return NULL;
}

static const char *run_off(struct actor *actor, char **words)
{
	confirm_note_cause(MOBILE, CONFIRMATION_POWER_OFF);
	rr_camp(MOBILE, NULL);
	return NULL;
}

static const char *run_call(struct actor *actor, char **words)
{
	const char *otdi = words_value(words, "otdi");
	int service = get_string_value(asci_service_names, words[0]);
	int priority = get_string_value(emlpp_names, words_value(words, "priority") ?: "none");
	int talker = get_string_value(talker_priority_names, words_value(words, "as") ?: "normal");
	struct gcc_msg setup = {
		.service = service,
		.type = OSMO_GSM44068_MSGT_SETUP,
		.ti = strtoul(words_value(words, "ti") ?: "0", NULL, 10) & GCC_TI_VALUE,
		.reference = strtoul(words[1], NULL, 10),
		.priority = priority,
		.talker_priority = talker,
	};

	if (service < 0 || priority < 0 || talker < 0 || !is_digits(words[1], 1, ASCI_REFERENCE_DIGITS) ||
	    (otdi && !is_digits(otdi, 1, 12)))
		return "the service, group ID, priority or OTDI is wrong";
	if (!can_connect(MOBILE) && (!rr_has_own_link(MOBILE) || words_have(words, "immediate")))
		return mobile_is_not_free;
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
	int priority = get_string_value(talker_priority_names, words[0] ?: "normal");
	uint8_t cause;

	if (MOBILE->mode != RR_GROUP_RECEIVE)
		return "it is not listening to a call";
	if (priority > (int)MOBILE->talker_priority && !MOBILE->intrudes) {
		actor_report(actor, "may not ask for that priority");
		return NULL;
	}
	if (priority >= 0)
		cause = rr_access_cause(priority);
	else if (osmo_hexparse(words[0], &cause, 1) != 1)
		return "that is neither a talker priority nor a hexadecimal octet";
	uplink_request(MOBILE, cause & RR_CAUSE_MASK);
	return NULL;
}

static const char *run_move(struct actor *actor, char **words)
{
	struct cell *cell = cell_named(words[0]);

	if (!cell || MOBILE->mode != RR_GROUP_RECEIVE)
		return "there is no such cell, or it is not listening to a call";
	listen_move(MOBILE, cell);
	return NULL;
}

static const char *run_levels(struct actor *actor, char **words)
{
	struct cell *best = MOBILE->radio.cell;
	int best_rank = INT_MIN, rank;

	if (MOBILE->mode != RR_GROUP_RECEIVE)
		return "it is not listening to a call";
	for (; words[0]; words += 2) {
		struct cell *cell = cell_named(words[0]);

		if (!cell || !words[1] || words[1][0] != '-' || !is_digits(words[1] + 1, 2, 3))
			return "that is not a cell with its level, as in 1/101 -85";
		if (listen_rank(MOBILE, cell, (int)strtol(words[1], NULL, 10), &rank) &&
		    rank + (cell == MOBILE->radio.cell) > best_rank) {
			best = cell;
			best_rank = rank;
		}
	}
	actor_report(actor, "%s %s", best == MOBILE->radio.cell ? "keeps" : "chooses", best->actor.name);
	if (best != MOBILE->radio.cell)
		listen_move(MOBILE, best);
	return NULL;
}

static const char *run_handover(struct actor *actor, char **words)
{
	struct channel *channel = MOBILE->radio.channel;
	struct cell_id cells[MOST_BETTER_CELLS];
	size_t n = 0;

	if (!channel || channel->user != &MOBILE->radio || !channel->cell->ops->better_cells)
		return "it transmits on no channel of a simulated BSC";
	for (; words[n]; n++) {
		if (n == MOST_BETTER_CELLS || cell_id_parse(&cells[n], words[n]) < 0)
			return "that is no cell, or one too many";
	}
	channel->cell->ops->better_cells(channel, cells, n);
	return NULL;
}

static const char *run_measure(struct actor *actor, char **words)
{
	struct channel *channel = MOBILE->radio.channel;

	if (!channel || channel->user != &MOBILE->radio || !channel->cell->ops->better_neighbour)
		return "it transmits on no channel of a real BSC";
	channel->cell->ops->better_neighbour(channel, strtoul(words[0], NULL, 10), strtoul(words[1], NULL, 10));
	return NULL;
}

static const char *run_auto_join(struct actor *actor, char **words)
{
	MOBILE->joins_by_hand = !strcmp(words[0], "off");
	return NULL;
}

static const char *run_join(struct actor *actor, char **words)
{
	return MOBILE->state == OSMO_GSM44068_CSTATE_U3 && listen_join(MOBILE) ? NULL : "there is no call to join";
}

static const char *run_status(struct actor *actor, char **words)
{
	static const char *const names[] = { "U0",   "U1",   "U2sl", "U3",   "U4",   "U5",
					     "U0.p", "U2wr", "U2r",  "U2ws", "U2sr", "U2nc" };

	actor_report(actor, "is in state %s", names[MOBILE->state]);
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
	confirm_note_cause(MOBILE, CONFIRMATION_RADIO_FAILURE);
	MOBILE->state = OSMO_GSM44068_CSTATE_U0;
	rr_fail(MOBILE);
	return NULL;
}

static const char *run_speak(struct actor *actor, char **words)
{
	const char *error = NULL;

	MOBILE->voice = !strcmp(words[0], "nothing") ? NULL : voice_alloc(actor, words[0], &error);
	mobile_update_speech(MOBILE);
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
		return can_connect(MOBILE) ? NOT_HEX : mobile_is_not_free;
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

/* NULL, or why it cannot ask for an ordinary service to this number. */
static const char *objection(const struct mobile *mobile, const char *number)
{
	if (number && !is_digits(number, 1, LONGEST_NUMBER))
		return "a number has 1 to 20 digits";
	return can_connect(mobile) || rr_has_own_link(mobile) ? NULL
							      : "it is switched off, or on a group channel's uplink";
}

static const char *run_dial(struct actor *actor, char **words)
{
	uint8_t user_user[LONGEST_USER_USER];
	int len = words[1] ? osmo_hexparse(words[1], user_user, sizeof(user_user)) : 0;
	const char *error = len < 0 ? NOT_HEX : objection(MOBILE, words[0]);

	if (!error)
		cc_dial(MOBILE, words[0], words[1] ? user_user : NULL, len);
	return error;
}

static const char *run_answer(struct actor *actor, char **words)
{
	if (MOBILE->ordinary.state != CALL_OFFERED)
		return "it is not ringing";
	cc_answer(MOBILE);
	return NULL;
}

static const char *run_hang_up(struct actor *actor, char **words)
{
	if (MOBILE->ordinary.state == CALL_NONE)
		return "it is in no ordinary call";
	cc_hang_up(MOBILE);
	return NULL;
}

static const char *run_sms(struct actor *actor, char **words)
{
	const char *error = strlen(words[1]) > LONGEST_TEXT ? TOO_LONG : objection(MOBILE, words[0]);

	if (!error)
		sms_send(MOBILE, words[0], words[1]);
	return error;
}

static const char *run_ussd(struct actor *actor, char **words)
{
	const char *error = strlen(words[0]) > LONGEST_TEXT ? TOO_LONG : objection(MOBILE, NULL);

	if (!error)
		ussd_send(MOBILE, words[0]);
	return error;
}

static const char *run_confirm(struct actor *actor, char **words)
{
	const char *error = objection(MOBILE, words[0]) ?: objection(MOBILE, words[1]);

	return error ?: confirm_send(MOBILE, words[0], words[1] ?: "") ? error : "it has no emergency call behind it";
}

static const char *run_faults(struct actor *actor, char **words)
{
	const struct fault faults[] = {
		{ "mute", &MOBILE->mute },
		{ "deaf-to-moves", &MOBILE->ignores_moves },
		{ "deaf-in-calls", &MOBILE->is_deaf_in_calls },
		{ "keep-number", &MOBILE->ignores_reference },
		{ "no-identity", &MOBILE->talks_without_identity },
		{ "revert", &MOBILE->reverts_handovers },
		{ "intrude", &MOBILE->intrudes },
		{ "hide-imsi", &MOBILE->hides_imsi },
		{ "stale-token", &MOBILE->keeps_token },
		{ "wrong-token", &MOBILE->forges_token },
		{ "no-group-key", &MOBILE->lacks_group_key },
		{ "request-level-4", &MOBILE->understates_priority },
		{},
	};

	return faults_set(faults, words);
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
	const struct mobile *other = actor_find_kind(words[0], &mobile_kind);

	MOBILE->tmsi = other ? other->tmsi : strtoul(words[0], NULL, 16);
	return NULL;
}

static const char *run_lai(struct actor *actor, char **words)
{
	if (osmo_mcc_from_str(words[0], &MOBILE->lai.plmn.mcc) ||
	    osmo_mnc_from_str(words[1], &MOBILE->lai.plmn.mnc, &MOBILE->lai.plmn.mnc_3_digits))
		return "the MCC or the MNC is wrong";
	MOBILE->lai.lac = strtoul(words[2], NULL, 10);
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
	if (mobile->ordinary.state == CALL_ACTIVE)
		return "in an ordinary call";
	if (mobile->mode == RR_GROUP_RECEIVE)
		return TEXT("listening to " CALL_REF_FMT " as group %u with priority %s, uplink %s%s%s",
			    CALL_REF_ARGS(mobile->call.ref), mobile->group, emlpp_name(mobile->call.priority),
			    mobile->uplink.is_free ? "free" : "busy",
			    mobile->uplink.priority ? TEXT(" as %s", talker_priority_name(mobile->uplink.priority))
						    : "",
			    mobile->uplink.emergency ? ", emergency mode" : "");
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
	{ "call", "vgcs|vbs GROUP [immediate] [priority LEVEL] [as privileged|emergency] [otdi DIGITS] [ti N]",
	  "set a call up; immediate with otdi is IMMEDIATE SETUP 2", run_call },
	{ "press", "[privileged|emergency|HEX]", "ask for the uplink, with this priority or this cause", run_press },
	{ "move", "LAC/CI", "go to a cell while listening to a call", run_move },
	{ "levels", "LAC/CI DBM...",
	  "while listening, receive these cells so well, and go to the best that it knows of", run_levels },
	{ "handover", "LAC/CI...", "while it transmits, have its BSC hand it over to the first of these that will do",
	  run_handover },
	{ "measure", "PLACE BSIC",
	  "tell a real BSC that the neighbour in this place of its list, from 0, is much better", run_measure },
	{ "auto-join", "on|off", "join a call as soon as it is notified, or only when told to", run_auto_join },
	{ "join", "", "join the call of which it was notified", run_join },
	{ "status", "", "report its state of group call control", run_status },
	{ "release", "", "give the uplink up", run_release },
	{ "terminate", "[NUMBER]", "ask to end the call, taking the uplink if need be; NUMBER is how to name it",
	  run_terminate },
	{ "fail", "", "lose its radio link", run_fail },
	{ "speak", "HZ|FILE|nothing", "say this whenever it has the uplink", run_speak },
	{ "record", "FILE", "write what it hears to a WAV file", run_record },
	{ "dial", "NUMBER [HEX]", "make an ordinary call, with this user-user information", run_dial },
	{ "answer", "", "take the ordinary call for which it rings", run_answer },
	{ "hang-up", "", "end its ordinary call", run_hang_up },
	{ "sms", "NUMBER TEXT", "send a short message", run_sms },
	{ "ussd", "TEXT", "send a USSD request", run_ussd },
	{ "confirm", "NUMBER [FUNCTIONAL-NUMBER]", "report its last emergency call to this number", run_confirm },
	{ "service", "TYPE [HEX]", "send CM SERVICE REQUEST of this type, and this message once it is accepted",
	  run_service },
	{ "send", "HEX", "send a layer 3 message, on a new connection if it has none", run_send },
	{ "faults",
	  "[mute] [deaf-to-moves] [deaf-in-calls] [revert] [keep-number] [no-identity] [intrude] [hide-imsi] "
	  "[stale-token] "
	  "[wrong-token] "
	  "[no-group-key] "
	  "[request-level-4]",
	  "have these faults and no others; to intrude is to disregard its SIM's groups and rights", run_faults },
	{ "key", "ALGORITHM KEY [OPC] [SQN]", "give its SIM a key: comp128v1, comp128v2, comp128v3 or milenage",
	  run_key },
	{ "classmark", "HEX", "take this classmark 2", run_classmark },
	{ "tmsi", "HEX|MOBILE", "take this TMSI, or that of another mobile; 0 is none", run_tmsi },
	{ "lai", "MCC MNC LAC", "take this for the location area where it last registered", run_lai },
	{},
};

const struct actor_kind mobile_kind = { .name = "MOBILE", .commands = commands, .state = state, .strict = true };
