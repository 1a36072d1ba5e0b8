#include "cli/output.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

#include "cli/problems.h"

char *output_text(const void *ctx, const json_t *value)
{
	char *text = talloc_strdup(ctx, json_is_boolean(value) ? (json_is_true(value) ? "yes" : "no") : "");
	json_t *element;
	size_t i;

	if (json_is_string(value))
		return make_printable(talloc_strdup_append(text, json_string_value(value)));
	if (json_is_integer(value))
		return talloc_asprintf_append(text, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
	if (json_is_real(value))
		return talloc_asprintf_append(text, "%.1f", json_real_value(value));
	json_array_foreach(value, i, element)
		text = talloc_asprintf_append_buffer(text, "%s%s", i ? ", " : "", output_text(text, element));
	return text[0] ? text : talloc_strdup_append(text, "-");
}

bool has_text(const json_t *object, const char *key, const char *text)
{
	return !strcmp(json_string_value(json_object_get(object, key)) ?: "", text);
}

void output_json(json_t *value)
{
	char *text = json_dumps(value, JSON_ENCODE_ANY);
	wchar_t code;

	/* JSON itself asks only that those below a space be escaped. */
	for (const char *c = text ?: ""; *c; c += unprintable_at(c) ?: 1) {
		if (unprintable_at(c) && mbtowc(&code, c, unprintable_at(c)) > 0)
			printf("\\u%04x", (unsigned int)code);
		else
			putchar(*c);
	}
	putchar('\n');
	free(text);
	json_decref(value);
}

/* In the columns of a terminal; main() has set a UTF-8 locale. */
static int width_of(const char *text)
{
	wchar_t wide[256];
	size_t n = mbstowcs(wide, text, ARRAY_SIZE(wide));
	int width = n == (size_t)-1 ? -1 : wcswidth(wide, n);

	return width < 0 ? (int)strlen(text) : width;
}

/* With NULL for a row, the header. */
static void print_row(FILE *out, json_t *widths, const json_t *row)
{
	void *ctx = talloc_new(NULL);
	int padding = 0;
	const char *key;
	json_t *width;

	json_object_foreach(widths, key, width) {
		const char *text = row ? output_text(ctx, json_object_get(row, key)) : key;

		fprintf(out, "%*s%s", padding, "", text);
		padding = json_integer_value(width) - width_of(text) + 2;
	}
	fputc('\n', out);
	talloc_free(ctx);
}

static json_t *measure(json_t *rows)
{
	json_t *widths = json_object(), *row, *value;
	const char *key;
	size_t i;

	json_array_foreach(rows, i, row) {
		json_object_foreach(row, key, value) {
			char *text = output_text(NULL, value);
			int width = OSMO_MAX(width_of(text), (int)strlen(key));

			if (width > json_integer_value(json_object_get(widths, key)))
				json_object_set_new(widths, key, json_integer(width));
			talloc_free(text);
		}
	}
	return widths;
}

void print_table(FILE *out, json_t *rows)
{
	json_t *widths = measure(rows), *row;
	size_t i;

	if (json_array_size(rows))
		print_row(out, widths, NULL);
	json_array_foreach(rows, i, row)
		print_row(out, widths, row);
	json_decref(widths);
	json_decref(rows);
}

void output_table(struct cli *cli, json_t *rows)
{
	if (cli->json && db_ok(&cli->db)) {
		output_json(rows);
		return;
	}
	if (!json_array_size(rows) && db_ok(&cli->db))
		puts("None.");
	print_table(stdout, rows);
}

void output_record(struct cli *cli, json_t *object)
{
	const char *key;
	json_t *value;

	if (cli->json) {
		output_json(object);
		return;
	}
	json_object_foreach(object, key, value)
		printf("%-21s %s\n", key, output_text(cli->ctx, value));
	json_decref(object);
}

void output_result(struct cli *cli, json_t *value, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	if (cli->json)
		output_json(json_incref(value));
	else
		puts(make_printable(talloc_vasprintf(cli->ctx, format, args)));
	va_end(args);
	json_decref(value);
}

json_t *query_json(struct cli *cli, const char *sql, int n_params, const char *const *params)
{
	PGresult *rows = db_query(&cli->db, talloc_asprintf(cli->ctx, "SELECT to_json(result) FROM (%s) result", sql),
				  n_params, params);
	json_t *array = json_array();

	for (int i = 0; i < PQntuples(rows); i++)
		json_array_append_new(array, json_loads(db_text(rows, i, 0), 0, NULL));
	PQclear(rows);
	return array;
}
