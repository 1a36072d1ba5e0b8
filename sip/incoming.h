/* The peer's INVITE, UPDATE and REGISTER, and our responses. */
#pragma once

#include "sip/dialog.h"

/* Outside any dialog. */
void sip_incoming_request(nua_handle_t *handle, su_home_t *home, const sip_t *sip);
/* A command that responds to that request. */
void sip_incoming_respond(struct sip_dialog *dialog, const struct sip_command *command);
/* A later INVITE, or an UPDATE (RFC 3311). */
void sip_incoming_refresh(struct sip_dialog *dialog, su_home_t *home, const sip_t *sip);
void sip_incoming_ack(struct sip_dialog *dialog, su_home_t *home, const sip_t *sip);
/* Our 200 for an INVITE is on its way, with the tag that Sofia-SIP has chosen. */
void sip_incoming_is_answered(struct sip_dialog *dialog, const sip_t *sip);
