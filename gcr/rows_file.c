/* The file is a series of strings, each ended by NUL: the schema's version; for each result its
 * numbers of rows and columns, and its values; and a checksum. A value has "=" in front, so the empty
 * string is SQL's NULL. One of an earlier schema lacks the last results and columns. */
#include "gcr/rows_file.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include <osmocom/core/talloc.h>

#include "base/private_file.h"
#include "gcr/schema.h"

#define CHECKSUM_SIZE 17
#define MOST_COLUMNS 32

/* FNV-1a */
static uint64_t checksum(const char *data, size_t len)
{
	uint64_t hash = 0xcbf29ce484222325;

	for (size_t i = 0; i < len; i++)
		hash = (hash ^ (uint8_t)data[i]) * 0x100000001b3;
	return hash;
}

static void put_result(FILE *out, const PGresult *rows)
{
	fprintf(out, "%d%c%d%c", PQntuples(rows), 0, PQnfields(rows), 0);
	for (int row = 0; row < PQntuples(rows); row++) {
		for (int column = 0; column < PQnfields(rows); column++) {
			if (db_text(rows, row, column))
				fputc_unlocked('=', out);
			fwrite_unlocked(PQgetvalue(rows, row, column), 1, PQgetlength(rows, row, column) + 1, out);
		}
	}
}

int rows_file_write(const char *path, PGresult *const *results, size_t n)
{
	char *data = NULL;
	size_t len;
	FILE *out = open_memstream(&data, &len);
	int rc;

	fprintf(out, "%d%c", gcr_schema_version, 0);
	for (size_t i = 0; i < n; i++)
		put_result(out, results[i]);
	fflush(out);
	fprintf(out, "%016" PRIx64 "%c", checksum(data, len), 0);
	fclose(out);
	rc = private_file_write(path, data, len);
	free(data);
	return rc;
}

struct reader {
	char *next, *end;
};

static char *get_string(struct reader *in)
{
	char *text = in->next;

	if (in->next >= in->end)
		return "";
	in->next += strlen(text) + 1;
	return text;
}

static PGresult *get_result(struct reader *in)
{
	PGresult *rows = PQmakeEmptyPGresult(NULL, PGRES_TUPLES_OK);
	long n_rows = strtol(get_string(in), NULL, 10), n_columns = strtol(get_string(in), NULL, 10);

	PQsetResultAttrs(rows, n_columns < MOST_COLUMNS ? n_columns : 0, (PGresAttDesc[MOST_COLUMNS]){});
	for (long row = 0; row < n_rows && in->next < in->end; row++) {
		for (int column = 0; column < PQnfields(rows); column++) {
			char *value = get_string(in);

			PQsetvalue(rows, row, column, value[0] ? value + 1 : NULL, (int)strlen(value) - 1);
		}
	}
	return rows;
}

int rows_file_read(const char *path, PGresult **results, size_t n)
{
	size_t len;
	char *data = private_file_read(NULL, path, &len);
	struct reader in = { .next = data };
	bool is_whole;

	if (!data)
		return -errno;
	in.end = data + (len > CHECKSUM_SIZE ? len - CHECKSUM_SIZE : 0);
	is_whole = strtoull(in.end, NULL, 16) == checksum(data, in.end - data) &&
		   strtol(get_string(&in), NULL, 10) <= gcr_schema_version;
	for (size_t i = 0; is_whole && i < n; i++)
		results[i] = get_result(&in);
	talloc_free(data);
	return is_whole ? 0 : -EBADMSG;
}
