#include "lab/radio/rr_msg.h"

#include <string.h>

#include <osmocom/gsm/tlv.h>

#include "lab/radio/csn1.h"

#define HOPPING 0x10
#define IE_TALKER_PRIORITY_STATUS 0x31
#define IE_TOKEN 0x32
/* 10.5.2.64 */
#define STATUS_EMERGENCY 0x80
#define STATUS_RACH_ACCESS 0x08
#define STATUS_PRIORITY 0x07

static const uint8_t access_causes[] = {
	[TALKER_NORMAL] = 0xc0, [TALKER_PRIVILEGED] = 0xa0, [TALKER_EMERGENCY] = 0xe0
};

void rr_put_channel(uint8_t octets[3], const struct channel_id *id)
{
	octets[0] = id->chan_nr;
	osmo_store16be(id->hopping ? HOPPING << 8 | id->maio << 6 | id->hsn : id->arfcn, octets + 1);
}

struct channel_id rr_get_channel(const uint8_t octets[3])
{
	uint16_t bits = osmo_load16be(octets + 1);

	if (octets[1] & HOPPING)
		return (struct channel_id){ octets[0], .hopping = true, .maio = bits >> 6 & 0x3f, .hsn = bits & 0x3f };
	return (struct channel_id){ octets[0], .arfcn = bits & 0x3ff };
}

struct msgb *rr_with_cause(uint8_t type, uint8_t cause)
{
	struct msgb *msg = l3_alloc(GSM48_PDISC_RR, type);

	msgb_put_u8(msg, cause);
	return msg;
}

struct msgb *rr_assignment_command(const struct channel_id *id)
{
	struct msgb *msg = l3_alloc(GSM48_PDISC_RR, GSM48_MT_RR_ASS_CMD);

	rr_put_channel(msgb_put(msg, 3), id);
	/* Full power */
	msgb_put_u8(msg, 0);
	msgb_tv_put(msg, GSM48_IE_CHANMODE_1, GSM48_CMODE_SPEECH_V1);
	if (id->hopping)
		msgb_tlv_put(msg, GSM48_IE_MA_AFTER, id->allocation_len, id->allocation);
	return msg;
}

/* 9.1.15 */
struct msgb *rr_handover_command(uint8_t bsic, const struct channel_id *id, uint8_t reference)
{
	struct msgb *msg = l3_alloc(GSM48_PDISC_RR, GSM48_MT_RR_HANDO_CMD);

	l3_put_bytes(msg, (uint8_t[]){ bsic, 1 + frequency_of(bsic) }, 2);
	rr_put_channel(msgb_put(msg, 3), id);
	/* And full power */
	l3_put_bytes(msg, (uint8_t[]){ reference, 0 }, 2);
	if (id->hopping)
		msgb_tlv_put(msg, GSM48_IE_MA_AFTER, id->allocation_len, id->allocation);
	return msg;
}

bool rr_decode_handover_command(struct channel_id *id, uint8_t *reference, const uint8_t *data, size_t len)
{
	if (rr_type(data, len) != GSM48_MT_RR_HANDO_CMD || len < 2 + sizeof(struct gsm48_ho_cmd))
		return false;
	*id = rr_get_channel(data + 2 + offsetof(struct gsm48_ho_cmd, chan_desc));
	*reference = data[2 + offsetof(struct gsm48_ho_cmd, ho_ref)];
	return true;
}

struct msgb *rr_channel_release_to_group(const struct channel_id *group)
{
	struct msgb *msg = rr_with_cause(GSM48_MT_RR_CHAN_REL, GSM48_RR_CAUSE_NORMAL);

	msgb_tv_put(msg, GSM48_IE_GROUP_CHDES, 3 + group->allocation_len);
	rr_put_channel(msgb_put(msg, 3), group);
	l3_put_bytes(msg, group->allocation, group->allocation_len);
	return msg;
}

bool rr_decode_release_to_group(struct channel_id *group, const uint8_t *data, size_t len)
{
	enum {
		IEI = 3,
		LENGTH,
		DESCRIPTION
	};

	if (rr_type(data, len) != GSM48_MT_RR_CHAN_REL || len < DESCRIPTION + 3 || data[IEI] != GSM48_IE_GROUP_CHDES)
		return false;
	*group = rr_get_channel(data + DESCRIPTION);
	return true;
}

/* 9.1.47: no request to show oneself, and no identity code. The emergency field shows that there is talker priority. */
static struct msgb *uplink_free(const struct uplink_status *status)
{
	struct csn1 out;

	csn1_begin(&out, (uint8_t[]){ RR_SHORT_HEADER(GSM48_MT_RR_SH_UL_FREE) }, 1, RR_BLOCK_LEN);
	csn1_put_high(&out, false);
	csn1_put_high(&out, false);
	if (csn1_put_high(&out, status->has_priority)) {
		csn1_put_flag(&out, true);
		csn1_put_flag(&out, status->emergency);
	}
	return csn1_finish(&out);
}

static bool decode_uplink_free(struct uplink_status *status, const uint8_t *data, size_t len)
{
	struct csn1 in;

	csn1_open(&in, data, len, 1);
	csn1_get_high(&in);
	if (csn1_get_high(&in))
		csn1_get(&in, 6);
	*status = (struct uplink_status){ .is_free = true, .has_priority = csn1_get_high(&in) && csn1_get(&in, 1) };
	status->emergency = status->has_priority && csn1_get(&in, 1);
	return true;
}

struct msgb *rr_uplink_status(const struct uplink_status *status)
{
	uint8_t octet = status->priority | (status->emergency ? STATUS_EMERGENCY : 0) |
			(status->by_rach ? STATUS_RACH_ACCESS : 0);
	struct msgb *msg;

	if (status->is_free)
		return uplink_free(status);
	msg = l3_alloc(GSM48_PDISC_RR, GSM48_MT_RR_UPLINK_BUSY);
	if (status->has_priority)
		msgb_tlv_put(msg, IE_TALKER_PRIORITY_STATUS, 1, &octet);
	if (status->has_token) {
		msgb_put_u8(msg, IE_TOKEN);
		msgb_put_u32(msg, status->token);
	}
	return msg;
}

bool rr_decode_uplink_status(struct uplink_status *status, const uint8_t *data, size_t len)
{
	static const struct tlv_definition elements = {
		.def = { [IE_TALKER_PRIORITY_STATUS] = { TLV_TYPE_TLV, 0 }, [IE_TOKEN] = { TLV_TYPE_FIXED, 4 } },
	};
	struct tlv_parsed ies;
	const uint8_t *octet;

	if (len >= 1 && data[0] == RR_SHORT_HEADER(GSM48_MT_RR_SH_UL_FREE))
		return decode_uplink_free(status, data, len);
	if (rr_type(data, len) != GSM48_MT_RR_UPLINK_BUSY || tlv_parse(&ies, &elements, data + 2, len - 2, 0, 0) < 0)
		return false;
	*status = (struct uplink_status){ .has_token = TLVP_PRESENT(&ies, IE_TOKEN) };
	if (status->has_token)
		status->token = osmo_load32be(TLVP_VAL(&ies, IE_TOKEN));
	if ((octet = TLVP_VAL_MINLEN(&ies, IE_TALKER_PRIORITY_STATUS, 1))) {
		status->has_priority = true;
		status->priority = OSMO_MIN(*octet & STATUS_PRIORITY, TALKER_EMERGENCY);
		status->emergency = *octet & STATUS_EMERGENCY;
		status->by_rach = *octet & STATUS_RACH_ACCESS;
	}
	return true;
}

uint8_t rr_access_cause(enum talker_priority priority)
{
	return access_causes[priority];
}

bool rr_access_priority(enum talker_priority *priority, uint8_t access)
{
	const uint8_t *found = memchr(access_causes, access & RR_CAUSE_MASK, sizeof(access_causes));

	*priority = found ? found - access_causes : TALKER_NORMAL;
	return found;
}

/* The lab has no frame numbers and no distances, so the rest of the request reference and the timing advance are 0. */
struct msgb *rr_uplink_grant(uint8_t access)
{
	struct msgb *msg = l3_alloc(GSM48_PDISC_RR, GSM48_MT_RR_VGCS_UPL_GRANT);
	struct gsm48_req_ref reference = { .ra = access };

	l3_put_bytes(msg, (const uint8_t *)&reference, sizeof(reference));
	msgb_put_u8(msg, 0);
	return msg;
}

bool rr_decode_uplink_grant(uint8_t *access, const uint8_t *data, size_t len)
{
	if (rr_type(data, len) != GSM48_MT_RR_VGCS_UPL_GRANT || len < 3 + sizeof(struct gsm48_req_ref))
		return false;
	*access = data[2];
	return true;
}

struct msgb *rr_priority_request(const struct priority_request *request)
{
	struct gsm0808_group_callref reference = bssmap_group_callref(&(struct bssmap_call){ .ref = request->ref });
	struct msgb *msg = l3_alloc(GSM48_PDISC_RR, RR_PRIORITY_UPLINK_REQUEST);

	msgb_put_u8(msg, request->access);
	msgb_put_u32(msg, request->token);
	l3_put_bytes(msg, (const uint8_t *)&reference, 4);
	l3_put_identity(msg, &request->identity);
	return msg;
}

bool rr_decode_priority_request(struct priority_request *request, const uint8_t *data, size_t len)
{
	enum {
		ACCESS = 2,
		TOKEN = 3,
		REFERENCE = 7,
		IDENTITY = 11
	};
	struct l3_reader reader;

	if (rr_type(data, len) != RR_PRIORITY_UPLINK_REQUEST || len <= IDENTITY)
		return false;
	request->access = data[ACCESS];
	request->token = osmo_load32be(data + TOKEN);
	request->ref = bssmap_call_from_octets(data + REFERENCE).ref;
	reader = (struct l3_reader){ .next = data + IDENTITY, .left = len - IDENTITY };
	l3_get_identity(&reader, &request->identity);
	return !reader.failed;
}

struct msgb *rr_paging_request(const struct osmo_mobile_identity *identity)
{
	struct msgb *msg = l3_alloc(GSM48_PDISC_RR, GSM48_MT_RR_PAG_REQ_1);
	uint8_t len;

	msgb_put_u8(msg, GSM48_PM_NORMAL);
	l3_put_identity(msg, identity);
	len = msgb_length(msg);
	msgb_push_u8(msg, len << 2 | 1);
	memset(msgb_put(msg, RR_BLOCK_LEN - 1 - len), GSM_MACBLOCK_PADDING, RR_BLOCK_LEN - 1 - len);
	return msg;
}

bool rr_is_paging_request(const uint8_t *data, size_t len)
{
	return len == RR_BLOCK_LEN && data[0] % 4 == 1 && rr_type(data + 1, len - 1) == GSM48_MT_RR_PAG_REQ_1;
}

bool rr_decode_paging_request(struct osmo_mobile_identity *identity, const uint8_t *data, size_t len)
{
	struct l3_reader reader = { .next = data + 4, .left = RR_BLOCK_LEN - 4 };

	if (!rr_is_paging_request(data, len))
		return false;
	l3_get_identity(&reader, identity);
	return !reader.failed;
}
