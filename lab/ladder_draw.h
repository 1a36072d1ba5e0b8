/* The steps of a capture as ladders: a line down for each node, and an arrow across for each message. */
#pragma once

#include "lab/ladder.h"

/* As text, the steps with these numbers. The list ends with NULL. */
void ladder_draw(const struct llist_head *steps, char **numbers);
/* As a page, all steps and these WAV files. False, with the cause printed, if one cannot be read. */
bool ladder_print_page(const struct llist_head *steps, char **recordings);
