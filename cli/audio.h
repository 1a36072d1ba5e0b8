/* The recordings of calls. */
#pragma once

#include "cli/command.h"

/* Who is heard when, in the call with this record. Empty if it has no recording. */
json_t *audio_speakers(struct cli *cli, const char *number);
/* A player for a page, with the recording in it. */
void audio_print_player(struct cli *cli, const char *number);

enum status run_audio(struct cli *cli, char **args);
enum status run_keep_audio(struct cli *cli, char **args);
