/* The Radio Resource messages that pass only between BSS and mobile (3GPP TS 44.018 9.1). Decoders
 * return false for any other message, and for a malformed one. */
#pragma once

#include "bssap/bssap.h"
#include "bssap/rr.h"

/* What fits a block of a signalling channel. */
#define RR_BLOCK_LEN 23
/* On the SACCH, layer 1 has a header. */
#define RR_SACCH_LEN (RR_BLOCK_LEN - 2)
#define RR_SHORT_HEADER(type) ((type) << 2)
#define RR_PRIORITY_UPLINK_REQUEST 0x66

/* 3GPP TS 44.006 3.3.3: short messages have a link of their own. */
static inline uint8_t sapi_of(const uint8_t *l3, size_t len)
{
	return len && (l3[0] & 0x0f) == GSM48_PDISC_SMS ? 3 : 0;
}

/* All the lab's cells have ARFCN 1 to 32 for their list of neighbours, and a cell's place in it follows from its BSIC.
 */
#define NEIGHBOUR_FREQUENCIES 32
static inline uint8_t frequency_of(uint8_t bsic)
{
	return bsic % NEIGHBOUR_FREQUENCIES;
}

/* A channel as the Channel Description element gives it. */
struct channel_id {
	uint8_t chan_nr;
	uint16_t arfcn;
	bool hopping;
	uint8_t maio, hsn;
	/* Which of the cell's frequencies it hops over. */
	uint8_t allocation_len;
	uint8_t allocation[8];
};

void rr_put_channel(uint8_t octets[3], const struct channel_id *id);
struct channel_id rr_get_channel(const uint8_t octets[3]);

/* CHANNEL RELEASE, UPLINK RELEASE, ASSIGNMENT COMPLETE or ASSIGNMENT FAILURE */
struct msgb *rr_with_cause(uint8_t type, uint8_t cause);
struct msgb *rr_assignment_command(const struct channel_id *id);
struct msgb *rr_handover_command(uint8_t bsic, const struct channel_id *id, uint8_t reference);
bool rr_decode_handover_command(struct channel_id *id, uint8_t *reference, const uint8_t *data, size_t len);
struct msgb *rr_channel_release_to_group(const struct channel_id *group);
/* Without the frequencies over which it hops. */
bool rr_decode_release_to_group(struct channel_id *group, const uint8_t *data, size_t len);

/* PAGING REQUEST TYPE 1, for one mobile. It is a whole block, with its pseudo length. */
struct msgb *rr_paging_request(const struct osmo_mobile_identity *identity);
bool rr_is_paging_request(const uint8_t *data, size_t len);
bool rr_decode_paging_request(struct osmo_mobile_identity *identity, const uint8_t *data, size_t len);

/* What UPLINK FREE or UPLINK BUSY says. The former has only `emergency` and `has_priority`. */
struct uplink_status {
	bool is_free;
	bool emergency;
	/* The network has talker priority. */
	bool has_priority;
	enum talker_priority priority;
	/* A talker is pre-empted through the RACH, not on the group channel. */
	bool by_rach;
	bool has_token;
	uint32_t token;
};

struct msgb *rr_uplink_status(const struct uplink_status *status);
bool rr_decode_uplink_status(struct uplink_status *status, const uint8_t *data, size_t len);

/* The one octet of UPLINK ACCESS has the cause above five random bits (9.1.45). */
#define RR_CAUSE_MASK 0xe0
#define RR_CAUSE_RESET_EMERGENCY 0x00
uint8_t rr_access_cause(enum talker_priority priority);
/* False if the octet does not ask for the uplink. */
bool rr_access_priority(enum talker_priority *priority, uint8_t access);

struct msgb *rr_uplink_grant(uint8_t access);
bool rr_decode_uplink_grant(uint8_t *access, const uint8_t *data, size_t len);

/* 9.1.44a */
struct priority_request {
	uint8_t access;
	uint32_t token;
	struct call_ref ref;
	struct osmo_mobile_identity identity;
};

struct msgb *rr_priority_request(const struct priority_request *request);
bool rr_decode_priority_request(struct priority_request *request, const uint8_t *data, size_t len);
