/* Calls as JSON, for the VTY's commands for programs. */
#pragma once

#include <jansson.h>

#include <osmocom/vty/vty.h>

#include "server/call/call.h"

/* On one line. Takes the value, and returns CMD_SUCCESS. */
int vty_print_json(struct vty *vty, json_t *value);
json_t *call_to_json(const struct call *call);
json_t *talker_to_json(const struct talker *talker);
