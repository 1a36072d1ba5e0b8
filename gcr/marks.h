/* The on-going marks in the database: for operators to see, and for a standby to take up. Private to gcr/. */
#pragma once

#include "gcr/client.h"

/* The maps hold marks by their call's key. With `complete`, all other marks of the MSC go. */
void marks_write(struct db *db, const char *msc, const struct keymap *marks, bool complete);
/* The calls of which the MSC is the anchor, as a talloc array of its own. */
struct gcr_mark *marks_read(struct db *db, const char *msc);
