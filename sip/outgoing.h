/* Our INVITE: one that begins a call, or one that takes a dialog up after a restart of the stack. */
#pragma once

#include "sip/dialog.h"

/* `state` is NULL for a new call. */
void sip_outgoing_start(uint64_t id, const struct sip_invite *invite, const struct sip_dialog_state *state);
void sip_outgoing_resolved(uint64_t id, const struct osmo_sockaddr *address);
/* A phone has registered over this flow. A restart may have broken the connection of its calls. */
void sip_outgoing_follow(const char *contact, const struct sip_uri *flow);
void sip_outgoing_response(struct sip_dialog *dialog, su_home_t *home, int status, const sip_t *sip);

/* An INVITE is on its way, with the identifiers that Sofia-SIP has chosen. */
void sip_outgoing_is_sent(struct sip_dialog *dialog, const sip_t *sip);
/* Called with each response before Sofia-SIP acts on it. */
void sip_outgoing_amend_response(msg_t *msg, sip_t *sip);
