/* What a redundant server does once it is elected. */
#pragma once

#include "gcr/client.h"

/* Remember the calls of which its predecessor was the anchor. */
void takeover_begin(const struct gcr_mark *calls, size_t n);
/* When the SS7 link comes up: set them up again, and have the anchors of the others bring us back in. */
void takeover_complete(void);
