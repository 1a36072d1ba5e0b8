#include "lab/radio/tap.h"

#include <string.h>

#include <osmocom/core/gsmtap.h>
#include <osmocom/core/gsmtap_util.h>

#include "lab/lab.h"

#define LAPDM_HEADER_LEN 3
#define LAPDM_UI 0x03

static void send_frame(uint8_t type, uint8_t channel_type, const struct channel_id *channel, bool uplink,
		       const uint8_t *octets, size_t len)
{
	if (lab_gsmtap())
		gsmtap_send_ex(lab_gsmtap(), type, channel->arfcn | (uplink ? GSMTAP_ARFCN_F_UPLINK : 0),
			       channel->chan_nr & 7, channel_type, 0, 0, 0, 0, octets, len);
}

/* The lab has no LAPDm. A message goes as one UI frame, or if it is too long for that, bare. Wireshark
 * would misread one with a short header as LAPDm, so that goes without a channel type. */
void tap_send(enum tap_channel kind, const struct channel_id *channel, bool uplink, const uint8_t *l3, size_t len)
{
	uint8_t block[RR_BLOCK_LEN] = { sapi_of(l3, len) << 2 | (uplink ? 0x01 : 0x03), LAPDM_UI, len << 2 | 1 };
	bool has_short_header = kind == TAP_SACCH || (!uplink && len == RR_BLOCK_LEN && l3[0] % 4 == 0 && l3[0] < 0x80);

	if (kind == TAP_ACCESS_BURST || kind == TAP_NCH) {
		send_frame(GSMTAP_TYPE_UM, kind == TAP_NCH ? GSMTAP_CHANNEL_CCCH : GSMTAP_CHANNEL_RACH, channel, uplink,
			   l3, len);
	} else if (has_short_header) {
		send_frame(GSMTAP_TYPE_UM, GSMTAP_CHANNEL_UNKNOWN, channel, uplink, l3, len);
	} else if (len > sizeof(block) - LAPDM_HEADER_LEN) {
		send_frame(GSMTAP_TYPE_ABIS, GSMTAP_CHANNEL_FACCH_F, channel, uplink, l3, len);
	} else {
		memset(block + LAPDM_HEADER_LEN, GSM_MACBLOCK_PADDING, sizeof(block) - LAPDM_HEADER_LEN);
		memcpy(block + LAPDM_HEADER_LEN, l3, len);
		send_frame(GSMTAP_TYPE_UM, GSMTAP_CHANNEL_FACCH_F, channel, uplink, block, sizeof(block));
	}
}
