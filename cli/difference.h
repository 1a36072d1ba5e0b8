/* How two states of the register differ. Secrets are compared, and never shown. */
#pragma once

#include "cli/command.h"
#include "cli/tables.h"

/* From before the first revision to after the last. With `first` 0, from the register to the staged tables. */
struct span {
	long first, last;
};
#define STAGED ((struct span){})

/* A query for the rows that have come, or gone, with the table's columns. A changed row has done both. */
char *difference_query(const void *ctx, const struct table *table, struct span span, bool have_come);

struct tally {
	long added, changed, removed;
};
/* One for each of `tables`, and then their sum. */
struct tally *difference_count(struct cli *cli, struct span span);
static inline long tally_total(struct tally tally)
{
	return tally.added + tally.changed + tally.removed;
}

/* An array of {action, kind, key, details}. */
json_t *difference_list(struct cli *cli, struct span span);
/* The counts for each file, and the rows if they are few. */
void difference_summarize(struct cli *cli, FILE *out, struct span span, const struct tally *tallies);
