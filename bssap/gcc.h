/* Group Call Control and Broadcast Call Control messages (3GPP TS 44.068, 44.069), in both
 * directions. The two protocols differ only in their discriminator. */
#pragma once

#include <osmocom/gsm/protocol/gsm_44_068.h>

#include "base/asci.h"
#include "bssap/l3.h"

/* The transaction identifier as the upper half of the first octet has it. */
#define GCC_TI_FLAG 0x8
#define GCC_TI_VALUE 0x7
#define GCC_TI_RESERVED 0x7

/* The causes that we send (9.4.3). libosmocore's names for 32 and 48 say something else. */
enum gcc_cause {
	GCC_CAUSE_ILLEGAL_MS = 3,
	GCC_CAUSE_NOT_AUTHORIZED = 8,
	GCC_CAUSE_NORMAL = 16,
	GCC_CAUSE_NETWORK_FAILURE = 17,
	GCC_CAUSE_BUSY = 20,
	GCC_CAUSE_CONGESTION = 22,
	GCC_CAUSE_NOT_ORIGINATOR = 23,
	GCC_CAUSE_STATUS_RESPONSE = 30,
	GCC_CAUSE_NOT_SUPPORTED = 32,
	GCC_CAUSE_NOT_SUBSCRIBED = 33,
	GCC_CAUSE_UNKNOWN_CALL = 38,
	GCC_CAUSE_RETRY_IN_NEW_CELL = 48,
	GCC_CAUSE_INVALID_TI = 81,
	GCC_CAUSE_INVALID_MANDATORY = 96,
	GCC_CAUSE_UNKNOWN_TYPE = 97,
	GCC_CAUSE_WRONG_STATE = 98,
	GCC_CAUSE_UNSPECIFIC = 112,
};
const char *gcc_cause_name(enum gcc_cause cause);

struct gcc_msg {
	enum asci_service service;
	uint8_t ti;
	enum osmo_gsm44068_msg_type type;

	/* Set-ups, CONNECT, TERMINATION REQUEST: a group ID or a whole reference. */
	uint32_t reference;
	enum emlpp priority;
	enum talker_priority talker_priority;

	/* IMMEDIATE SETUP; the identity is also in GET STATUS, where its type may be GSM_MI_TYPE_NONE. */
	uint8_t cksn;
	uint8_t classmark2[3];
	struct osmo_mobile_identity identity;

	/* SETUP and IMMEDIATE SETUP 2. The latter holds only what gcc_otdi_from_number() makes. */
	struct otdi otdi;

	/* CONNECT */
	bool originator;

	/* TERMINATION, TERMINATION REJECT, STATUS */
	uint8_t cause;

	/* STATUS; the attributes (OSMO_GSM44068_DA_... and so on) also in SET PARAMETER. */
	bool has_call_state;
	enum osmo_gsm44068_call_state call_state;
	bool has_attributes;
	uint8_t attributes;
};

static inline bool gcc_is_pdisc(uint8_t first_octet)
{
	return (first_octet & 0x0f) == GSM48_PDISC_GROUP_CC || (first_octet & 0x0f) == GSM48_PDISC_BCAST_CC;
}

/* Returns 0 or, in the order of clause 7: -ENODATA (no GCC or BCC header), -ERANGE (reserved
 * transaction identifier), -ENOMSG (unknown type), -EBADMSG (bad mandatory part). With all but the
 * first, service, ti and type are set. */
int gcc_decode(struct gcc_msg *msg, const uint8_t *data, size_t len);
/* The cause that tells a mobile of such an error. */
enum gcc_cause gcc_error_cause(int rc);

struct msgb *gcc_encode(const struct gcc_msg *msg);

/* Expand the compressed form to twelve decimal digits in IA5. */
void gcc_otdi_from_number(struct otdi *otdi, uint64_t number);
