/* What a scenario can make a BSC do, most of it wrong on purpose. */
#include <string.h>

#include "lab/bss/bsc.h"
#include "lab/ms/mobile.h"

#define MOST_CALL_IDS 60
#define NOT_HEX "the message must be hexadecimal octets"

static const char *run_reset(struct actor *actor, char **words)
{
	bsc_reset((struct bsc *)actor);
	return NULL;
}

static const char *run_link(struct actor *actor, char **words)
{
	ss7_node_set_link(&((struct bsc *)actor)->node, !strcmp(words[0], "up"));
	return NULL;
}

static const char *run_hold(struct actor *actor, char **words)
{
	struct bsc *bsc = (struct bsc *)actor;

	bsc->holds_input |= words_have(words, "input");
	bsc->holds_output |= words_have(words, "output");
	return bsc->holds_input || bsc->holds_output ? NULL : "hold input or output";
}

static const char *run_resume(struct actor *actor, char **words)
{
	bsc_resume((struct bsc *)actor);
	return NULL;
}

static const char *run_faults(struct actor *actor, char **words)
{
	struct bsc *bsc = (struct bsc *)actor;
	const struct fault faults[] = {
		{ "refuse-calls", &bsc->refuses_calls },
		{ "fail-moves", &bsc->fails_assignments },
		{ "no-ciphers", &bsc->lacks_ciphers },
		{ "half-rate", &bsc->lacks_full_rate },
		{ "jam", &bsc->jams },
		{ "handover-on-cell", &bsc->hands_over_on_cell },
		{ "bare-address", &bsc->omits_point_code },
		{ "no-rtp-port", &bsc->gives_no_port },
		{ "no-confirmation", &bsc->omits_confirmation },
		{ "clear-after-move", &bsc->clears_after_move },
		{ "lose-confirmations", &bsc->loses_confirmations },
		{},
	};

	return faults_set(faults, words);
}

static const char *run_priority(struct actor *actor, char **words)
{
	static const struct value_string ways[] = {
		{ 0, "none" }, { 1, "channel" }, { 2, "rach" }, { 3, "tokens" }, {}
	};
	struct bsc *bsc = (struct bsc *)actor;
	int way = get_string_value(ways, words[0]);

	if (way < 0)
		return "the ways are none, channel, rach and tokens";
	bsc->has_talker_priority = way >= 1;
	bsc->takes_claims_by_rach = way >= 2;
	bsc->validates_claims = way >= 3;
	return NULL;
}

static const char *run_notifications(struct actor *actor, char **words)
{
	struct bsc *bsc = (struct bsc *)actor;

	bsc->passes_responses_on = !strcmp(words[0], "through-msc");
	bsc->hides_channels = bsc->passes_responses_on || !strcmp(words[0], "on-response");
	return bsc->hides_channels || !strcmp(words[0], "with-channel")
		       ? NULL
		       : "the ways are with-channel, on-response and through-msc";
}

static const char *send_on(struct bsc_conn *conn, const char *hex, const char *lack)
{
	struct msgb *msg = conn ? word_to_msgb(hex) : NULL;

	if (msg)
		bsc_conn_send(conn, msg);
	return msg ? NULL : conn ? NOT_HEX : lack;
}

static const char *run_send(struct actor *actor, char **words)
{
	return send_on(keymap_next(((struct bsc *)actor)->calls, &(size_t){ 0 }), words[0], "it has no call");
}

static const char *run_send_for(struct actor *actor, char **words)
{
	const struct mobile *mobile = actor_find_kind(words[0], &mobile_kind);
	const struct channel *channel = mobile ? mobile->radio.channel : NULL;

	return send_on(channel && channel->cell->controller == actor ? channel->owner : NULL, words[1],
		       "that is no mobile on one of its channels");
}

static const char *run_unitdata(struct actor *actor, char **words)
{
	struct msgb *msg = word_to_msgb(words[0]);

	if (msg)
		bsc_send_unitdata((struct bsc *)actor, msg);
	return msg ? NULL : NOT_HEX;
}

static const char *run_reset_ip(struct actor *actor, char **words)
{
	uint8_t call_ids[MOST_CALL_IDS][sizeof(uint32_t)];
	struct channel *channel;
	struct cell_id id;
	struct cell *cell = cell_id_parse(&id, words[0]) == 0 ? cell_find(id) : NULL;
	size_t n = 0;

	if (!cell || cell->controller != actor)
		return "that is none of its cells";
	llist_for_each_entry(channel, &cell->channels, entry) {
		if (!channel->stream || n == MOST_CALL_IDS)
			continue;
		TALLOC_FREE(channel->stream);
		osmo_store32le(((struct bsc_conn *)channel->owner)->call_id, call_ids[n++]);
	}
	bsc_send_unitdata((struct bsc *)actor, bssmap_reset_ip(false, call_ids[0], n));
	return NULL;
}

static bool report_dtap(struct bsc_conn *conn, const struct bssap_msg *msg)
{
	if (msg->is_dtap)
		actor_report(&conn->bsc->actor, "gets DTAP %s", osmo_hexdump_nospc(msg->l3, msg->l3_len));
	return true;
}

static void report_end(struct bsc_conn *conn)
{
	actor_report(&conn->bsc->actor, "has lost its connection");
}

static const char *run_connect(struct actor *actor, char **words)
{
	static const struct bsc_conn_ops ops = { .received = report_dtap, .cleared = report_end };
	struct bsc *bsc = (struct bsc *)actor;
	struct msgb *msg = word_to_msgb(words[0]);

	if (!msg)
		return NOT_HEX;
	bsc_conn_request(bsc_conn_alloc(bsc, sizeof(struct bsc_conn), &ops,
					osmo_sccp_instance_next_conn_id(osmo_sccp_get_sccp(bsc->node.user))),
			 msg);
	return NULL;
}

static const char *state(struct actor *actor)
{
	struct bsc *bsc = (struct bsc *)actor;

	return TEXT("%s with %zu connections",
		    !ss7_node_is_up(&bsc->node) ? "unlinked"
		    : bsc->ready		? "ready"
						: "resetting",
		    keymap_count(bsc->conns));
}

static const struct command commands[] = {
	{ "reset", "", "forget everything and send RESET", run_reset },
	{ "reset-ip", "LAC/CI", "lose the speech paths of a cell, and send RESET IP RESOURCE", run_reset_ip },
	{ "link", "up|down", "drop its M3UA link for 5 s, or make it again at once", run_link },
	{ "hold", "input|output...", "keep back what comes from the MSC, or what goes to it on connections", run_hold },
	{ "resume", "", "let go of what it holds", run_resume },
	{ "faults",
	  "[refuse-calls] [fail-moves] [no-ciphers] [half-rate] [jam] [handover-on-cell] [bare-address] [no-rtp-port] "
	  "[no-confirmation] [clear-after-move] [lose-confirmations]",
	  "have these faults from now on, and no others", run_faults },
	{ "talker-priority", "none|channel|rach|tokens",
	  "in new calls, let a talker be pre-empted on the group channel, through the RACH, or so with a token",
	  run_priority },
	{ "notifications", "with-channel|on-response|through-msc",
	  "in new calls, name the channel at once, when a mobile responds, or when the MSC then asks for it",
	  run_notifications },
	{ "send", "HEX", "send BSSAP on the connection of its call", run_send },
	{ "send-for", "MOBILE HEX", "send BSSAP on the connection of the channel where a mobile is", run_send_for },
	{ "unitdata", "HEX", "send BSSAP without a connection", run_unitdata },
	{ "connect", "HEX", "open a connection with this BSSAP message", run_connect },
	{},
};

const struct actor_kind bsc_kind = { .name = "BSC", .commands = commands, .state = state };
