/* A call that a mobile in our area begins, with SETUP or IMMEDIATE SETUP. */
#pragma once

#include "server/mobile/access.h"

/* Takes over its connection. */
void setup_from_mobile(const struct mobile_setup *setup);
