#include "bssap/rr.h"

#include <errno.h>
#include <string.h>

#include <osmocom/gsm/tlv.h>

int rr_type(const uint8_t *data, size_t len)
{
	return len >= 2 && data[0] == GSM48_PDISC_RR ? data[1] : -ENODATA;
}

int rr_paging_response(uint8_t classmark2[3], struct osmo_mobile_identity *identity, const uint8_t *data, size_t len)
{
	struct l3_reader reader = { .next = data, .left = len };
	uint8_t header[3];

	/* With the key's sequence number */
	l3_get_bytes(&reader, header, sizeof(header));
	l3_get_classmark2(&reader, classmark2);
	l3_get_identity(&reader, identity);
	return reader.failed || rr_type(data, len) != GSM48_MT_RR_PAG_RESP ? -EBADMSG : 0;
}

int rr_talker_identity(struct osmo_mobile_identity *identity, const uint8_t *data, size_t len)
{
	struct l3_reader reader;
	uint8_t classmark_len;

	if (rr_type(data, len) != GSM48_MT_RR_TALKER_IND)
		return -EBADMSG;
	reader = (struct l3_reader){ .next = data + 2, .left = len - 2 };
	l3_get_lv(&reader, &classmark_len);
	l3_get_identity(&reader, identity);
	return reader.failed ? -EBADMSG : 0;
}

void rr_talker_classmark(uint8_t classmark2[3], const uint8_t *data, size_t len)
{
	if (rr_type(data, len) == GSM48_MT_RR_TALKER_IND && len >= 6 && data[2] >= 3)
		memcpy(classmark2, data + 3, 3);
}

struct msgb *rr_talker_indication(const uint8_t classmark2[3], const struct osmo_mobile_identity *identity)
{
	struct msgb *msg = l3_alloc(GSM48_PDISC_RR, GSM48_MT_RR_TALKER_IND);

	msgb_lv_put(msg, 3, classmark2);
	l3_put_identity(msg, identity);
	return msg;
}
