#include <errno.h>
#include <stdlib.h>

#include <osmocom/core/talloc.h>

#include "base/address.h"
#include "base/asci.h"
#include "base/keymap.h"
#include "base/sip_uri.h"
#include "gcr/snapshot.h"
#include "tests/unit/test.h"

static uint32_t longest_match(const char *const *ids, size_t n, uint32_t reference)
{
	struct gcr_member members[4] = {};
	struct gcr_subscriber subscriber = { .members = members, .n_members = n };
	const struct gcr_member *best;

	for (size_t i = 0; i < n; i++)
		assert_int_equal(group_id_parse(&members[i].group, ids[i]), 0);
	assert_null(gcr_member_of_call(&subscriber, (struct call_ref){ ASCI_VBS, reference }));
	best = gcr_member_of_call(&subscriber, (struct call_ref){ ASCI_VGCS, reference });
	return best ? best->group.digits : 0;
}

TEST(the_longest_group_id_matches)
{
	assert_int_equal(longest_match((const char *[]){ "678", "2678", "42678" }, 3, 13452678), 4);
	assert_int_equal(longest_match((const char *[]){ "42678", "2678", "678" }, 3, 13452678), 4);
	assert_int_equal(longest_match((const char *[]){ "42678", "345" }, 2, 13452678), 0);
	assert_int_equal(longest_match((const char *[]){ "13452678" }, 1, 13452678), 8);
	assert_int_equal(longest_match((const char *[]){ "078" }, 1, 13452678), 0);
	assert_int_equal(longest_match((const char *[]){ "7", "007" }, 2, 13452007), 3);
}

TEST(point_codes)
{
	static const char *const wrong[] = {
		"", "8.0.0", "0.256.0", "0.0.8", "0.23", "0.23.1.1", "-1", "16777216", "1 "
	};
	char text[POINT_CODE_SIZE];
	uint32_t point_code;

	assert_int_equal(point_code_parse(&point_code, "0.23.1"), 0);
	assert_int_equal(point_code, 185);
	assert_string_equal(point_code_format(text, 185), "0.23.1");
	assert_string_equal(point_code_format(text, 16384), "16384");
	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++)
		assert_int_equal(point_code_parse(&point_code, wrong[i]), -EINVAL);
}

TEST(imsis_keep_their_leading_zeros)
{
	assert_int_not_equal(imsi_key("001010001"), imsi_key("01010001"));
}

TEST(a_keymap_agrees_with_an_array)
{
	struct keymap *map = keymap_alloc(NULL);
	static char model[500];
	unsigned int seed = 1;
	size_t count = 0;

	for (int step = 0; step < 20000; step++) {
		size_t key = rand_r(&seed) % sizeof(model);

		if (model[key])
			keymap_remove(map, key << 32);
		else
			keymap_put(map, key << 32, &model[key]);
		count += model[key] ? -1 : 1;
		model[key] = !model[key];
		key = rand_r(&seed) % sizeof(model);
		assert_ptr_equal(keymap_get(map, key << 32), model[key] ? &model[key] : NULL);
		assert_int_equal(keymap_count(map), count);
	}
	talloc_free(map);
}

static bool contains(const char *network, const char *ip)
{
	struct osmo_sockaddr address;
	struct subnet subnet;

	subnet_parse(&subnet, network);
	assert_int_equal(address_parse(&address, ip, 1), 0);
	return subnet_contains(&subnet, &address);
}

TEST(subnets)
{
	assert_true(contains("192.0.2.1", "192.0.2.1"));
	assert_false(contains("192.0.2.1", "192.0.2.2"));
	assert_true(contains("192.0.2.128/25", "192.0.2.200"));
	assert_false(contains("192.0.2.128/25", "192.0.2.127"));
	assert_true(contains("2001:db8::/32", "2001:db8:1::5"));
	assert_false(contains("0.0.0.0/0", "::1"));
	assert_false(contains("", "0.0.0.0"));
	assert_false(contains("north", "0.0.0.0"));
	assert_false(contains("192.0.2.1/", "192.0.2.1"));
}

TEST(sip_uris_cannot_leave_their_header)
{
	static const char *const wrong[] = { "sip:",	"tel:1",       "sip:a@b>",  "sip:a b@c", "sip:b\r\nX: y",
					     "sip:b:0", "sip:b:65536", "sip:b?x=y", "sip:[::1" };
	char text[SIP_URI_SIZE];
	struct sip_uri uri;

	assert_int_equal(sip_uri_parse(&uri, "sip:desk@[::1];transport=TCP"), 0);
	assert_string_equal(sip_uri_format(text, &uri), "sip:desk@[::1]:5060;transport=tcp");
	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++)
		assert_int_equal(sip_uri_parse(&uri, wrong[i]), -EINVAL);
}

RUN_TESTS(T(the_longest_group_id_matches), T(point_codes), T(imsis_keep_their_leading_zeros),
	  T(a_keymap_agrees_with_an_array), T(subnets), T(sip_uris_cannot_leave_their_header))
