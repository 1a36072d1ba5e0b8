/* Reads one file of a network folder as people and spreadsheets save it. */
#pragma once

#include "cli/problems.h"
#include "cli/tables.h"

#define CSV_LARGEST_FILE (64 << 20)
#define CSV_MOST_FIELDS 64

struct csv_record {
	unsigned int line;
	/* Its lines in the text. */
	const char *start, *end;
	size_t n_fields;
	/* A field did not fit, or lies past CSV_MOST_FIELDS. */
	bool overflow;
	char fields[CSV_MOST_FIELDS][FIELD_SIZE];
};

/* How a file is written, and the row that is being read. */
struct csv_layout {
	const char *header;
	char delimiter;
	size_t header_width;
	/* For each column of the table its field, or -1; and a bit for each that has one. */
	int field_of[TABLE_MAX_COLUMNS];
	unsigned int columns_present;
	/* A bit for each column of yes and no that has a tick, such as "x". There, empty is no. */
	unsigned int columns_ticked;
	struct csv_record record;
	char values[TABLE_MAX_COLUMNS][FIELD_SIZE];
};

/* The values are in their stored form and in the table's column order; NULL is an empty one. */
typedef void csv_row_h(void *data, unsigned int line, const char *const *values);

/* Hand on every good row, and report all that is wrong under the file's path. Returns a bit for
 * each of the table's columns that the file has. */
unsigned int csv_file_read(const char *path, const struct table *table, struct problems *problems, csv_row_h *handler,
			   void *data);
/* The same for text that is already UTF-8 with LF line ends. */
unsigned int csv_text_read(const char *path, const char *text, const struct table *table, struct problems *problems,
			   csv_row_h *handler, void *data);
/* The same for a handler that wants to see the layout, which must be zeros at first. */
unsigned int csv_text_read_as_laid_out(struct csv_layout *layout, const char *path, const char *text,
				       const struct table *table, struct problems *problems, csv_row_h *handler,
				       void *data);
