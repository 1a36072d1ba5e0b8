#include "cli/problems.h"

#include <stdarg.h>
#include <stdbool.h>
#include <string.h>
#include <time.h>
#include <unistd.h>
#include <wchar.h>

/* One wrong column can spoil every row of a long file. */
#define MOST_SHOWN 200

static bool progress_is_shown;

void show_progress(const char *format, ...)
{
	static struct timespec began;
	struct timespec now;
	va_list args;

	clock_gettime(CLOCK_MONOTONIC, &now);
	began = began.tv_sec ? began : now;
	if (now.tv_sec - began.tv_sec - (now.tv_nsec < began.tv_nsec) < 1 || !isatty(STDERR_FILENO))
		return;
	end_progress();
	va_start(args, format);
	vfprintf(stderr, format, args);
	va_end(args);
	progress_is_shown = true;
}

void end_progress(void)
{
	if (progress_is_shown)
		fputs("\r\033[K", stderr);
	progress_is_shown = false;
}

size_t unprintable_at(const char *text)
{
	const unsigned char *c = (const unsigned char *)text;

	if ((c[0] && c[0] < ' ') || c[0] == 0x7f)
		return 1;
	/* U+0080 to U+009F */
	if (c[0] == 0xc2 && c[1] >= 0x80 && c[1] <= 0x9f)
		return 2;
	/* U+2028 to U+202E, and U+2066 to U+2069 */
	if (c[0] == 0xe2 &&
	    ((c[1] == 0x80 && c[2] >= 0xa8 && c[2] <= 0xae) || (c[1] == 0x81 && c[2] >= 0xa6 && c[2] <= 0xa9)))
		return 3;
	return 0;
}

/* main() has set a UTF-8 locale. */
char *make_printable(char *text)
{
	char *out = text;

	for (const char *in = text, *end = text + strlen(text); in < end;) {
		size_t bad = unprintable_at(in), len = *in & 0x80 ? mbrlen(in, end - in, &(mbstate_t){}) : 1;

		if (bad || len > (size_t)(end - in)) {
			*out++ = '?';
			in += bad ?: 1;
		} else {
			memmove(out, in, len);
			out += len;
			in += len;
		}
	}
	*out = '\0';
	return text;
}

__attribute__((format(printf, 6, 0))) static void print(FILE *out, unsigned int count, const char *kind,
							const char *file, unsigned int line, const char *format,
							va_list args)
{
	char cause[512], place[1024];

	if (!out)
		return;
	end_progress();
	if (count > MOST_SHOWN) {
		if (count == MOST_SHOWN + 1)
			fprintf(out, "Further %ss are counted, but not shown.\n", kind);
		return;
	}
	vsnprintf(cause, sizeof(cause), format, args);
	snprintf(place, sizeof(place), line ? "%s:%u" : "%s", file, line);
	fprintf(out, "%s: %s: %s\n", make_printable(place), kind, make_printable(cause));
}

void problem_error(struct problems *problems, const char *file, unsigned int line, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print(problems->out, ++problems->errors, "error", file, line, format, args);
	va_end(args);
}

void problem_warning(struct problems *problems, const char *file, unsigned int line, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print(problems->out, ++problems->warnings, "warning", file, line, format, args);
	va_end(args);
}
