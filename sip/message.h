/* Between Sofia-SIP's messages and our structures: headers and bodies. */
#pragma once

#include <sofia-sip/sip.h>

#include "sip/isup.h"
#include "sip/sdp.h"
#include "sip/sip.h"

/* The parts of a body that we know. They point into the message. */
struct sip_parts {
	const char *sdp, *isup;
	size_t sdp_len, isup_len;
	/* There is a body, and it has neither. */
	bool unknown;
};

struct sip_parts sip_read_parts(su_home_t *home, const sip_t *sip);
/* Everything but the media and the contacts. */
void sip_read_request(struct sip_request *request, su_home_t *home, const sip_t *sip,
		      const struct osmo_sockaddr *source);
/* From the Reason header or an ISUP REL; failing those, what the method or status implies. */
enum q850_cause sip_read_cause(su_home_t *home, const sip_t *sip);
/* The digit of an INFO request, or 0. */
char sip_read_dtmf(const sip_t *sip, enum dtmf_way *way);
/* A body of the type application/dtmf-relay. */
void sip_write_dtmf(char *text, size_t size, char digit, enum dtmf_way way);

struct sip_body {
	/* NULL for no body. */
	const char *content_type;
	sip_payload_t payload;
	char data[SDP_SIZE + 384];
};

/* Either part may be NULL. */
void sip_write_body(struct sip_body *body, const char *sdp, const struct isup_msg *isup);

#define SIP_HEADERS_SIZE 640
/* The lines that carry an INVITE's struct sip_call_info; maybe none. */
void sip_write_call_info(char lines[SIP_HEADERS_SIZE], const struct sip_call_info *info);
void sip_write_from(char *from, size_t size, const char *display_name, const struct sip_uri *uri);
int sip_status_for(enum q850_cause cause);
