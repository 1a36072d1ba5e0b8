/* Runs the lines of a scenario, or those typed at the prompt. Each runs the main loop while it waits. */
#pragma once

#include <stdbool.h>

/* Returns NULL, or why the line has failed. */
const char *script_line(const char *line);
bool script_run_file(const char *path);
void script_prompt(void);
void script_print_help(void);
