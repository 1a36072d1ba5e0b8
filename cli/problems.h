/* What is wrong with a user's files, printed as "file:line: cause" and counted. */
#pragma once

#include <stdio.h>

struct problems {
	/* With NULL they are only counted. */
	FILE *out;
	unsigned int errors;
	unsigned int warnings;
};

/* Line 0 is the file as a whole. */
void problem_error(struct problems *problems, const char *file, unsigned int line, const char *format, ...)
	__attribute__((format(printf, 4, 5)));
void problem_warning(struct problems *problems, const char *file, unsigned int line, const char *format, ...)
	__attribute__((format(printf, 4, 5)));

/* At a terminal, and once the command has taken a second: a line that the next replaces. */
void show_progress(const char *format, ...) __attribute__((format(printf, 1, 2)));
void end_progress(void);

/* The length of the character at `text` if it could break a line, steer a terminal or turn text around; else 0. */
size_t unprintable_at(const char *text);
/* Replace these, and all that is not UTF-8. */
char *make_printable(char *text);
