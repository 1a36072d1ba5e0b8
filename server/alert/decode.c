/* libosmocore's decoder, behind checks for the messages on which it would crash or loop. */
#include "server/alert/decode.h"

#include <string.h>

#include <osmocom/core/bits.h>
#include <osmocom/core/msgb.h>
#include <osmocom/core/talloc.h>
#include <osmocom/gsm/tlv.h>

static bool is_sent_by_bsc(uint8_t type)
{
	static const uint8_t types[] = {
		CBSP_MSGT_WRITE_REPLACE_COMPL,
		CBSP_MSGT_WRITE_REPLACE_FAIL,
		CBSP_MSGT_KILL_COMPL,
		CBSP_MSGT_KILL_FAIL,
		CBSP_MSGT_LOAD_QUERY_COMPL,
		CBSP_MSGT_LOAD_QUERY_FAIL,
		CBSP_MSGT_MSG_STATUS_QUERY_COMPL,
		CBSP_MSGT_MSG_STATUS_QUERY_FAIL,
		CBSP_MSGT_RESET_COMPL,
		CBSP_MSGT_RESET_FAIL,
		CBSP_MSGT_RESTART,
		CBSP_MSGT_FAILURE,
		CBSP_MSGT_ERROR_IND,
		CBSP_MSGT_KEEP_ALIVE_COMPL,
	};

	return memchr(types, type, sizeof(types));
}

/* It never gets to the end of a list whose entries have no length. */
static bool has_endless_list(const struct tlv_parsed *ies)
{
	const struct tlv_p_entry *list = TLVP_GET(ies, CBSP_IEI_CELL_LIST);

	return list && (!list->len ||
			(list->len > 1 && (list->val[0] == CELL_IDENT_BSS || list->val[0] == CELL_IDENT_NO_CELL)));
}

struct osmo_cbsp_decoded *cbsp_decode_from_bsc(void *ctx, const uint8_t *data, size_t len)
{
	/* It also takes the cell list for granted where that is optional. */
	static const uint8_t no_cells[] = { CBSP_IEI_CELL_LIST, 0, 1, CELL_IDENT_LAC_AND_CI };
	struct tlv_parsed ies;
	struct msgb msg = {};

	if (len < CBSP_HEADER_LEN || !is_sent_by_bsc(data[0]) ||
	    tlv_parse(&ies, &cbsp_att_tlvdef, data + CBSP_HEADER_LEN, len - CBSP_HEADER_LEN, 0, 0) < 0 ||
	    has_endless_list(&ies))
		return NULL;
	/* A message may be longer than any msgb, but the decoder looks only at these pointers. */
	msg.data = msg.l1h = memcpy(talloc_size(ctx, len + sizeof(no_cells)), data, len);
	msg.l2h = msg.l1h + CBSP_HEADER_LEN;
	msg.tail = msg.l1h + len;
	if (!TLVP_PRESENT(&ies, CBSP_IEI_CELL_LIST))
		msg.tail = mempcpy(msg.tail, no_cells, sizeof(no_cells));
	osmo_store32be_ext(msgb_l2len(&msg), msg.l1h + 1, CBSP_HEADER_LEN - 1);
	return osmo_cbsp_decode(ctx, &msg);
}

const char *cbsp_cause_name(int cause)
{
	static const char *const names[] = {
		"parameter not recognised",
		"parameter value invalid",
		"message not known",
		"cell not known",
		"message type not recognised",
		"mandatory element missing",
		"BSC capacity exceeded",
		"cell memory exceeded",
		"BSC memory exceeded",
		"cell broadcast not supported",
		"cell broadcast not operational",
		"incompatible DRX parameter",
		"extended channel not supported",
		"message reference already used",
		"unspecified error",
		"location area not known",
	};

	if (cause == CBSP_CAUSE_TOO_LONG)
		return "too long for this BSC";
	return cause >= 0 && cause < (int)ARRAY_SIZE(names) ? names[cause] : "unknown cause";
}
