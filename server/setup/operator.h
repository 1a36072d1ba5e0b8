/* What an operator can do to a call, whether over the VTY or over CTRL. */
#pragma once

#include "base/asci.h"

#define OPERATOR_ACTIONS "initiate|terminate|revoke-uplink|get-status|reset-emergency"

/* Returns NULL, or why it cannot be done. */
const char *operator_act(struct call_ref ref, const char *action);
