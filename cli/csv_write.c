#include "cli/csv_write.h"

#include <csv.h>
#include <stdlib.h>
#include <string.h>

#include <osmocom/core/talloc.h>
#include <osmocom/core/utils.h>

#include "gcr/db.h"

static const char *shown(char value[FIELD_SIZE], const struct column *column, const char *stored)
{
	osmo_strlcpy(value, stored ?: "", FIELD_SIZE - 1);
	if (stored && column->type->format)
		column->type->format(value);
	return value;
}

static void write_field(FILE *out, const char *text)
{
	if (strpbrk(text, ",;\t|\"\r\n") || text[0] == '#')
		csv_fwrite(out, text, strlen(text));
	else
		fputs(text, out);
}

void csv_write_rows(FILE *out, const struct table *table, const PGresult *rows, bool with_secrets)
{
	char value[FIELD_SIZE];

	for (int row = -1; row < PQntuples(rows); row++) {
		for (int i = 0; table->columns[i].name && (with_secrets || !table->columns[i].type->secret); i++) {
			const struct column *column = &table->columns[i];

			fputs(i ? "," : "", out);
			write_field(out, row < 0 ? column->name : shown(value, column, db_text(rows, row, i)));
		}
		fputc('\n', out);
	}
}

struct reviser {
	struct csv_revision result;
	FILE *out;
	const struct table *table;
	const PGresult *rows;
	const json_t *cells;
	/* From the key of each row that is yet to be written to its number. */
	json_t *unwritten;
	/* The earlier text is dealt with up to here. */
	const char *done;
	/* A bit for each column that goes after the earlier ones. */
	unsigned int added_columns;
	struct csv_layout layout;
};

static const char *key_of(char key[FIELD_SIZE], const struct table *table, const char *const *values)
{
	size_t len = 0;

	for (size_t i = 0; i < table_key_width(table); i++)
		len += snprintf(key + len, FIELD_SIZE - len, "%.99s ", values[i]);
	return key;
}

/* The number of the row with these values' key, or -1. */
static int find_row(const struct reviser *reviser, const char *const *values)
{
	char key[FIELD_SIZE];
	const json_t *row = json_object_get(reviser->unwritten, key_of(key, reviser->table, values));

	return row ? json_integer_value(row) : -1;
}

static bool has_value(const struct reviser *reviser, int row, int index, const char *value)
{
	const struct column *column = &reviser->table->columns[index];
	char theirs[FIELD_SIZE], ours[FIELD_SIZE];

	return !strcmp(shown(theirs, column, value), shown(ours, column, db_text(reviser->rows, row, index)));
}

static bool has_values(const struct reviser *reviser, int row, const char *const *values)
{
	for (int i = 0; row >= 0 && reviser->table->columns[i].name; i++) {
		if (reviser->layout.field_of[i] >= 0 && !has_value(reviser, row, i, values[i]))
			return false;
	}
	return row >= 0;
}

/* With `earlier`, the values of the record that is being read: then its notes stay, and each field that is right. */
static void write_row(struct reviser *reviser, int row, const char *const *earlier)
{
	const struct csv_layout *layout = &reviser->layout;
	const struct column *columns = reviser->table->columns;
	char value[FIELD_SIZE];

	for (int field = 0; field < (int)layout->header_width; field++) {
		const char *text = earlier && field < (int)layout->record.n_fields ? layout->record.fields[field] : "";

		for (int i = 0; columns[i].name; i++) {
			if (layout->field_of[i] == field &&
			    (!earlier || columns[i].takes_range || layout->columns_ticked & 1U << i ||
			     !has_value(reviser, row, i, earlier[i])))
				text = shown(value, &columns[i], db_text(reviser->rows, row, i));
		}
		if (field)
			fputc(layout->delimiter, reviser->out);
		write_field(reviser->out, text);
	}
	for (int i = 0; columns[i].name; i++) {
		if (reviser->added_columns & 1U << i) {
			fputc(layout->delimiter, reviser->out);
			write_field(reviser->out, shown(value, &columns[i], db_text(reviser->rows, row, i)));
		}
	}
	fputc('\n', reviser->out);
}

static void copy_up_to(struct reviser *reviser, const char *end)
{
	fwrite(reviser->done, 1, end - reviser->done, reviser->out);
	if (end > reviser->done && end[-1] != '\n')
		fputc('\n', reviser->out);
	reviser->done = end;
}

static void copy_comments_up_to(struct reviser *reviser, const char *end)
{
	reviser->result.has_notes |= reviser->done + strspn(reviser->done, ",;| \t\n") < end;
	copy_up_to(reviser, end);
}

/* A record is one row, or with a range one for each of the register's cells in it. Returns how many. */
static size_t find_rows(struct reviser *reviser, const char *const *values, int **rows, bool *is_right)
{
	enum {
		AREA_LAC = 1,
		AREA_CI
	};
	const char *dash = reviser->table->columns[AREA_CI].takes_range ? strchr(values[AREA_CI], '-') : NULL;
	long first = dash ? strtol(values[AREA_CI], NULL, 10) : 0, last = dash ? strtol(dash + 1, NULL, 10) : 0;
	const char *one[TABLE_MAX_COLUMNS];
	char ci[24], cell[48], key[FIELD_SIZE];
	size_t n = 0;

	memcpy(one, values, sizeof(one));
	*rows = talloc_array(reviser, int, last - first + 1);
	*is_right = true;
	reviser->result.has_notes |= !!dash;
	for (long each = first; each <= last; each++) {
		if (dash) {
			snprintf(ci, sizeof(ci), "%ld", each);
			snprintf(cell, sizeof(cell), "%s/%s", values[AREA_LAC], ci);
			one[AREA_CI] = ci;
			if (!json_object_get(reviser->cells, cell))
				continue;
		}
		(*rows)[n] = find_row(reviser, one);
		*is_right &= has_values(reviser, (*rows)[n], one);
		json_object_del(reviser->unwritten, key_of(key, reviser->table, one));
		n += (*rows)[n] >= 0;
	}
	*is_right &= n > 0;
	return n;
}

static void revise_record(void *data, unsigned int line, const char *const *values)
{
	struct reviser *reviser = data;
	const struct csv_record *record = &reviser->layout.record;
	bool is_right;
	int *rows;
	size_t n = find_rows(reviser, values, &rows, &is_right);

	copy_comments_up_to(reviser, record->start);
	reviser->result.has_lost |= !is_right;
	/* Ticks become yes and no: with the last tick, the empty fields would lose their meaning. */
	if (is_right && !reviser->added_columns && !reviser->layout.columns_ticked)
		copy_up_to(reviser, record->end);
	for (size_t i = 0; reviser->done != record->end && i < n; i++)
		write_row(reviser, rows[i], values);
	reviser->done = record->end;
	talloc_free(rows);
}

static bool is_needed(const struct reviser *reviser, int index)
{
	for (int row = 0; row < PQntuples(reviser->rows); row++) {
		if (!has_value(reviser, row, index, reviser->table->columns[index].fallback))
			return true;
	}
	return false;
}

static void revise_header(struct reviser *reviser, bool with_secrets)
{
	const struct csv_layout *layout = &reviser->layout;
	const char *end = strchrnul(layout->header, '\n');
	size_t ours = 0;

	copy_comments_up_to(reviser, layout->header);
	reviser->done = end + !!*end;
	/* Columns without a heading do not count. */
	while (end[-1] == layout->delimiter || end[-1] == ' ')
		end--;
	fwrite(layout->header, 1, end - layout->header, reviser->out);
	for (int i = 0; reviser->table->columns[i].name; i++) {
		const struct column *column = &reviser->table->columns[i];

		if (layout->field_of[i] >= 0) {
			reviser->result.has_secrets |= column->type->secret;
			ours++;
		} else if ((with_secrets || !column->type->secret) && is_needed(reviser, i)) {
			fprintf(reviser->out, "%c%s", layout->delimiter, column->name);
			reviser->added_columns |= 1U << i;
		}
	}
	fputc('\n', reviser->out);
	reviser->result.has_notes |= ours < layout->header_width;
}

static void skip_record(void *data, unsigned int line, const char *const *values)
{
}

static json_t *index_rows(const struct table *table, const PGresult *rows)
{
	json_t *numbers = json_object();
	const char *values[TABLE_MAX_COLUMNS] = {};
	char key[FIELD_SIZE];

	for (int row = 0; row < PQntuples(rows); row++) {
		for (size_t i = 0; i < table_key_width(table); i++)
			values[i] = db_text(rows, row, i);
		json_object_set_new(numbers, key_of(key, table, values), json_integer(row));
	}
	return numbers;
}

struct csv_revision csv_revise(FILE *out, const char *earlier, const struct table *table, const PGresult *rows,
			       bool with_secrets, const json_t *cells)
{
	struct reviser *reviser = talloc_zero(NULL, struct reviser);
	struct csv_revision result = { .has_failed = true, .has_lost = true };
	struct problems problems = {};
	const char *key;
	json_t *row;

	reviser->out = out;
	reviser->table = table;
	reviser->rows = rows;
	reviser->cells = cells;
	reviser->done = earlier;
	csv_text_read_as_laid_out(&reviser->layout, "", earlier, table, &problems, skip_record, NULL);
	if (!problems.errors) {
		reviser->unwritten = index_rows(table, rows);
		revise_header(reviser, with_secrets);
		csv_text_read_as_laid_out(&reviser->layout, "", earlier, table, &problems, revise_record, reviser);
		copy_comments_up_to(reviser, earlier + strlen(earlier));
		json_object_foreach(reviser->unwritten, key, row)
			write_row(reviser, json_integer_value(row), NULL);
		reviser->result.has_gained = reviser->added_columns || json_object_size(reviser->unwritten);
		result = reviser->result;
	}
	json_decref(reviser->unwritten);
	talloc_free(reviser);
	return result;
}
