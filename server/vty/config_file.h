#pragma once

#include <stdbool.h>

/* Load a configuration however its editor saved it. What is wrong goes to stderr with file and line. */
bool config_file_load(const char *path);
