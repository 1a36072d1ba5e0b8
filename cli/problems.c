#include "cli/problems.h"

#include <stdarg.h>

/* One wrong column can spoil every row of a long file. */
#define MOST_SHOWN 200

char *make_printable(char *text)
{
	for (char *c = text; *c; c++) {
		if ((unsigned char)*c < ' ' || *c == '\x7f')
			*c = '?';
	}
	return text;
}

__attribute__((format(printf, 6, 0))) static void print(FILE *out, unsigned int count, const char *kind,
							const char *file, unsigned int line, const char *format,
							va_list args)
{
	char cause[512];

	if (count > MOST_SHOWN) {
		if (count == MOST_SHOWN + 1)
			fprintf(out, "Further %ss are counted, but not shown.\n", kind);
		return;
	}
	vsnprintf(cause, sizeof(cause), format, args);
	if (line)
		fprintf(out, "%s:%u: %s: %s\n", file, line, kind, make_printable(cause));
	else
		fprintf(out, "%s: %s: %s\n", file, kind, make_printable(cause));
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
