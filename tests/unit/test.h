/* What the unit tests share. They run from the top of the checkout. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

struct msgb;

struct octets {
	size_t len;
	uint8_t data[300];
};

struct octets from_hex(const char *hex);
/* A row of tests/vectors.tsv. */
struct octets vector(const char *name);
/* Check every row of a layer. Returns how many there were. */
int for_each_vector(const char *layer, void (*check)(const char *name, struct octets octets));
/* Frees the message. */
void assert_msgb_equal(struct msgb *msg, struct octets expected);

/* Call the decoder with every prefix of the octets, and with each octet changed, in memory of exactly
 * that size, so that the sanitizer sees any read past the end. */
void mangle(struct octets octets, void (*decode)(const uint8_t *data, size_t len));

#define TEST(name) static void name(void **state)
#define T(name) cmocka_unit_test(name)
#define RUN_TESTS(...) \
	int main(void) \
	{ \
		const struct CMUnitTest tests[] = { __VA_ARGS__ }; \
		return cmocka_run_group_tests(tests, NULL, NULL); \
	}
