/* The radios' reports of emergency calls. A report may come before its call's record, so they are matched when read. */
#pragma once

#include "cli/command.h"

/* Those of the call with this record. */
json_t *confirmations_of_call(struct cli *cli, const char *number);
/* Those that match no call, but tell of its reference, or of its time. */
json_t *confirmations_near_call(struct cli *cli, const char *number);
enum status run_confirmations(struct cli *cli, char **args);
