#include <string.h>

#include <osmocom/core/talloc.h>

#include "base/group_key.h"
#include "base/keymap.h"
#include "tests/unit/test.h"

/* The test values of 3GPP TS 55.236. */
TEST(vstk_is_derived_as_specified)
{
	struct master_key master = { .algorithm = 3, .id = 1 };
	struct call_key key;

	memcpy(master.key, from_hex("465b5ce8b199b49faa5f0a2ee238a6bc").data, GROUP_KEY_LEN);
	memcpy(master.opc, from_hex("cd63cb71954a9f4e48a5994e37a02baf").data, GROUP_KEY_LEN);
	key = call_key_derive(&master, 0x23553cbe9);
	assert_memory_equal(key.vstk, from_hex("d773c7ffc640cd2481f512dcbd5cc0f6").data, GROUP_KEY_LEN);
	assert_memory_equal(key.rand, from_hex("23553cbe90").data, VSTK_RAND_LEN);
	assert_int_equal(call_key_rand(&key), 0x23553cbe9);
}

TEST(serial_numbers_give_distinct_values_that_use_all_bits)
{
	const uint8_t secret[GROUP_KEY_LEN] = { 1 }, other[GROUP_KEY_LEN] = { 2 };
	struct keymap *seen = keymap_alloc(NULL);
	uint64_t any = 0;

	for (uint64_t serial = 0; serial < 2000; serial++) {
		uint64_t value = vstk_rand_from_serial(secret, serial << (serial % 2 ? 0 : 18));

		assert_null(keymap_get(seen, value));
		keymap_put(seen, value, seen);
		any |= value;
	}
	assert_int_equal(any, (1ULL << VSTK_RAND_BITS) - 1);
	assert_int_not_equal(vstk_rand_from_serial(secret, 7), vstk_rand_from_serial(other, 7));
	talloc_free(seen);
}

RUN_TESTS(T(vstk_is_derived_as_specified), T(serial_numbers_give_distinct_values_that_use_all_bits))
