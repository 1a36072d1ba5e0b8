/* The encoders of uplink management (3GPP TS 48.008 3.2.1.57 to 3.2.1.63, 3.2.1.78). */
#include <string.h>

#include <osmocom/gsm/gsm48.h>
#include <osmocom/gsm/tlv.h>

#include "bssap/bssap.h"

/* The two enumerations have the same values. */
#define CODED(priority) ((enum gsm0808_talker_priority)(priority))

static struct gsm0808_layer_3_information layer3(const uint8_t *l3, size_t len)
{
	struct gsm0808_layer_3_information ie = { .l3_len = OSMO_MIN(len, LAYER_3_INFORMATION_MAXLEN) };

	if (len)
		memcpy(ie.l3, l3, ie.l3_len);
	return ie;
}

struct msgb *bssmap_uplink_request(enum talker_priority priority, struct cell_id cell, const uint8_t *l3, size_t len,
				   const struct osmo_mobile_identity *identity)
{
	struct msgb *msg = gsm0808_create_uplink_request(&(struct gsm0808_uplink_request){
		.talker_priority_present = true,
		.talker_priority = CODED(priority),
		.cell_identifier_present = true,
		.cell_identifier = bssmap_cell(cell),
		.l3_present = len,
		.l3 = layer3(l3, len),
	});
	uint8_t *length;

	/* libosmocore would leave out this element's tag and length. */
	if (identity) {
		length = msgb_tl_put(msg, GSM0808_IE_MOBILE_IDENTITY);
		*length = osmo_mobile_identity_encode_msgb(msg, identity, false);
		msg->data[1] = msgb_length(msg) - 2;
	}
	return msg;
}

struct msgb *bssmap_uplink_acknowledge(struct bssmap_uplink uplink)
{
	return gsm0808_create_uplink_request_ack(&(struct gsm0808_uplink_request_ack){
		.talker_priority_present = uplink.has_priority,
		.talker_priority = CODED(uplink.priority),
		.emerg_set_ind_present = uplink.emergency,
	});
}

struct msgb *bssmap_uplink_reject(struct bssmap_uplink uplink, enum talker_priority rejected)
{
	return gsm0808_create_uplink_reject_cmd(&(struct gsm0808_uplink_reject_cmd){
		.cause = GSM0808_CAUSE_CALL_CONTROL,
		.current_talker_priority_present = uplink.has_priority,
		.current_talker_priority = CODED(uplink.priority),
		.rejected_talker_priority_present = uplink.has_priority,
		.rejected_talker_priority = CODED(rejected),
	});
}

struct msgb *bssmap_uplink_seized(struct bssmap_uplink uplink)
{
	return gsm0808_create_uplink_seized_cmd(&(struct gsm0808_uplink_seized_cmd){
		.cause = GSM0808_CAUSE_CALL_CONTROL,
		.talker_priority_present = uplink.has_priority,
		.talker_priority = CODED(uplink.priority),
		.emerg_set_ind_present = uplink.emergency,
	});
}

struct msgb *bssmap_uplink_confirmation(struct cell_id cell, const uint8_t *l3, size_t len)
{
	return gsm0808_create_uplink_request_cnf(
		&(struct gsm0808_uplink_request_cnf){ .cell_identifier = bssmap_cell(cell), .l3 = layer3(l3, len) });
}

struct msgb *bssmap_uplink_release_indication(struct bssmap_uplink uplink, enum gsm0808_cause cause)
{
	return gsm0808_create_uplink_release_ind(&(struct gsm0808_uplink_release_ind){
		.cause = cause,
		.talker_priority_present = uplink.has_priority,
		.talker_priority = CODED(uplink.priority),
	});
}

struct msgb *bssmap_additional_information(const struct talker_id *id)
{
	struct gsm0808_talker_identity ie = { .id_bits = id->bits };

	memcpy(ie.talker_id, id->data, sizeof(id->data));
	return gsm0808_create_vgcs_additional_info(&ie);
}
