#include <string.h>

#include "ss7/m3ua.h"
#include "tests/unit/test.h"

/* DATA with a routing context, and with user data that needs padding. */
#define DATA \
	"0100010100000028" \
	"0006000800000007" \
	"02100015000000b9000000c1030000000102030405000000"

static struct msgb *message(const uint8_t *data, size_t len)
{
	struct msgb *msg = msgb_alloc(len + 8, "test");

	memcpy(msgb_put(msg, len), data, len);
	return msg;
}

static void replace_context(struct msgb *msg)
{
	m3ua_remove(msg, M3UA_IEI_ROUTE_CTX);
	m3ua_add(msg, M3UA_IEI_ROUTE_CTX, &(uint32_t){ 9 }, 1);
}

TEST(a_routing_context_is_replaced)
{
	struct octets before = from_hex(DATA);
	struct octets after = from_hex("0100010100000028"
				       "02100015000000b9000000c1030000000102030405000000"
				       "0006000800000009");
	struct msgb *msg = message(before.data, before.len);

	assert_int_equal(m3ua_kind(msg), M3UA_KIND(XFER, DATA));
	assert_int_equal(m3ua_number(m3ua_find(msg, M3UA_IEI_ROUTE_CTX)), 7);
	replace_context(msg);
	assert_int_equal(msgb_length(msg), after.len);
	assert_memory_equal(msgb_data(msg), after.data, after.len);
	msgb_free(msg);
}

static void stays_within(const uint8_t *data, size_t len)
{
	struct msgb *msg = message(data, len);
	struct m3ua_value value = m3ua_find(msg, M3UA_IEI_PROT_DATA);

	assert_true(!value.octets || value.octets + value.len <= msg->tail);
	m3ua_remove(msg, M3UA_IEI_PROT_DATA);
	m3ua_remove(msg, M3UA_IEI_ROUTE_CTX);
	assert_true(msgb_length(msg) <= len);
	msgb_free(msg);
}

TEST(no_parameter_reaches_past_the_message)
{
	mangle(from_hex(DATA), stays_within);
}

RUN_TESTS(T(a_routing_context_is_replaced), T(no_parameter_reaches_past_the_message))
