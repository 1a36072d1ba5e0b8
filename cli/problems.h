/* What is wrong with a user's files, printed as "file:line: cause" and counted. */
#pragma once

#include <stdio.h>

struct problems {
	FILE *out;
	unsigned int errors;
	unsigned int warnings;
};

/* Line 0 is the file as a whole. */
void problem_error(struct problems *problems, const char *file, unsigned int line, const char *format, ...)
	__attribute__((format(printf, 4, 5)));
void problem_warning(struct problems *problems, const char *file, unsigned int line, const char *format, ...)
	__attribute__((format(printf, 4, 5)));

/* Replace control characters, so that users' text cannot break a line or steer a terminal. */
char *make_printable(char *text);
