/* The Mobility Management messages that a group call network needs (3GPP TS 24.008 9.2), in both
 * directions. */
#pragma once

#include <osmocom/gsm/protocol/gsm_04_08.h>

#include "base/asci.h"
#include "bssap/l3.h"

#define MM_NO_KEY 7
/* 10.5.1.5 */
#define CLASSMARK1_REVISION 0x60
#define REVISION_R99 0x40

struct mm_msg {
	uint8_t type;
	uint8_t cksn;
	/* The updating type, the CM service type, or the type of identity that is asked for. */
	uint8_t kind;
	uint8_t cause;
	struct osmo_location_area_id lai;
	/* Of type GSM_MI_TYPE_NONE where it is optional and absent. */
	struct osmo_mobile_identity identity;
	/* Classmark 1 is its first octet, and all that a location update carries. */
	uint8_t classmark2[3];
	/* CM SERVICE REQUEST */
	enum emlpp priority;

	/* Authentication. Without AUTN the challenge is GSM's, and the response has four octets. */
	uint8_t rand[16];
	bool has_autn;
	uint8_t autn[16];
	uint8_t res_len;
	uint8_t res[16];
	bool has_auts;
	uint8_t auts[14];
};

static inline bool mm_is_group_service(uint8_t kind)
{
	return kind == GSM48_CMSERV_VGCS || kind == GSM48_CMSERV_VBS;
}

/* The answer to a further CM SERVICE REQUEST for which a connection has no room (4.5.1.1). */
static inline struct mm_msg mm_refuse_second_service(const struct mm_msg *request)
{
	return (struct mm_msg){
		.type = GSM48_MT_MM_CM_SERV_REJ,
		.cause = mm_is_group_service(request->kind) ? GSM48_REJECT_SRV_OPT_TMP_OUT_OF_ORDER
							    : GSM48_REJECT_SRV_OPT_NOT_SUPPORTED,
	};
}

/* Returns 0, -ENODATA (no MM header), -ENOMSG (unknown type) or -EBADMSG (bad mandatory part).
 * With the last two the type is set. */
int mm_decode(struct mm_msg *msg, const uint8_t *data, size_t len);
struct msgb *mm_encode(const struct mm_msg *msg);
