#include "base/text_file.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <string.h>

#include <osmocom/core/talloc.h>
#include <osmocom/core/utils.h>

static const struct {
	const char *mark;
	size_t len;
	const char *encoding;
} byte_order_marks[] = {
	{ "\xef\xbb\xbf", 3, "UTF-8" }, { "\xff\xfe\0\0", 4, "UTF-32LE" }, { "\0\0\xfe\xff", 4, "UTF-32BE" },
	{ "\xff\xfe", 2, "UTF-16LE" },	{ "\xfe\xff", 2, "UTF-16BE" },
};

/* Reads to the end instead of asking for the size, so that a pipe works too. */
static int read_bytes(const void *ctx, const char *path, size_t max_size, char **bytes, size_t *len)
{
	FILE *stream = fopen(path, "r");
	size_t room = 0;
	int rc = 0;

	if (!stream)
		return -errno;
	while (*len == room && *len <= max_size) {
		room = OSMO_MIN(room * 2 + 65536, max_size + 1);
		*bytes = talloc_realloc_size(ctx, *bytes, room);
		OSMO_ASSERT(*bytes);
		*len += fread(*bytes + *len, 1, room - *len, stream);
		if (ferror(stream)) {
			rc = -errno;
			break;
		}
		if (feof(stream))
			break;
	}
	fclose(stream);
	return *len > max_size ? -EFBIG : rc;
}

static int convert(struct text_file *file, const void *ctx, const char *encoding, char *bytes, size_t len)
{
	iconv_t converter = iconv_open("UTF-8", encoding);
	size_t room = 3 * len;
	char *text, *end;
	size_t rc;

	if (converter == (iconv_t)-1)
		return -EILSEQ;
	text = end = talloc_size(ctx, room + 1);
	if (!text) {
		iconv_close(converter);
		return -EFBIG;
	}
	rc = iconv(converter, &bytes, &len, &end, &room);
	iconv_close(converter);
	if (rc == (size_t)-1 || memchr(text, '\0', end - text)) {
		talloc_free(text);
		return -EILSEQ;
	}
	*end = '\0';
	file->text = text;
	return 0;
}

static int decode(struct text_file *file, const void *ctx, char *bytes, size_t len)
{
	for (size_t i = 0; i < ARRAY_SIZE(byte_order_marks); i++) {
		size_t mark_len = byte_order_marks[i].len;

		if (len >= mark_len && !memcmp(bytes, byte_order_marks[i].mark, mark_len))
			return convert(file, ctx, byte_order_marks[i].encoding, bytes + mark_len, len - mark_len);
	}
	/* Our files begin with ASCII, so a zero byte there shows UTF-16 and its byte order. */
	if (len >= 2 && (!bytes[0] || !bytes[1]))
		return convert(file, ctx, bytes[0] ? "UTF-16LE" : "UTF-16BE", bytes, len);
	file->is_plain_utf8 = convert(file, ctx, "UTF-8", bytes, len) == 0;
	if (file->is_plain_utf8)
		return 0;
	file->assumed_cp1252 = true;
	return convert(file, ctx, "WINDOWS-1252", bytes, len);
}

static void unify_line_ends(struct text_file *file)
{
	char *out = file->text;

	for (const char *in = file->text; *in; in++) {
		/* A lone CR ends a line; those before an LF are part of its line end. */
		if (*in != '\r')
			*out++ = *in;
		else if (in[1] != '\n' && in[1] != '\r')
			*out++ = '\n';
	}
	/* DOS tools end a file with Ctrl-Z. */
	if (out > file->text && out[-1] == '\x1a')
		out--;
	*out = '\0';
	file->len = out - file->text;
}

int text_file_read(struct text_file *file, const void *ctx, const char *path, size_t max_size)
{
	char *bytes = NULL;
	size_t len = 0;
	int rc = read_bytes(ctx, path, max_size, &bytes, &len);

	*file = (struct text_file){};
	if (rc == 0)
		rc = decode(file, ctx, bytes, len);
	if (rc == 0)
		unify_line_ends(file);
	talloc_free(bytes);
	return rc;
}

const char *text_file_strerror(int rc)
{
	return rc == -EILSEQ ? "not a text file in UTF-8, UTF-16 or Windows-1252" : strerror(-rc);
}
