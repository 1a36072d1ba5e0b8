/* What a redundant server does once it is elected. */
#pragma once

#include "gcr/marks.h"

/* Remember the calls of its predecessor. */
void takeover_begin(const struct keymap *marks);
/* When the SS7 link comes up: set up again those of which it was the anchor. The anchors of the others bring us back
 * in. */
void takeover_complete(void);
