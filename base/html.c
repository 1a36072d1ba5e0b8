#include "base/html.h"

#include <stdarg.h>
#include <string.h>

#include <osmocom/core/utils.h>

static const char common_style[] =
	":root{color-scheme:light dark;--line:#8884;--faint:#777;--blue:#2f6fd0;--green:#23875a;--amber:#b86e00;"
	"--red:#d03a3a;--violet:#8a52c7}"
	"body{font:15px/1.45 system-ui,sans-serif;max-width:1100px;margin:2em auto;padding:0 1em}"
	"h1{font-size:1.6em}h2{font-size:1.15em;margin-top:1.8em}"
	"table{border-collapse:collapse}td,th{text-align:left;vertical-align:top;padding:.15em 1.2em .15em 0;"
	"overflow-wrap:anywhere}th,.faint{color:var(--faint);font-weight:400}";

static void print_text(FILE *out, const char *text)
{
	for (; *text; text++)
		fprintf(out, strchr("<>&\"'", *text) ? "&#%d;" : "%c", *text);
}

void html_print(FILE *out, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	for (const char *c = format; *c; c++) {
		bool is_conversion = *c == '%';

		c += is_conversion;
		if (!is_conversion || *c == '%') {
			fputc(*c, out);
		} else if (*c == 's') {
			print_text(out, va_arg(args, const char *));
		} else if (*c == 'd') {
			fprintf(out, "%d", va_arg(args, int));
		} else {
			OSMO_ASSERT(c[0] == '.' && c[1] && c[2] == 'f');
			fprintf(out, "%.*f", c[1] - '0', va_arg(args, double));
			c += 2;
		}
	}
	va_end(args);
}

void html_begin(FILE *out, const char *title, const char *style)
{
	html_print(out,
		   "<!DOCTYPE html>\n<html lang=en><meta charset=utf-8>\n"
		   "<meta name=viewport content='width=device-width'>\n<meta http-equiv=Content-Security-Policy"
		   " content=\"default-src 'none'; style-src 'unsafe-inline'; media-src data:\">\n<title>%s</title>\n",
		   title);
	fprintf(out, "<style>%s%s</style>\n", common_style, style);
	html_print(out, "<body><h1>%s</h1>\n", title);
}

void html_end(FILE *out)
{
	fputs("</body></html>\n", out);
}
