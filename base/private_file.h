/* Files that only their owner can read, and that are there whole or not at all. */
#pragma once

#include <stddef.h>

/* These return 0 or a negative errno. A draft beside the file has its name with ".new" added. */
int private_file_write(const char *path, const void *data, size_t len);
/* With its parents. */
int private_dir_make(const char *path);
/* The whole file, with a NUL after it. NULL, with errno set, on failure. */
char *private_file_read(const void *ctx, const char *path, size_t *len);
