#include "server/a_interface/window.h"
#include "tests/unit/test.h"

#define JOBS 1000

static struct window window;
static struct window_lane lanes[8];
static struct window_job jobs[8][JOBS];
static struct window_job *last_started;

static void start(struct window_job *job)
{
	last_started = job;
}

static void fill(int n_lanes, unsigned int priority)
{
	window_init(&window);
	for (int lane = 0; lane < 8; lane++) {
		window_lane_init(&lanes[lane], &window);
		for (int i = 0; lane < n_lanes && i < JOBS; i++)
			window_submit(&lanes[lane], &jobs[lane][i], priority, start);
	}
}

TEST(silent_lanes_leave_room_and_the_window_holds)
{
	fill(7, EMLPP_A);
	assert_int_equal(lanes[0].in_use, WINDOW_SLOTS / 2);
	assert_in_range(window.in_use, WINDOW_SLOTS - 2, WINDOW_SLOTS + 7 * WINDOW_LANE_MINIMUM);

	for (int i = 0; i < JOBS; i++)
		window_submit(&lanes[7], &jobs[7][i], EMLPP_NONE, start);
	for (int i = 0; i < JOBS; i++) {
		assert_true(jobs[7][i].running);
		window_finish(&jobs[7][i]);
	}
}

TEST(higher_priorities_go_first)
{
	struct window_job emergency, later;

	fill(1, EMLPP_0);
	window_submit(&lanes[0], &emergency, EMLPP_B, start);
	window_submit(&lanes[0], &later, EMLPP_B, start);
	assert_false(emergency.running);
	window_finish(&jobs[0][0]);
	assert_ptr_equal(last_started, &emergency);
	window_finish(&emergency);
	assert_ptr_equal(last_started, &later);
	window_finish(&later);
	assert_ptr_equal(last_started, &jobs[0][WINDOW_SLOTS / 2]);
}

TEST(an_emergency_call_finds_room_at_once_and_holds_ordinary_calls_back)
{
	fill(7, EMLPP_1);
	assert_in_range(window.in_use, WINDOW_ORDINARY_SLOTS - 2, WINDOW_ORDINARY_SLOTS + 7 * WINDOW_LANE_MINIMUM);
	for (int i = 0; i < 50; i++) {
		window_submit(&lanes[7], &jobs[7][i], EMLPP_0, start);
		assert_true(jobs[7][i].running);
	}
	window_finish(&jobs[0][0]);
	assert_ptr_equal(last_started, &jobs[7][49]);
}

TEST(a_job_that_is_withdrawn_never_starts)
{
	fill(1, EMLPP_0);
	window_finish(&jobs[0][WINDOW_SLOTS / 2]);
	window_finish(&jobs[0][0]);
	assert_ptr_equal(last_started, &jobs[0][WINDOW_SLOTS / 2 + 1]);
	for (int i = 0; i < JOBS; i++)
		window_finish(&jobs[0][i]);
	assert_int_equal(window.in_use, 0);
}

RUN_TESTS(T(silent_lanes_leave_room_and_the_window_holds), T(higher_priorities_go_first),
	  T(an_emergency_call_finds_room_at_once_and_holds_ordinary_calls_back),
	  T(a_job_that_is_withdrawn_never_starts))
