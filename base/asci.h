/* The identities and levels of group and broadcast calls, which every layer shares. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <osmocom/core/utils.h>

#define ASCI_REFERENCE_DIGITS 8
#define ASCI_REFERENCE_MAX 99999999
#define IMSI_SIZE 16

enum asci_service {
	ASCI_VGCS,
	ASCI_VBS,
};
extern const struct value_string asci_service_names[];

/* Names one call in the whole network (3GPP TS 43.068 9.1 c). */
struct call_ref {
	enum asci_service service;
	uint32_t number;
};

/* Leading zeros count in a reference, but the radio interface carries only the value (9.1, note). */
struct group_id {
	uint32_t value;
	uint8_t digits;
};

struct cell_id {
	uint16_t lac;
	uint16_t ci;
};

/* The eMLPP level of a call. Greater outranks lesser, and the values are those of GCC and BSSMAP. */
enum emlpp {
	EMLPP_NONE,
	EMLPP_4,
	EMLPP_3,
	EMLPP_2,
	EMLPP_1,
	EMLPP_0,
	EMLPP_B,
	EMLPP_A,
};
#define EMLPP_LEVELS (EMLPP_A + 1)
extern const struct value_string emlpp_names[];

/* The values are those of GCC, BSSMAP and MAP alike. */
enum talker_priority {
	TALKER_NORMAL,
	TALKER_PRIVILEGED,
	TALKER_EMERGENCY,
};
extern const struct value_string talker_priority_names[];

/* What the members are shown of a talker: MAP's additionalInfo, BSSMAP's Talker Identity. */
struct talker_id {
	uint8_t bits;
	uint8_t data[17];
};

/* Originator-to-dispatcher information: the value of a user-user element, protocol discriminator first. */
struct otdi {
	uint8_t len;
	uint8_t data[33];
};

#define CALL_REF_FMT "%s %u"
#define CALL_REF_ARGS(ref) asci_service_name((ref).service), (ref).number
#define CELL_FMT "%u/%u"
#define CELL_ARGS(cell) (cell).lac, (cell).ci

static inline const char *asci_service_name(enum asci_service service)
{
	return get_value_string(asci_service_names, service);
}

static inline const char *emlpp_name(enum emlpp level)
{
	return get_value_string(emlpp_names, level);
}

static inline const char *talker_priority_name(enum talker_priority priority)
{
	return get_value_string(talker_priority_names, priority);
}

/* The keys are distinct numbers for a keymap. */
static inline uint64_t call_ref_key(struct call_ref ref)
{
	return (uint64_t)ref.service << 32 | ref.number;
}

static inline uint64_t cell_id_key(struct cell_id cell)
{
	return (uint64_t)cell.lac << 16 | cell.ci;
}

uint64_t imsi_key(const char *imsi);

static inline bool call_ref_equal(struct call_ref a, struct call_ref b)
{
	return call_ref_key(a) == call_ref_key(b);
}

static inline bool cell_id_equal(struct cell_id a, struct cell_id b)
{
	return cell_id_key(a) == cell_id_key(b);
}

/* True if the text has nothing but decimal digits, and from min to max of them. */
bool is_digits(const char *text, size_t min, size_t max);

/* These return 0 or -EINVAL. */
int group_id_parse(struct group_id *group, const char *text);
/* "LAC/CI" */
int cell_id_parse(struct cell_id *cell, const char *text);
/* "0.23.1" in ITU's 3-8-3 form, or a number of up to 24 bits. */
int point_code_parse(uint32_t *point_code, const char *text);

#define POINT_CODE_SIZE 12
const char *point_code_format(char text[POINT_CODE_SIZE], uint32_t point_code);

/* True if the group ID is the last digits of the reference. */
bool group_id_ends(struct group_id group, uint32_t reference);

/* One step of the search for the longest matching group ID (9.1 a): true if the candidate matches
 * the reference and is longer than the best so far, which may be NULL. */
bool group_id_is_longer_match(const struct group_id *candidate, const struct group_id *best, uint32_t reference);

/* How much of a telephone number is given. */
enum number_nature {
	NUMBER_INTERNATIONAL,
	NUMBER_NATIONAL,
	NUMBER_UNKNOWN,
};
