#include "lab/ladder.h"

#include <stdlib.h>
#include <string.h>

#include "lab/actor.h"

#define MERGE_MS 100

/* The fields that make up a message's text. With `label` the field's value is shown, else tshark's
 * description of it. */
static const struct field {
	const char *name;
	const char *protocol;
	const char *label;
} fields[] = {
	{ "gsm_a.bssmap.msgtype", "BSSMAP", NULL },
	{ "gsm_a.dtap.msg_mm_type", "MM", NULL },
	{ "gsm_a.dtap.msg_gcc_type", "GCC", NULL },
	{ "gsm_a.dtap.msg_bcc_type", "BCC", NULL },
	{ "gsm_a.dtap.gcc.call_ref", NULL, "" },
	{ "gsm_a.dtap.bcc.call_ref", NULL, "" },
	{ "gsm_a.dtap.gcc.cause", NULL, NULL },
	{ "gsm_a.dtap.bcc.cause", NULL, NULL },
	{ "gsm_a.bssmap.talker_pri", NULL, NULL },
	{ "gsm_old.returnResultLast_element", "MAP", "result of" },
	{ "gsm_old.localValue", "MAP", NULL },
	{ "gsm_map.gr.talkerPriority", NULL, NULL },
	{ "tcap.abort_element", "TCAP", "Abort" },
	{ "sip.Method", "SIP", "" },
	{ "sip.r-uri.user", NULL, "" },
	{ "sip.Status-Line", "SIP", NULL },
};

struct message {
	char from[GCR_NAME_SIZE], to[GCR_NAME_SIZE];
	bool from_bsc, to_bsc;
	const char *protocol;
	char text[120];
};

struct ladder {
	struct llist_head *steps;
	/* NULL before the scenario's first line, when the network is only starting. */
	struct ladder_step *step;
	struct message message;
	char source[GCR_NAME_SIZE], destination[GCR_NAME_SIZE];
	double time, step_time;
};

static char *attribute(const char *xml, const char *name)
{
	static const char *const entities[][2] = {
		{ "&quot;", "\"" }, { "&#x27;", "'" }, { "&lt;", "<" }, { "&gt;", ">" }, { "&amp;", "&" }
	};
	const char *start = strstr(xml, TEXT(" %s=\"", name));
	char *value =
		start ? talloc_strndup(OTC_SELECT, start + strlen(name) + 3, strcspn(start + strlen(name) + 3, "\""))
		      : TEXT("%s", "");

	for (size_t i = 0; i < ARRAY_SIZE(entities); i++) {
		for (char *at = value; (at = strstr(at, entities[i][0])); at++) {
			memmove(at + 1, at + strlen(entities[i][0]), strlen(at + strlen(entities[i][0])) + 1);
			*at = entities[i][1][0];
		}
	}
	return value;
}

static bool merge(struct ladder_line *line, const struct message *message, double ms)
{
	const char **bscs = line->from_bsc ? &line->from : &line->to;
	const char *bsc = message->from_bsc ? message->from : message->to;

	if ((!message->from_bsc && !message->to_bsc) || line->from_bsc != message->from_bsc ||
	    line->to_bsc != message->to_bsc || ms - line->ms >= MERGE_MS || strcmp(line->text, message->text) != 0 ||
	    strcmp(line->from_bsc ? line->to : line->from, message->from_bsc ? message->to : message->from) != 0)
		return false;
	line->count++;
	if (!strstr(*bscs, bsc))
		*bscs = talloc_asprintf(line, "%s, %s", *bscs, bsc);
	return true;
}

static void end_message(struct ladder *ladder)
{
	const struct message *message = &ladder->message;
	double ms = 1000 * (ladder->time - ladder->step_time);
	struct ladder_line *line;

	if (!ladder->step || !message->protocol || !strcmp(message->text, "100 Trying") ||
	    !strncmp(message->text, "ACK", 3))
		return;
	llist_for_each_entry(line, &ladder->step->lines, entry) {
		if (merge(line, message, ms))
			return;
	}
	line = talloc(ladder->step, struct ladder_line);
	*line = (struct ladder_line){
		.from = talloc_strdup(line, message->from),
		.to = talloc_strdup(line, message->to),
		.from_bsc = message->from_bsc,
		.to_bsc = message->to_bsc,
		.protocol = message->protocol,
		.text = talloc_strdup(line, message->text),
		.ms = ms,
		.count = 1,
	};
	llist_add_tail(&line->entry, &ladder->step->lines);
}

static void begin_message(struct ladder *ladder)
{
	end_message(ladder);
	ladder->message = (struct message){};
	OSMO_STRLCPY_ARRAY(ladder->message.from, ladder->source);
	OSMO_STRLCPY_ARRAY(ladder->message.to, ladder->destination);
}

static void begin_step(struct ladder *ladder, const char *title)
{
	struct ladder_step *step = talloc(ladder->steps, struct ladder_step);

	*step = (struct ladder_step){ .number = ladder->step ? ladder->step->number + 1 : 1,
				      .title = talloc_strdup(step, title),
				      .lines = LLIST_HEAD_INIT(step->lines) };
	llist_add_tail(&step->entry, ladder->steps);
	ladder->step = step;
	ladder->step_time = ladder->time;
}

static bool name_point_code(char name[GCR_NAME_SIZE], const char *number)
{
	const struct gcr_bsc *bsc = gcr_find_bsc(lab.gcr, strtoul(number, NULL, 10));
	const struct gcr_msc *msc = gcr_find_msc(lab.gcr, strtoul(number, NULL, 10));

	osmo_strlcpy(name, bsc ? bsc->name : msc ? msc->name : number, GCR_NAME_SIZE);
	return bsc;
}

static void name_host(char name[GCR_NAME_SIZE], const char *ip)
{
	osmo_strlcpy(name, ip, GCR_NAME_SIZE);
	for (size_t i = 0; i < lab.gcr->n_dispatchers; i++) {
		if (!strcmp(lab.gcr->dispatchers[i].sip.uri.host, ip))
			osmo_strlcpy(name, lab.gcr->dispatchers[i].name, GCR_NAME_SIZE);
	}
	for (size_t i = 0; i < lab.gcr->n_mscs; i++) {
		if (!strcmp(lab.gcr->mscs[i].sip.uri.host, ip))
			osmo_strlcpy(name, lab.gcr->mscs[i].name, GCR_NAME_SIZE);
	}
}

/* "..11 0001 = DTAP Message Type: Immediate Setup (0x31)" gives "Immediate Setup". */
static const char *description(const char *xml)
{
	char *text = attribute(xml, "showname");
	char *value = strstr(text, ": "), *number = strrchr(text, '(');

	if (number && number > text && number[1] >= '0' && number[1] <= '9')
		number[-1] = '\0';
	text = value ? value + 2 : text + (strncmp(text, "Message Type ", 13) ? 0 : 13);
	return text + (strncmp(text, "SIP/2.0 ", 8) ? 0 : 8);
}

static void add_text(struct message *message, const char *text)
{
	size_t len = strlen(message->text);

	snprintf(message->text + len, sizeof(message->text) - len, "%s%s",
		 !len				      ? ""
		 : strcmp(message->text, "result of") ? ": "
						      : " ",
		 text);
}

static void read_field(struct ladder *ladder, const char *name, const char *xml)
{
	struct message *message = &ladder->message;

	if (!strcmp(name, "frame.time_relative")) {
		ladder->time = strtod(attribute(xml, "show"), NULL);
	} else if (!strcmp(name, "ip.src") || !strcmp(name, "ip.dst")) {
		name_host(name[3] == 's' ? ladder->source : ladder->destination, attribute(xml, "show"));
	} else if (!strcmp(name, "m3ua.protocol_data_opc")) {
		message->from_bsc = name_point_code(message->from, attribute(xml, "show"));
	} else if (!strcmp(name, "m3ua.protocol_data_dpc")) {
		message->to_bsc = name_point_code(message->to, attribute(xml, "show"));
	} else if (!strcmp(name, "gsmtap_log.string")) {
		begin_step(ladder, attribute(xml, "show"));
	} else if (!strncmp(name, "gsm_map.gr.", 11) && strstr(name, "_element")) {
		add_text(message, attribute(xml, "showname"));
	} else if (!strcmp(name, "e212.imsi") && message->protocol && !strcmp(message->protocol, "MAP")) {
		add_text(message, TEXT("originator %s", attribute(xml, "show")));
	}
	for (const struct field *field = fields; field < fields + ARRAY_SIZE(fields); field++) {
		if (strcmp(name, field->name) != 0)
			continue;
		/* COMPLETE LAYER 3 INFORMATION is only the envelope of a mobile's first message. */
		if (field->protocol && message->protocol && strcmp(field->protocol, message->protocol) != 0)
			message->text[0] = '\0';
		message->protocol = field->protocol ?: message->protocol;
		add_text(message, !field->label	    ? description(xml)
				  : field->label[0] ? field->label
						    : attribute(xml, "show"));
	}
}

struct llist_head *ladder_read(FILE *pdml)
{
	struct ladder ladder = { .steps = talloc(lab.ctx, struct llist_head) };
	size_t room = 0;
	char *xml = NULL;

	INIT_LLIST_HEAD(ladder.steps);
	while (getline(&xml, &room, pdml) > 0) {
		if (strstr(xml, "<proto name=\"m3ua\"") || strstr(xml, "<proto name=\"sip\"") ||
		    strstr(xml, "</packet>"))
			begin_message(&ladder);
		else if (strstr(xml, "<field name=\""))
			read_field(&ladder, attribute(xml, "name"), xml);
		talloc_free_children(OTC_SELECT);
	}
	free(xml);
	return ladder.steps;
}

void ladder_list(const struct llist_head *steps)
{
	const struct ladder_step *step;
	const struct ladder_line *line;

	llist_for_each_entry(step, steps, entry) {
		printf("\n%u. %s\n\n", step->number, step->title);
		llist_for_each_entry(line, &step->lines, entry)
			printf("  %6.1f ms  %18s > %-18s  %-6s  %s%s\n", line->ms, line->from, line->to, line->protocol,
			       line->text, line->count > 1 ? TEXT("  (%u times)", line->count) : "");
	}
}
