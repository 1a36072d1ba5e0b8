#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <osmocom/core/msgb.h>

#include "tests/unit/test.h"

struct octets from_hex(const char *hex)
{
	struct octets octets = {};
	int len = osmo_hexparse(hex, octets.data, sizeof(octets.data));

	assert_true(len >= 0);
	octets.len = len;
	return octets;
}

static struct row {
	char name[64], layer[8], hex[600];
} rows[64];

static size_t load_rows(void)
{
	FILE *file = fopen("tests/vectors.tsv", "r");
	size_t n = 0;

	assert_non_null(file);
	while (file && n < ARRAY_SIZE(rows) &&
	       fscanf(file, "%63s %7s %599s%*[^\n]", rows[n].name, rows[n].layer, rows[n].hex) == 3)
		n++;
	if (file)
		fclose(file);
	return n;
}

struct octets vector(const char *name)
{
	for (size_t i = load_rows(); i--;) {
		if (!strcmp(rows[i].name, name))
			return from_hex(rows[i].hex);
	}
	fail_msg("there is no vector %s", name);
	return (struct octets){};
}

int for_each_vector(const char *layer, void (*check)(const char *name, struct octets octets))
{
	int checked = 0;

	for (size_t i = 0, n = load_rows(); i < n; i++) {
		if (strcmp(rows[i].layer, layer) != 0)
			continue;
		print_message("%s\n", rows[i].name);
		check(rows[i].name, from_hex(rows[i].hex));
		checked++;
	}
	return checked;
}

void assert_msgb_equal(struct msgb *msg, struct octets expected)
{
	char wanted[2 * sizeof(expected.data) + 1];

	assert_string_equal(osmo_hexdump_nospc(msgb_data(msg), msgb_length(msg)),
			    osmo_hexdump_buf(wanted, sizeof(wanted), expected.data, expected.len, "", false));
	msgb_free(msg);
}

static void decode_copy(const struct octets *octets, size_t len, void (*decode)(const uint8_t *data, size_t len))
{
	uint8_t *copy = malloc(len + 1);

	memcpy(copy + 1, octets->data, len);
	decode(copy + 1, len);
	free(copy);
}

void mangle(struct octets octets, void (*decode)(const uint8_t *data, size_t len))
{
	static const uint8_t values[] = { 0x00, 0x01, 0x7f, 0x80, 0x81, 0xff };

	for (size_t i = 0; i < octets.len; i++) {
		struct octets changed = octets;

		decode_copy(&octets, i, decode);
		for (size_t v = 0; v < ARRAY_SIZE(values); v++) {
			changed.data[i] = values[v];
			decode_copy(&changed, changed.len, decode);
		}
	}
}
