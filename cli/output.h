/* Results, for people or as JSON. */
#pragma once

#include "cli/command.h"

/* A value as people read it, without control characters. */
char *output_text(const void *ctx, const json_t *value);
#define FIELD(object, key) output_text(cli->ctx, json_object_get(object, key))

bool has_text(const json_t *object, const char *key, const char *text);
#define NUMBER(object, key) ((long)json_integer_value(json_object_get(object, key)))

/* The rest take the value. */
void output_json(json_t *value);
/* An array of objects with the same keys. */
void output_table(struct cli *cli, json_t *rows);
/* The same as text, wherever it is to go. */
void print_table(FILE *out, json_t *rows);
/* An object, a key on each line. */
void output_record(struct cli *cli, json_t *object);
/* As output_json() with --json, and otherwise the sentence. */
void output_result(struct cli *cli, json_t *value, const char *format, ...) __attribute__((format(printf, 3, 4)));

/* The rows of a query as an array of objects. */
json_t *query_json(struct cli *cli, const char *sql, int n_params, const char *const *params);
