/* What a name that somebody has typed may be meant for. Case counts nowhere, nor does anything but letters and digits.
 */
#pragma once

#include <stdbool.h>

/* "Group Keys" is group_keys. */
bool name_is(const char *typed, const char *ours);
/* It has a slip or two of the finger. */
bool name_is_misspelt(const char *typed, const char *ours);
/* One of its words is the beginning of one of ours, or begins as that does: "prio" or "Priorität" for max_priority. */
bool name_is_shortened(const char *typed, const char *ours);
/* "Plan - dispatchers (2)" */
bool name_contains(const char *typed, const char *ours);
