#include <string.h>

#include <osmocom/core/bits.h>
#include <osmocom/core/talloc.h>

#include "base/cbs_text.h"
#include "server/alert/decode.h"
#include "tests/unit/test.h"

TEST(an_escape_is_not_split_between_pages)
{
	struct cbs_text out;
	char text[100] = "";

	memset(text, 'a', 92);
	assert_null(cbs_text_encode(&out, text));
	assert_true(out.n_pages == 1 && out.pages[0].len == 81 && out.scheme == 0x0f);
	text[92] = '[';
	assert_null(cbs_text_encode(&out, text));
	assert_int_equal(out.n_pages, 2);
	assert_memory_equal(out.pages[1].data, from_hex("1b5ea3").data, 3);
	assert_null(cbs_text_encode(&out, "a`"));
	assert_true(out.scheme == 0x48 && out.pages[0].len == 4);
	assert_memory_equal(out.pages[0].data, from_hex("00610060000d").data, 6);
	assert_non_null(cbs_text_encode(&out, "\xff"));
}

static int type_of(const uint8_t *data, size_t len)
{
	void *ctx = talloc_new(NULL);
	const struct osmo_cbsp_decoded *msg = cbsp_decode_from_bsc(ctx, data, len);
	int type = msg ? (int)msg->msg_type : -1;

	talloc_free(ctx);
	return type;
}

static void decode_any(const uint8_t *data, size_t len)
{
	type_of(data, len);
}

TEST(what_libosmocore_would_not_survive)
{
	struct octets without_cells = from_hex("020000060e1100033000"), endless = from_hex("1100000504000206ff");
	struct octets load = from_hex("0800000c0a00070100010065281e1200");

	assert_int_equal(type_of(without_cells.data, without_cells.len), CBSP_MSGT_WRITE_REPLACE_COMPL);
	assert_int_equal(type_of(endless.data, endless.len), -1);
	assert_int_equal(type_of(load.data, load.len), CBSP_MSGT_LOAD_QUERY_COMPL);
	mangle(load, decode_any);
	mangle(from_hex("020000110e11000330000400080000f11000010065"), decode_any);
}

TEST(a_message_longer_than_any_msgb_is_read)
{
	/* RESET FAILURE, whose two lists are both as long as they can be. */
	const size_t failures = UINT16_MAX / 6, cells = (UINT16_MAX - 1) / 4,
		     len = 4 + 3 + failures * 6 + 4 + cells * 4;
	uint8_t *data = talloc_zero_size(NULL, len), *at = data + 4;
	const struct osmo_cbsp_decoded *msg;

	osmo_store32be(CBSP_MSGT_RESET_FAIL << 24 | (len - 4), data);
	*at = CBSP_IEI_FAILURE_LIST;
	osmo_store16be(failures * 6, at + 1);
	for (at += 3; at < data + 7 + failures * 6; at += 6)
		*at = CELL_IDENT_LAC_AND_CI;
	*at = CBSP_IEI_CELL_LIST;
	osmo_store16be(1 + cells * 4, at + 1);
	at[3] = CELL_IDENT_LAC_AND_CI;
	msg = cbsp_decode_from_bsc(data, data, len);
	assert_non_null(msg);
	assert_int_equal(llist_count(&msg->u.reset_fail.fail_list), failures);
	assert_int_equal(llist_count(&msg->u.reset_fail.cell_list.list), cells);
	talloc_free(data);
}

RUN_TESTS(T(a_message_longer_than_any_msgb_is_read), T(an_escape_is_not_split_between_pages),
	  T(what_libosmocore_would_not_survive))
