#include "base/asci.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const struct value_string asci_service_names[] = {
	{ ASCI_VGCS, "vgcs" },
	{ ASCI_VBS, "vbs" },
	{},
};

const struct value_string emlpp_names[] = {
	{ EMLPP_NONE, "none" }, { EMLPP_4, "4" }, { EMLPP_3, "3" },
	{ EMLPP_2, "2" },	{ EMLPP_1, "1" }, { EMLPP_0, "0" },
	{ EMLPP_B, "B" },	{ EMLPP_A, "A" }, {},
};

const struct value_string talker_priority_names[] = {
	{ TALKER_NORMAL, "normal" },
	{ TALKER_PRIVILEGED, "privileged" },
	{ TALKER_EMERGENCY, "emergency" },
	{},
};

uint64_t imsi_key(const char *imsi)
{
	/* The leading 1 keeps apart IMSIs that differ only in leading zeros. */
	uint64_t key = 1;

	for (; *imsi; imsi++)
		key = key * 10 + (*imsi - '0');
	return key;
}

bool is_digits(const char *text, size_t min, size_t max)
{
	size_t len = strspn(text, "0123456789");

	return !text[len] && len >= min && len <= max;
}

/* Read a number up to max that is followed by the given character, and step over both. */
static bool take_number(const char **text, uint32_t *value, uint32_t max, char follower)
{
	size_t len = strspn(*text, "0123456789");

	if (len < 1 || len > 9 || (*text)[len] != follower)
		return false;
	*value = strtoul(*text, NULL, 10);
	*text += len + 1;
	return *value <= max;
}

int group_id_parse(struct group_id *group, const char *text)
{
	if (!is_digits(text, 1, ASCI_REFERENCE_DIGITS))
		return -EINVAL;
	*group = (struct group_id){ .value = strtoul(text, NULL, 10), .digits = strlen(text) };
	return 0;
}

int cell_id_parse(struct cell_id *cell, const char *text)
{
	uint32_t lac, ci;

	if (!take_number(&text, &lac, UINT16_MAX, '/') || !take_number(&text, &ci, UINT16_MAX, '\0'))
		return -EINVAL;
	*cell = (struct cell_id){ .lac = lac, .ci = ci };
	return 0;
}

int point_code_parse(uint32_t *point_code, const char *text)
{
	uint32_t zone, network, point;

	if (!strchr(text, '.'))
		return take_number(&text, point_code, 0xffffff, '\0') ? 0 : -EINVAL;
	if (!take_number(&text, &zone, 7, '.') || !take_number(&text, &network, 255, '.') ||
	    !take_number(&text, &point, 7, '\0'))
		return -EINVAL;
	*point_code = zone << 11 | network << 3 | point;
	return 0;
}

const char *point_code_format(char text[POINT_CODE_SIZE], uint32_t point_code)
{
	if (point_code >> 14)
		snprintf(text, POINT_CODE_SIZE, "%u", point_code);
	else
		snprintf(text, POINT_CODE_SIZE, "%u.%u.%u", point_code >> 11, point_code >> 3 & 0xff, point_code & 7);
	return text;
}

bool group_id_ends(struct group_id group, uint32_t reference)
{
	uint32_t modulus = 1;

	for (int i = 0; i < group.digits; i++)
		modulus *= 10;
	return reference % modulus == group.value;
}

bool group_id_is_longer_match(const struct group_id *candidate, const struct group_id *best, uint32_t reference)
{
	return group_id_ends(*candidate, reference) && (!best || candidate->digits > best->digits);
}
