/* The kinds of value in the register: from what people type to what the database stores, and back. */
#pragma once

#include <stdbool.h>

#define FIELD_SIZE 4096

/* libosmo-sigtran sends to no other point codes than ITU's. The register may hold some from before that was checked. */
#define LARGEST_POINT_CODE 16383
#define POINT_CODE_IS_UNUSABLE "is not from 0.0.1 to 7.255.7; has a spreadsheet taken it for a date?"

struct field_type {
	const char *sql_type;
	/* Turn a trimmed, non-empty value into its stored form, in place. Returns NULL, or what is wrong
	 * as the rest of a sentence that begins with the value. */
	const char *(*parse)(char value[FIELD_SIZE]);
	/* Turn a stored value into what an export shows, in place. NULL if that is the same. */
	void (*format)(char value[FIELD_SIZE]);
	/* Never shown in a message, and exported only on request. A file without such a column leaves the
	 * stored values as they are. */
	bool secret;
};

/* A yes that is written as a mark, such as "x". */
bool is_tick(const char *value);

extern const struct field_type field_area_id, field_uint16, field_flag, field_group_id, field_imsi, field_label,
	field_lac, field_msc_uri, field_name, field_number, field_point_code, field_priority, field_seconds,
	field_service, field_password, field_phone_uri, field_source, field_algorithm, field_key, field_key_id,
	field_talker_id, field_talker_priority, field_vty, field_workarounds;
extern const struct field_type field_alert_text, field_category, field_host, field_message_code, field_period,
	field_scope, field_warning_seconds, field_warning_type;
