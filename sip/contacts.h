/* What a REGISTER asks for (RFC 3261 10.3). */
#pragma once

#include <sofia-sip/sip.h>

#include "sip/sip.h"

/* Fills in the request's part for REGISTER. Returns NULL, or what is wrong with it. */
const char *sip_read_contacts(struct sip_request *request, su_home_t *home, const sip_t *sip,
			      const struct sip_uri *source);
