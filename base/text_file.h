/* Text files as editors and spreadsheets save them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct text_file {
	/* UTF-8 with a terminating NUL, no byte-order mark, and LF as the only line end. */
	char *text;
	size_t len;
	/* The file was neither Unicode nor ASCII, so its code page is a guess. */
	bool assumed_cp1252;
	/* It was UTF-8 or ASCII, without a mark. */
	bool is_plain_utf8;
};

/* Read UTF-8, UTF-16, UTF-32 or Windows-1252; the text is allocated under ctx. Returns 0, the negative
 * errno of reading, -EFBIG past max_size bytes, or -EILSEQ for what is not text. */
int text_file_read(struct text_file *file, const void *ctx, const char *path, size_t max_size);
const char *text_file_strerror(int rc);
