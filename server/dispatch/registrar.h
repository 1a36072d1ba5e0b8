/* Where the phones of dispatchers have registered. It is kept in memory only. */
#pragma once

#include "gcr/snapshot.h"
#include "sip/sip.h"

/* Answer the REGISTER of a dispatcher who has been admitted. */
void registrar_register(struct sip_session *session, const struct sip_request *request, const char *dispatcher);
/* Where to call a dispatcher: its registration, else the register's URI, else NULL. */
const struct sip_uri *registrar_locate(const struct gcr_dispatcher *dispatcher);
