#include "cli/csv_file.h"

#include <csv.h>
#include <ctype.h>
#include <errno.h>
#include <string.h>

#include <osmocom/core/talloc.h>
#include <osmocom/core/utils.h>

#include "base/text_file.h"

#define LARGEST_FILE (64 << 20)
#define MOST_FIELDS 64
/* Titles and notes may stand above the header. */
#define LAST_HEADER_LINE 20
#define NO_BREAK_SPACE "\xc2\xa0"

static const char delimiters[] = ",;\t|";

struct record {
	unsigned int line;
	size_t n_fields;
	/* A field did not fit, or lies past MOST_FIELDS. */
	bool overflow;
	char fields[MOST_FIELDS][FIELD_SIZE];
};

struct reader {
	const char *path;
	const struct table *table;
	struct problems *problems;
	csv_row_h *handler;
	void *data;

	struct record record;
	void (*on_record)(struct reader *reader);
	/* For each column of the table its field, or -1. */
	int field_of[TABLE_MAX_COLUMNS];
	size_t header_width;
	size_t columns_found;
	unsigned int columns_present;
};

static size_t space_at(const char *text, size_t len, bool at_end)
{
	if (len >= 1 && isspace((unsigned char)text[at_end ? len - 1 : 0]))
		return 1;
	return len >= 2 && !memcmp(at_end ? text + len - 2 : text, NO_BREAK_SPACE, 2) ? 2 : 0;
}

static void end_field(void *field, size_t len, void *data)
{
	struct record *record = &((struct reader *)data)->record;
	const char *text = field ?: "";
	size_t space;

	while ((space = space_at(text, len, false))) {
		text += space;
		len -= space;
	}
	while ((space = space_at(text, len, true)))
		len -= space;
	if (len >= FIELD_SIZE || (record->n_fields == MOST_FIELDS && len))
		record->overflow = true;
	if (record->n_fields == MOST_FIELDS)
		return;
	len = OSMO_MIN(len, FIELD_SIZE - 1);
	memcpy(record->fields[record->n_fields], text, len);
	record->fields[record->n_fields++][len] = '\0';
}

static void end_record(int terminator, void *data)
{
	struct reader *reader = data;
	struct record *record = &reader->record;

	while (record->n_fields && !record->fields[record->n_fields - 1][0])
		record->n_fields--;
	if (record->n_fields)
		reader->on_record(reader);
	record->n_fields = 0;
	record->overflow = false;
	record->line = 0;
}

/* With a tab as delimiter, libcsv must not take it for padding. */
static int is_blank(unsigned char c)
{
	return c == ' ';
}

static const char *after_line(const char *text)
{
	text += strcspn(text, "\n");
	return text + !!*text;
}

/* Feed libcsv line by line, to know where each record begins. False if quotes are out of place. */
static bool parse_lines(struct reader *reader, const char *text, const char *end, unsigned int line, char delimiter)
{
	struct csv_parser parser;
	bool good;

	csv_init(&parser, CSV_REPALL_NL | CSV_STRICT_FINI);
	csv_set_delim(&parser, delimiter);
	csv_set_space_func(&parser, is_blank);
	for (const char *next; text < end; text = next, line++) {
		next = after_line(text);
		if (!reader->record.line) {
			if (text[0] == '#' && (text[1] == ' ' || text[1] == '\n'))
				continue;
			reader->record.line = line;
		}
		csv_parse(&parser, text, next - text, end_field, end_record, reader);
	}
	/* Only now may libcsv be strict: it is to notice an open quote, but to accept one inside a field. */
	csv_set_opts(&parser, CSV_STRICT | CSV_STRICT_FINI);
	good = csv_fini(&parser, end_field, end_record, reader) == 0;
	csv_free(&parser);
	return good;
}

/* "Point Code" and "point-code" are point_code. */
static void normalize_heading(char *heading)
{
	for (char *c = heading; *c; c++)
		*c = *c == ' ' || *c == '-' ? '_' : tolower((unsigned char)*c);
}

static int column_named(const struct table *table, const char *heading)
{
	for (int i = 0; table->columns[i].name; i++) {
		if (!strcmp(table->columns[i].name, heading))
			return i;
	}
	return -1;
}

static void count_columns(struct reader *reader)
{
	for (size_t i = 0; i < reader->record.n_fields; i++) {
		normalize_heading(reader->record.fields[i]);
		reader->columns_found += column_named(reader->table, reader->record.fields[i]) >= 0;
	}
}

/* True if at most `edits` insertions, deletions or changes turn one into the other. */
static bool is_near(const char *a, const char *b, int edits)
{
	while (*a && *a == *b) {
		a++;
		b++;
	}
	if (!*a || !*b)
		return strlen(a) + strlen(b) <= (size_t)edits;
	return edits &&
	       (is_near(a + 1, b + 1, edits - 1) || is_near(a + 1, b, edits - 1) || is_near(a, b + 1, edits - 1));
}

/* A misspelt optional column would silently lose its values, so it is an error. Others may be notes. */
static void report_unknown_column(struct reader *reader, const char *heading)
{
	for (int i = 0; reader->table->columns[i].name; i++) {
		const char *name = reader->table->columns[i].name;

		if (reader->field_of[i] < 0 && is_near(heading, name, strlen(name) > 5 ? 2 : 1)) {
			problem_error(reader->problems, reader->path, reader->record.line,
				      "unknown column '%s'; is '%s' meant?", heading, name);
			return;
		}
	}
	problem_warning(reader->problems, reader->path, reader->record.line,
			"column '%.60s' is not ours, and is ignored", heading);
}

static void read_header(struct reader *reader)
{
	struct record *record = &reader->record;

	memset(reader->field_of, -1, sizeof(reader->field_of));
	reader->header_width = record->n_fields;
	for (size_t i = 0; i < record->n_fields; i++) {
		int column;

		normalize_heading(record->fields[i]);
		column = column_named(reader->table, record->fields[i]);
		if (column >= 0 && reader->field_of[column] >= 0)
			problem_error(reader->problems, reader->path, record->line, "column '%s' stands twice",
				      record->fields[i]);
		if (column >= 0) {
			reader->field_of[column] = i;
			reader->columns_present |= 1 << column;
		}
	}
	for (size_t i = 0; i < record->n_fields; i++) {
		if (record->fields[i][0] && column_named(reader->table, record->fields[i]) < 0)
			report_unknown_column(reader, record->fields[i]);
	}
	for (int i = 0; reader->table->columns[i].name; i++) {
		if (reader->table->columns[i].required && reader->field_of[i] < 0)
			problem_error(reader->problems, reader->path, record->line, "column '%s' is missing",
				      reader->table->columns[i].name);
	}
}

static const char *read_value(struct reader *reader, int index)
{
	const struct column *column = &reader->table->columns[index];
	struct record *record = &reader->record;
	int field = reader->field_of[index];
	char original[FIELD_SIZE];
	const char *complaint;

	if (field < 0 || (size_t)field >= record->n_fields || !record->fields[field][0]) {
		if (column->required)
			problem_error(reader->problems, reader->path, record->line, "%s is empty", column->name);
		return column->fallback;
	}
	memcpy(original, record->fields[field], strlen(record->fields[field]) + 1);
	complaint = column->type->parse(record->fields[field]);
	if (complaint && column->type->secret)
		problem_error(reader->problems, reader->path, record->line, "%s %s", column->name, complaint);
	else if (complaint)
		problem_error(reader->problems, reader->path, record->line, "%s '%.60s' %s", column->name, original,
			      complaint);
	return record->fields[field];
}

static void read_row(struct reader *reader)
{
	unsigned int errors = reader->problems->errors;
	struct record *record = &reader->record;
	const char *values[TABLE_MAX_COLUMNS];

	if (record->overflow || record->n_fields > reader->header_width) {
		problem_error(reader->problems, reader->path, record->line, "%s; are quotes missing?",
			      record->overflow ? "a value is too long" : "there are more values than columns");
		return;
	}
	for (int i = 0; reader->table->columns[i].name; i++)
		values[i] = read_value(reader, i);
	if (reader->problems->errors == errors)
		reader->handler(reader->data, record->line, values);
}

struct header_place {
	const char *text;
	unsigned int line;
	char delimiter;
};

/* The header is the first of the lines, under any delimiter, that name the most of our columns. */
static struct header_place find_header(struct reader *reader, const char *text)
{
	struct header_place best = {};
	size_t most = 0;

	reader->on_record = count_columns;
	for (unsigned int line = 1; *text && line <= LAST_HEADER_LINE; line++, text = after_line(text)) {
		for (const char *delimiter = delimiters; *delimiter; delimiter++) {
			reader->columns_found = 0;
			parse_lines(reader, text, after_line(text), line, *delimiter);
			reader->record.n_fields = reader->record.line = 0;
			if (reader->columns_found > most) {
				most = reader->columns_found;
				best = (struct header_place){ text, line, *delimiter };
			}
		}
	}
	reader->record.overflow = false;
	return best;
}

unsigned int csv_text_read(const char *path, const char *text, const struct table *table, struct problems *problems,
			   csv_row_h *handler, void *data)
{
	struct reader reader = { .path = path, .table = table, .problems = problems, .handler = handler, .data = data };
	struct header_place header = find_header(&reader, text);
	unsigned int errors = problems->errors;

	if (!header.text) {
		char *columns = table_column_list(NULL, table, true);

		problem_error(problems, path, 1, "found no header; the columns are: %s", columns);
		talloc_free(columns);
		return 0;
	}
	reader.on_record = read_header;
	parse_lines(&reader, header.text, after_line(header.text), header.line, header.delimiter);
	if (problems->errors != errors)
		return 0;
	reader.on_record = read_row;
	if (!parse_lines(&reader, after_line(header.text), text + strlen(text), header.line + 1, header.delimiter))
		problem_error(problems, path, reader.record.line, "a quote is opened and never closed");
	return reader.columns_present;
}

unsigned int csv_file_read(const char *path, const struct table *table, struct problems *problems, csv_row_h *handler,
			   void *data)
{
	struct text_file file;
	unsigned int columns;
	int rc = text_file_read(&file, NULL, path, LARGEST_FILE);

	if (rc == -EFBIG)
		problem_error(problems, path, 0, "is larger than %d MiB", LARGEST_FILE >> 20);
	else if (rc < 0 && (rc != -ENOENT || !table->optional))
		problem_error(problems, path, 0, "%s", text_file_strerror(rc));
	if (rc < 0)
		return 0;
	if (file.assumed_cp1252)
		problem_warning(problems, path, 0, "is not UTF-8, so it is read as Windows-1252; check the names");
	columns = csv_text_read(path, file.text, table, problems, handler, data);
	talloc_free(file.text);
	return columns;
}
