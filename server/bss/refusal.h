/* Answer a mobile's set-up that starts no call, and clear its connection. */
#pragma once

#include "server/bss/call_conn.h"
#include "server/mobile/mobile.h"

void setup_refuse(struct mobile *mobile, enum asci_service service, uint8_t ti, enum gcc_cause cause);
void setup_found_ongoing(struct mobile *mobile, uint8_t ti, const struct call *call);
