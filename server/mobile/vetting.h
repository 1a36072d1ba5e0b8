/* With an HLR, a mobile that has named itself must prove it: authentication (3GPP TS 24.008 4.3.2),
 * ciphering (TS 48.008 3.1.14), and the HLR's consent to its being here. */
#pragma once

#include "server/mobile/mobile.h"

enum vetting_outcome {
	VETTING_PASSED,
	/* And ciphering has begun, which a mobile takes for the acceptance of its request. */
	VETTING_PASSED_CIPHERED,
	VETTING_WRONG_RESPONSE,
	/* With a cause for the mobile. */
	VETTING_REFUSED,
	VETTING_MOBILE_SILENT,
};

struct vetting_request {
	struct mobile *mobile;
	bool is_location_update;
	/* One that may be an alarm passes without the HLR, as unproven. One that is waits only briefly for it. */
	bool may_be_alarm, is_alarm;
	/* Called once, never from within vetting_start(). The vetting is gone by then. */
	void (*done)(void *owner, enum vetting_outcome outcome, uint8_t cause);
	void *owner;
};

struct vetting;

struct vetting *vetting_start(const struct vetting_request *request);
void vetting_cancel(struct vetting *vetting);
/* Offer it a message from the connection. False if it has no use for it. */
bool vetting_receive(struct vetting *vetting, const struct bssap_msg *msg);
