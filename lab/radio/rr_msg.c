#include "lab/radio/rr_msg.h"

#include <osmocom/gsm/tlv.h>

#define PADDING 0x2b
#define SHORT_HEADER(type) ((type) << 2)

void rr_put_channel(uint8_t octets[3], struct channel_id id)
{
	octets[0] = id.chan_nr;
	octets[1] = id.arfcn >> 8 & 3;
	octets[2] = id.arfcn;
}

struct channel_id rr_get_channel(const uint8_t octets[3])
{
	return (struct channel_id){ .chan_nr = octets[0], .arfcn = (octets[1] & 3) << 8 | octets[2] };
}

struct msgb *rr_with_cause(uint8_t type, uint8_t cause)
{
	struct msgb *msg = l3_alloc(GSM48_PDISC_RR, type);

	msgb_put_u8(msg, cause);
	return msg;
}

struct msgb *rr_assignment_command(struct channel_id id)
{
	struct msgb *msg = l3_alloc(GSM48_PDISC_RR, GSM48_MT_RR_ASS_CMD);

	rr_put_channel(msgb_put(msg, 3), id);
	/* Full power */
	msgb_put_u8(msg, 0);
	msgb_tv_put(msg, GSM48_IE_CHANMODE_1, GSM48_CMODE_SPEECH_V1);
	return msg;
}

struct msgb *rr_uplink_busy(void)
{
	return l3_alloc(GSM48_PDISC_RR, GSM48_MT_RR_UPLINK_BUSY);
}

struct msgb *rr_uplink_free(void)
{
	return l3_alloc(SHORT_HEADER(GSM48_MT_RR_SH_UL_FREE), PADDING);
}

bool rr_is_uplink_free(const uint8_t *data, size_t len)
{
	return len >= 1 && data[0] == SHORT_HEADER(GSM48_MT_RR_SH_UL_FREE);
}
