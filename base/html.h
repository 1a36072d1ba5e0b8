/* Pages that need no other file, and run no script. */
#pragma once

#include <stdio.h>

/* Everything up to the body and its heading. `style` is added to that of all our pages. */
void html_begin(FILE *out, const char *title, const char *style);
void html_end(FILE *out);
/* As fprintf(), with only %s, %d and %.Nf. Each text is escaped, for content and for a quoted attribute. */
void html_print(FILE *out, const char *format, ...) __attribute__((format(printf, 2, 3)));
