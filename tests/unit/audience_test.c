/* What a speech thread sends first, and what not at all. */
#include <unistd.h>

#include <event2/event.h>
#include <osmocom/core/talloc.h>

#include "base/address.h"
#include "media/audience.h"
#include "tests/unit/test.h"

#define CELLS 20
#define AN_HOUR_US (3600 * 1000000ULL)

static struct event_base *loop;
static struct audience *audience;
static struct media_counts counts;
static struct osmo_sockaddr address;
static int fd;

/* All cells are the socket itself. */
static int set_up(void **state)
{
	loop = event_base_new();
	event_base_priority_init(loop, LOOP_PRIORITIES);
	counts = (struct media_counts){};
	audience = audience_alloc(NULL, loop, &counts);
	address_parse(&address, "127.0.0.1", 0);
	fd = socket(AF_INET, SOCK_DGRAM, 0);
	return fd < 0 || bind(fd, &address.u.sa, sizeof(address.u.sin)) ||
	       getsockname(fd, &address.u.sa, &(socklen_t){ sizeof(address) });
}

static int tear_down(void **state)
{
	talloc_free(audience);
	event_base_free(loop);
	return close(fd);
}

static void speak_in_new_call(enum emlpp level, uint64_t arrived_us)
{
	struct share *share = share_alloc(audience, fd);

	for (int id = 0; id < CELLS; id++)
		share_set(share, id, &address);
	share_send(share, &(struct timed_frame){ { .packet = { level } }, level, arrived_us });
}

static void assert_next_are(enum emlpp level)
{
	for (int i = 0; i < CELLS; i++) {
		uint8_t first;

		assert_int_equal(recv(fd, &first, 1, 0), 1);
		assert_int_equal(first, level);
	}
}

TEST(the_highest_priority_goes_first)
{
	/* So that no stall of the machine makes them stale. */
	uint64_t fresh_us = media_now_us() + AN_HOUR_US;

	speak_in_new_call(EMLPP_4, fresh_us);
	speak_in_new_call(EMLPP_2, fresh_us);
	speak_in_new_call(EMLPP_0, fresh_us);
	event_base_dispatch(loop);
	assert_int_equal(counts.sent, 3 * CELLS);
	assert_next_are(EMLPP_0);
	assert_next_are(EMLPP_2);
	assert_next_are(EMLPP_4);
}

TEST(a_stale_frame_is_dropped_and_counted)
{
	speak_in_new_call(EMLPP_4, media_now_us() - 100000);
	speak_in_new_call(EMLPP_4, media_now_us() + AN_HOUR_US);
	event_base_dispatch(loop);
	assert_int_equal(counts.dropped, CELLS);
	assert_int_equal(counts.sent, CELLS);
}

#undef T
#define T(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)
RUN_TESTS(T(the_highest_priority_goes_first), T(a_stale_frame_is_dropped_and_counted))
