#include "cli/field.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/address.h"
#include "base/asci.h"
#include "base/cbs_text.h"
#include "base/sip_uri.h"
#include "gcr/snapshot.h"

#define DIGITS "0123456789"
#define LONGEST_LABEL 100

static void drop_first(char *value)
{
	memmove(value, value + 1, strlen(value));
}

/* Undo what spreadsheets do to whole numbers: ="007" and '007 keep zeros, and 299 becomes 299.0.
 * Three zeros after the separator stay, because 1.000 may be a thousand. */
static void tidy_number(char *value)
{
	size_t len = strlen(value), whole;

	if (len > 3 && !strncmp(value, "=\"", 2) && value[len - 1] == '"') {
		value[len - 1] = '\0';
		drop_first(value);
		drop_first(value);
	} else if (value[0] == '\'') {
		drop_first(value);
	}
	whole = strspn(value, DIGITS);
	if (whole && (value[whole] == '.' || value[whole] == ',')) {
		size_t zeros = strspn(value + whole + 1, "0");

		if (zeros && zeros != 3 && !value[whole + 1 + zeros])
			value[whole] = '\0';
	}
}

static bool parse_range(char *value, unsigned long min, unsigned long max)
{
	bool is_hex;
	unsigned long number;

	tidy_number(value);
	is_hex = !strncasecmp(value, "0x", 2) && value[2] && !value[2 + strspn(value + 2, DIGITS "abcdefABCDEF")];
	number = strtoul(value, NULL, is_hex ? 16 : 10);
	if (!(is_hex || is_digits(value, 1, 18)) || number < min || number > max)
		return false;
	snprintf(value, FIELD_SIZE, "%lu", number);
	return true;
}

static const char *parse_lac(char *value)
{
	/* 3GPP TS 23.003 4.1 reserves 0 and 65534. */
	return parse_range(value, 1, 65535) && strcmp(value, "65534") != 0
		       ? NULL
		       : "is not a number from 1 to 65533, or 65535";
}

static const char *parse_uint16(char *value)
{
	return parse_range(value, 0, 65535) ? NULL : "is not a number from 0 to 65535";
}

static const char *parse_area_id(char *value)
{
	return parse_range(value, 0, 9999999) ? NULL : "is not a number of at most 7 digits";
}

static const char *parse_seconds(char *value)
{
	return parse_range(value, 0, 86400) ? NULL : "is not a number of seconds from 0 to 86400";
}

static const char *parse_group_id(char *value)
{
	tidy_number(value);
	return is_digits(value, 1, ASCI_REFERENCE_DIGITS) ? NULL : "is not a group ID of 1 to 8 digits";
}

static const char *parse_long_digits(char *value, size_t min, const char *complaint)
{
	tidy_number(value);
	if (is_digits(value, min, 15))
		return NULL;
	if (isdigit((unsigned char)value[0]) && strcasestr(value, "e+"))
		return "was rounded by a spreadsheet: format the column as text and enter it again";
	return complaint;
}

static const char *parse_imsi(char *value)
{
	const char *complaint = parse_long_digits(value, 6, "is not an IMSI of 6 to 15 digits");

	/* No country code begins with 1 (ITU-T E.212), but the test code 001 does without its zeros. */
	if (!complaint && value[0] == '1' && strlen(value) < 15)
		return "seems to have lost its leading zeros: format the column as text and enter it again";
	return complaint;
}

static const char *parse_number(char *value)
{
	if (value[0] == '+')
		drop_first(value);
	return parse_long_digits(value, 1, "is not a telephone number of at most 15 digits");
}

static const char *parse_point_code(char *value)
{
	uint32_t point_code;

	/* Planners also write 0-23-1. */
	for (char *dash = value; (dash = strchr(dash, '-'));)
		*dash = '.';
	parse_range(value, 0, UINT32_MAX);
	if (point_code_parse(&point_code, value) < 0)
		return "is not a point code, such as 0.23.1 (at most 7.255.7) or 185";
	snprintf(value, FIELD_SIZE, "%u", point_code);
	return NULL;
}

static void format_point_code(char *value)
{
	point_code_format(value, strtoul(value, NULL, 10));
}

static const char *parse_name(char *value)
{
	size_t len = strlen(value);
	bool good = len <= 32 && isalnum((unsigned char)value[0]);

	for (size_t i = 0; i < len; i++)
		good = good && (isalnum((unsigned char)value[i]) || strchr("_.-", value[i]));
	return good ? NULL
		    : "is not a name: up to 32 letters, digits, '-', '_' and '.', beginning with a letter or digit";
}

/* A spreadsheet would run such text as a formula, or an import would change it. */
static bool needs_apostrophe(const char *text)
{
	text += strspn(text, "'");
	return *text && strchr("=+-@ \t\r\n", *text);
}

static const char *parse_label(char *value)
{
	size_t characters = 0;

	if (value[0] == '\'' && needs_apostrophe(value + 1))
		drop_first(value);
	for (const char *c = value; *c; c++)
		characters += (*c & 0xc0) != 0x80;
	return characters <= LONGEST_LABEL ? NULL : "is longer than 100 characters";
}

static void format_label(char *value)
{
	if (needs_apostrophe(value)) {
		memmove(value + 1, value, strlen(value) + 1);
		value[0] = '\'';
	}
}

static bool parse_word(char *value, const struct value_string *words)
{
	int found = get_string_value(words, value);

	if (found >= 0)
		osmo_strlcpy(value, get_value_string(words, found), FIELD_SIZE);
	return found >= 0;
}

static const char *parse_service(char *value)
{
	return parse_word(value, asci_service_names) ? NULL : "is neither vgcs nor vbs";
}

static const char *parse_priority(char *value)
{
	tidy_number(value);
	return parse_word(value, emlpp_names + 1) ? NULL : "is not a priority: A, B or 0 to 4";
}

static const struct value_string flag_words[] = { { true, "yes" }, { true, "t" }, { false, "no" }, { false, "f" }, {} };

static bool is_among(const char *value, const char *words)
{
	size_t len = strlen(value);

	for (const char *word = words; *word; word += strcspn(word, " ") + 1) {
		if (!strncasecmp(word, value, len) && strcspn(word, " ") == len)
			return true;
	}
	return false;
}

bool is_tick(const char *value)
{
	return is_among(value, "x ✓ ✔ ");
}

/* As people write them, and as spreadsheets save TRUE and FALSE in Europe's languages. */
static const char *parse_flag(char *value)
{
	static const char yes[] = "yes y true t 1 on ja j wahr waar oui vrai si sí sì vero verdadero sim verdadeiro "
				  "tak prawda ano pravda igen igaz sant sann sand kyllä tosi da ";
	static const char no[] =
		"no n false f 0 off nein falsch nee onwaar non faux falso não nie fałsz faŁsz ne nepravda "
		"nem hamis nej nei falskt falsk usann ei epätosi epÄtosi ";

	tidy_number(value);
	if (!is_tick(value) && !is_among(value, yes) && !is_among(value, no))
		return "is neither yes nor no";
	osmo_strlcpy(value, is_among(value, no) ? "no" : "yes", FIELD_SIZE);
	return NULL;
}

static void format_flag(char *value)
{
	parse_word(value, flag_words);
}

static bool parse_uri(char *value, bool with_user)
{
	struct sip_uri uri;

	if (!strncasecmp(value, "sip:", 4))
		memcpy(value, (char[]){ 's', 'i', 'p' }, 3);
	return strlen(value) <= 120 && sip_uri_parse(&uri, value) == 0 && (with_user || !uri.user[0]);
}

static const char *parse_msc_uri(char *value)
{
	return parse_uri(value, false) ? NULL : "is not the SIP URI of a host, such as sip:192.0.2.1:5060";
}

static const char *parse_phone_uri(char *value)
{
	return parse_uri(value, true) ? NULL : "is not a SIP URI of the form sip:user@host[:port][;transport=tcp]";
}

static const char *parse_source(char *value)
{
	struct subnet subnet;

	return !strchr(value, '[') && subnet_parse(&subnet, value) == 0
		       ? NULL
		       : "is not an IP address or network, such as 192.0.2.0/24";
}

static const char *parse_password(char *value)
{
	bool good = !parse_label(value) && strlen(value) <= 64;

	for (const char *c = value; *c; c++)
		good = good && *c >= ' ' && *c <= '~' && *c != ':';
	return good ? NULL : "is not up to 64 printable ASCII characters without a colon";
}

static const char *parse_talker_priority(char *value)
{
	return parse_word(value, talker_priority_names) ? NULL : "is not normal, privileged or emergency";
}

static const char *parse_talker_id(char *value)
{
	bool good = !parse_label(value) && strlen(value) <= sizeof((struct talker_id){}.data);

	for (const char *c = value; *c; c++)
		good = good && *c >= ' ' && *c <= '~';
	return good ? NULL : "is not up to 17 printable ASCII characters";
}

static const char *parse_algorithm(char *value)
{
	static const struct value_string algorithms[] = { { 1, "a5/1" }, { 3, "a5/3" }, {} };

	return parse_word(value, algorithms) ? NULL : "is neither a5/1 nor a5/3";
}

static const char *parse_key_id(char *value)
{
	return parse_range(value, 0, 1) ? NULL : "is neither 0 nor 1";
}

static const char *parse_key(char *value)
{
	tidy_number(value);
	osmo_str_tolower_buf(value, FIELD_SIZE, value);
	return strlen(value) == 32 && strspn(value, DIGITS "abcdef") == 32 ? NULL : "is not 32 hexadecimal digits";
}

static const char *parse_host(char *value)
{
	struct osmo_sockaddr address;

	return !strchr(value, '[') && address_parse(&address, value, 0) == 0 ? NULL : "is not an IP address";
}

static const char *parse_vty(char *value)
{
	bool good = strlen(value) <= 200;

	for (const char *c = value; *c; c++)
		good = good && (isalnum((unsigned char)*c) || strchr("[].:_ -", *c));
	return good ? NULL : "is not HOST or HOST:PORT for each server, with spaces between";
}

static const char *parse_alert_text(char *value)
{
	parse_label(value);
	return cbs_text_encode(&(struct cbs_text){}, value);
}

static const char *parse_warning_type(char *value)
{
	return parse_word(value, warning_type_names)
		       ? NULL
		       : "is not earthquake, tsunami, earthquake-and-tsunami, test or other";
}

static const char *parse_workarounds(char *value)
{
	return parse_word(value, bsc_workarounds_names) ? NULL : "is neither osmo-bsc nor none";
}

static const char *parse_scope(char *value)
{
	return parse_word(value, alert_scope_names) ? NULL : "is not plmn, location-area, cell or cell-immediate";
}

static const char *parse_category(char *value)
{
	return parse_word(value, alert_category_names) ? NULL : "is not high, normal or background";
}

static const char *parse_period(char *value)
{
	return parse_range(value, 1, 1024) ? NULL : "is not a number from 1 to 1024";
}

static const char *parse_message_code(char *value)
{
	return parse_range(value, 0, 1023) ? NULL : "is not a number from 0 to 1023";
}

static const char *parse_warning_seconds(char *value)
{
	return parse_range(value, 0, 30) ? NULL : "is not a number of seconds from 0 to 30";
}

const struct field_type field_alert_text = { "text", .parse = parse_alert_text, .format = format_label };
const struct field_type field_category = { "text", .parse = parse_category };
const struct field_type field_host = { "inet", .parse = parse_host };
const struct field_type field_message_code = { "integer", .parse = parse_message_code };
const struct field_type field_period = { "integer", .parse = parse_period };
const struct field_type field_scope = { "text", .parse = parse_scope };
const struct field_type field_warning_seconds = { "integer", .parse = parse_warning_seconds };
const struct field_type field_warning_type = { "text", .parse = parse_warning_type };
const struct field_type field_algorithm = { "text", .parse = parse_algorithm };
const struct field_type field_area_id = { "integer", .parse = parse_area_id };
const struct field_type field_uint16 = { "integer", .parse = parse_uint16 };
const struct field_type field_flag = { "boolean", .parse = parse_flag, .format = format_flag };
const struct field_type field_group_id = { "text", .parse = parse_group_id };
const struct field_type field_imsi = { "text", .parse = parse_imsi };
const struct field_type field_key = { "text", .parse = parse_key, .secret = true };
const struct field_type field_key_id = { "integer", .parse = parse_key_id };
const struct field_type field_label = { "text", .parse = parse_label, .format = format_label };
const struct field_type field_lac = { "integer", .parse = parse_lac };
const struct field_type field_msc_uri = { "text", .parse = parse_msc_uri };
const struct field_type field_name = { "text", .parse = parse_name };
const struct field_type field_number = { "text", .parse = parse_number };
const struct field_type field_password = { "text", .parse = parse_password, .format = format_label, .secret = true };
const struct field_type field_phone_uri = { "text", .parse = parse_phone_uri };
const struct field_type field_point_code = { "integer", .parse = parse_point_code, .format = format_point_code };
const struct field_type field_priority = { "text", .parse = parse_priority };
const struct field_type field_seconds = { "integer", .parse = parse_seconds };
const struct field_type field_service = { "text", .parse = parse_service };
const struct field_type field_source = { "inet", .parse = parse_source };
const struct field_type field_talker_id = { "text", .parse = parse_talker_id, .format = format_label };
const struct field_type field_talker_priority = { "text", .parse = parse_talker_priority };
const struct field_type field_vty = { "text", .parse = parse_vty };
const struct field_type field_workarounds = { "text", .parse = parse_workarounds };
