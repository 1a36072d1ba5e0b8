/* The few Radio Resource messages that reach an MSC (3GPP TS 44.018 9.1). */
#pragma once

#include "bssap/bssap.h"
#include "bssap/l3.h"

/* The message type, or -ENODATA if this is not an RR message. */
int rr_type(const uint8_t *data, size_t len);

/* The classmark and the identity in a PAGING RESPONSE. Returns 0 or -EBADMSG. */
int rr_paging_response(uint8_t classmark2[3], struct osmo_mobile_identity *identity, const uint8_t *data, size_t len);

/* The identity in a TALKER INDICATION. Returns 0 or -EBADMSG. */
int rr_talker_identity(struct osmo_mobile_identity *identity, const uint8_t *data, size_t len);
/* Leaves it as it is if there is none. */
void rr_talker_classmark(uint8_t classmark2[3], const uint8_t *data, size_t len);
struct msgb *rr_talker_indication(const uint8_t classmark2[3], const struct osmo_mobile_identity *identity);

/* The call for whose channel a NOTIFICATION RESPONSE asks. Returns 0 or -EBADMSG. */
int rr_responded_call(struct call_ref *ref, const uint8_t *data, size_t len);
struct msgb *rr_notification_response(const uint8_t classmark2[3], const struct osmo_mobile_identity *identity,
				      const struct bssmap_call *call);
