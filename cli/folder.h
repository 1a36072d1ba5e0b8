/* Which file of a network folder is meant for which table. */
#pragma once

#include "cli/problems.h"
#include "cli/tables.h"

struct folder_file {
	/* Where it is, or would be. */
	const char *path;
	bool exists;
	/* If it does not: a file that is not read, but looks meant for this table. */
	const char *lookalike;
};

/* One for each of `tables`. Every file that is not read gets a warning. */
struct folder_file *folder_scan(const void *ctx, const char *dir, struct problems *problems);
