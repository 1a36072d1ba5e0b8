/* Where the phones of dispatchers have registered, here or at another MSC. A registration works here at once.
 * The others learn of it through the database, and keep what they know while that is away. */
#pragma once

#include "gcr/registrations.h"
#include "sip/sip.h"

/* Also in a standby, which must know whom to call when it takes over. */
void registrar_start(const char *db_uri);
/* False if its thread hangs. */
bool registrar_stop(void);

/* Answer the REGISTER of a dispatcher who has been admitted. */
void registrar_register(struct sip_session *session, const struct sip_request *request, const char *dispatcher);
/* Returns how many phones it has. They are valid until control returns to the main loop. */
size_t registrar_find(const char *dispatcher, const struct gcr_registration *found[SIP_MOST_BINDINGS]);
/* "registered"; else "fixed" if the register gives it a URI; else "absent". */
const char *dispatcher_state(const struct gcr_dispatcher *dispatcher);
