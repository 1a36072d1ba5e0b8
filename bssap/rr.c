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

static struct msgb *introduce(uint8_t type, const uint8_t classmark2[3], const struct osmo_mobile_identity *identity)
{
	struct msgb *msg = l3_alloc(GSM48_PDISC_RR, type);

	msgb_lv_put(msg, 3, classmark2);
	l3_put_identity(msg, identity);
	return msg;
}

struct msgb *rr_talker_indication(const uint8_t classmark2[3], const struct osmo_mobile_identity *identity)
{
	return introduce(GSM48_MT_RR_TALKER_IND, classmark2, identity);
}

/* 9.1.21d */
int rr_responded_call(struct call_ref *ref, const uint8_t *data, size_t len)
{
	struct l3_reader reader = { .next = data, .left = len };
	uint8_t octets[sizeof(struct gsm0808_group_callref)] = {}, skipped;

	l3_get_bytes(&reader, octets, 2);
	l3_get_lv(&reader, &skipped);
	l3_get_lv(&reader, &skipped);
	l3_get_bytes(&reader, octets, sizeof(octets));
	*ref = bssmap_call_from_octets(octets).ref;
	return reader.failed || rr_type(data, len) != GSM48_MT_RR_NOTIF_RESP ? -EBADMSG : 0;
}

struct msgb *rr_notification_response(const uint8_t classmark2[3], const struct osmo_mobile_identity *identity,
				      const struct bssmap_call *call)
{
	struct msgb *msg = introduce(GSM48_MT_RR_NOTIF_RESP, classmark2, identity);
	struct gsm0808_group_callref reference = bssmap_group_callref(call);

	l3_put_bytes(msg, &reference, sizeof(reference));
	return msg;
}
