#include "cli/csv_file.h"

#include <csv.h>
#include <ctype.h>
#include <errno.h>
#include <string.h>

#include <osmocom/core/talloc.h>
#include <osmocom/core/utils.h>

#include "base/text_file.h"
#include "cli/likeness.h"

/* Titles and notes may stand above the header. */
#define LAST_HEADER_LINE 20
#define NO_BREAK_SPACE "\xc2\xa0"

static const char delimiters[] = ",;\t|";

struct reader {
	const char *path;
	const struct table *table;
	struct problems *problems;
	csv_row_h *handler;
	void *data;

	struct csv_layout *layout;
	void (*on_record)(struct reader *reader);
	size_t columns_found;
};

static size_t space_at(const char *text, size_t len, bool at_end)
{
	if (len >= 1 && isspace((unsigned char)text[at_end ? len - 1 : 0]))
		return 1;
	return len >= 2 && !memcmp(at_end ? text + len - 2 : text, NO_BREAK_SPACE, 2) ? 2 : 0;
}

static void end_field(void *field, size_t len, void *data)
{
	struct csv_record *record = &((struct reader *)data)->layout->record;
	const char *text = field ?: "";
	size_t space;

	while ((space = space_at(text, len, false))) {
		text += space;
		len -= space;
	}
	while ((space = space_at(text, len, true)))
		len -= space;
	if (len >= FIELD_SIZE || (record->n_fields == CSV_MOST_FIELDS && len))
		record->overflow = true;
	if (record->n_fields == CSV_MOST_FIELDS)
		return;
	len = OSMO_MIN(len, FIELD_SIZE - 1);
	memcpy(record->fields[record->n_fields], text, len);
	record->fields[record->n_fields++][len] = '\0';
}

static void end_record(int terminator, void *data)
{
	struct reader *reader = data;
	struct csv_record *record = &reader->layout->record;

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
		if (!reader->layout->record.line) {
			if (text[0] == '#' && (text[1] == ' ' || text[1] == '\n'))
				continue;
			reader->layout->record.line = line;
		}
		reader->layout->record.start =
			reader->layout->record.line == line ? text : reader->layout->record.start;
		reader->layout->record.end = next;
		csv_parse(&parser, text, next - text, end_field, end_record, reader);
	}
	/* Only now may libcsv be strict: it is to notice an open quote, but to accept one inside a field. */
	csv_set_opts(&parser, CSV_STRICT | CSV_STRICT_FINI);
	good = csv_fini(&parser, end_field, end_record, reader) == 0;
	csv_free(&parser);
	return good;
}

static int column_named(const struct table *table, const char *heading)
{
	for (int i = 0; table->columns[i].name; i++) {
		if (name_is(heading, table->columns[i].name))
			return i;
	}
	return -1;
}

static void count_columns(struct reader *reader)
{
	for (size_t i = 0; i < reader->layout->record.n_fields; i++)
		reader->columns_found += column_named(reader->table, reader->layout->record.fields[i]) >= 0;
}

/* A heading of several words, such as "Site name", is a note; but no priority may get lost that way. */
static bool is_short_for(const char *heading, const char *name)
{
	return name_is_shortened(heading, strstr(name, "priority") ? "priority" : name) &&
	       (strstr(name, "priority") || !heading[strcspn(heading, " _-")]);
}

/* A misspelt optional column would silently lose its values, so it is an error. Others may be notes. */
static void report_unknown_column(struct reader *reader, const char *heading)
{
	for (int i = 0; reader->table->columns[i].name; i++) {
		const char *name = reader->table->columns[i].name;

		if (reader->layout->field_of[i] < 0 &&
		    (name_is_misspelt(heading, name) || is_short_for(heading, name))) {
			(reader->table->columns[i].is_recent ? problem_warning : problem_error)(
				reader->problems, reader->path, reader->layout->record.line,
				"unknown column '%.60s'; is '%s' meant? If it is a note, call it 'note'", heading,
				name);
			return;
		}
	}
	problem_warning(reader->problems, reader->path, reader->layout->record.line,
			"column '%.60s' is not ours, and is ignored", heading);
}

static void read_header(struct reader *reader)
{
	struct csv_record *record = &reader->layout->record;

	memset(reader->layout->field_of, -1, sizeof(reader->layout->field_of));
	reader->layout->header_width = record->n_fields;
	for (size_t i = 0; i < record->n_fields; i++) {
		int column = column_named(reader->table, record->fields[i]);

		if (column >= 0 && reader->layout->field_of[column] >= 0)
			problem_error(reader->problems, reader->path, record->line, "column '%s' stands twice",
				      reader->table->columns[column].name);
		if (column >= 0) {
			reader->layout->field_of[column] = i;
			reader->layout->columns_present |= 1 << column;
		}
	}
	for (size_t i = 0; i < record->n_fields; i++) {
		if (record->fields[i][0] && column_named(reader->table, record->fields[i]) < 0)
			report_unknown_column(reader, record->fields[i]);
	}
	for (int i = 0; reader->table->columns[i].name; i++) {
		if (reader->table->columns[i].required && reader->layout->field_of[i] < 0)
			problem_error(reader->problems, reader->path, record->line, "column '%s' is missing",
				      reader->table->columns[i].name);
	}
}

/* "101-110", "101 – 110" or "101..110" becomes "101-110". */
static const char *parse_range(const struct field_type *type, char *value)
{
	static const char *const dashes[] = { "-", "–", "..", "…" };
	char first[FIELD_SIZE], last[FIELD_SIZE];
	const char *complaint, *dash = NULL;
	size_t i, len;

	for (i = 0; !dash && i < ARRAY_SIZE(dashes); i++)
		dash = strstr(value + 1, dashes[i]);
	if (!dash)
		return type->parse(value);
	for (len = dash - value; len && value[len - 1] == ' ';)
		len--;
	osmo_strlcpy(first, value, len + 1);
	dash += strlen(dashes[i - 1]);
	OSMO_STRLCPY_ARRAY(last, dash + strspn(dash, " "));
	complaint = type->parse(first) ?: type->parse(last);
	if (complaint || strtol(first, NULL, 10) > strtol(last, NULL, 10))
		return "is not a range from a lower CI to a higher one, such as 101-110";
	snprintf(value, FIELD_SIZE, "%.9s-%.9s", first, last);
	return NULL;
}

static const char *read_value(struct reader *reader, int index)
{
	const struct column *column = &reader->table->columns[index];
	struct csv_record *record = &reader->layout->record;
	int field = reader->layout->field_of[index];
	char *value = reader->layout->values[index];
	const char *complaint;

	if (field < 0 || (size_t)field >= record->n_fields || !record->fields[field][0]) {
		if (column->required)
			problem_error(reader->problems, reader->path, record->line, "%s is empty", column->name);
		return reader->layout->columns_ticked & 1U << index ? "no" : column->fallback;
	}
	memcpy(value, record->fields[field], strlen(record->fields[field]) + 1);
	complaint = column->takes_range ? parse_range(column->type, value) : column->type->parse(value);
	if (complaint && column->type->secret)
		problem_error(reader->problems, reader->path, record->line, "%s %s", column->name, complaint);
	else if (complaint)
		problem_error(reader->problems, reader->path, record->line, "%s '%.60s' %s", column->name,
			      record->fields[field], complaint);
	return value;
}

static void find_ticks(struct reader *reader)
{
	struct csv_layout *layout = reader->layout;

	for (int i = 0; reader->table->columns[i].name; i++) {
		if (reader->table->columns[i].type == &field_flag && layout->field_of[i] >= 0 &&
		    layout->field_of[i] < (int)layout->record.n_fields &&
		    is_tick(layout->record.fields[layout->field_of[i]]))
			layout->columns_ticked |= 1U << i;
	}
}

static void read_row(struct reader *reader)
{
	unsigned int errors = reader->problems->errors;
	struct csv_record *record = &reader->layout->record;
	const char *values[TABLE_MAX_COLUMNS];

	if (record->overflow || record->n_fields > reader->layout->header_width) {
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
			reader->layout->record.n_fields = reader->layout->record.line = 0;
			if (reader->columns_found > most) {
				most = reader->columns_found;
				best = (struct header_place){ text, line, *delimiter };
			}
		}
	}
	reader->layout->record.overflow = false;
	return best;
}

unsigned int csv_text_read_as_laid_out(struct csv_layout *layout, const char *path, const char *text,
				       const struct table *table, struct problems *problems, csv_row_h *handler,
				       void *data)
{
	struct reader reader = { path, table, problems, handler, data, .layout = layout };
	struct header_place header = find_header(&reader, text);
	unsigned int errors = problems->errors;

	if (!header.text) {
		char *columns = table_column_list(NULL, table, true);

		problem_error(problems, path, 1, "found no header; the columns are: %s", columns);
		talloc_free(columns);
		return 0;
	}
	layout->header = header.text;
	layout->delimiter = header.delimiter;
	reader.on_record = read_header;
	parse_lines(&reader, header.text, after_line(header.text), header.line, header.delimiter);
	if (problems->errors != errors)
		return 0;
	reader.on_record = find_ticks;
	parse_lines(&reader, after_line(header.text), text + strlen(text), header.line + 1, header.delimiter);
	layout->record.n_fields = layout->record.line = 0;
	layout->record.overflow = false;
	reader.on_record = read_row;
	if (!parse_lines(&reader, after_line(header.text), text + strlen(text), header.line + 1, header.delimiter))
		problem_error(problems, path, layout->record.line, "a quote is opened and never closed");
	return layout->columns_present;
}

unsigned int csv_text_read(const char *path, const char *text, const struct table *table, struct problems *problems,
			   csv_row_h *handler, void *data)
{
	struct csv_layout *layout = talloc_zero(NULL, struct csv_layout);
	unsigned int columns = csv_text_read_as_laid_out(layout, path, text, table, problems, handler, data);

	talloc_free(layout);
	return columns;
}

unsigned int csv_file_read(const char *path, const struct table *table, struct problems *problems, csv_row_h *handler,
			   void *data)
{
	struct text_file file;
	unsigned int columns;
	int rc = text_file_read(&file, NULL, path, CSV_LARGEST_FILE);

	if (rc == -EFBIG)
		problem_error(problems, path, 0, "is larger than %d MiB", CSV_LARGEST_FILE >> 20);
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
