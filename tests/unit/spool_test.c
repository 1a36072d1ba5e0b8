#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <osmocom/core/select.h>

#include "gcr/spool.h"
#include "tests/unit/test.h"

#define OFFERED 6000

static unsigned int refused, unwritten;

static void speech_lost(unsigned int pieces, const char *cause)
{
	if (strcmp(cause, "the disk is too slow") == 0)
		refused += pieces;
	else
		unwritten += pieces;
}

/* Until the loop runs, the spool hears nothing of its thread, as behind a disk that hangs. It has no room, so every
 * piece is reported one way or the other. */
TEST(speech_that_waits_for_the_disk_is_bounded_and_the_rest_is_counted)
{
	static const struct gcr_client_ops ops = { .speech_lost = speech_lost };
	char dir[] = "build/spool-XXXXXX";
	const struct gcr_client_config config = { .msc = "north", .state_dir = mkdtemp(dir) };
	const struct speech_piece piece = { .len = 1 };
	struct spool *spool = spool_start(NULL, &config, 1, &ops);

	for (int i = 0; i < OFFERED; i++)
		spool_add_speech(spool, &piece);
	assert_int_equal(refused, 1000);

	while (refused + unwritten < OFFERED)
		osmo_select_main(0);
	spool_add_speech(spool, &piece);
	assert_int_equal(refused, 1000);

	assert_true(spool_stop(spool));
	assert_int_equal(refused + unwritten, OFFERED + 1);
	assert_int_equal(rmdir(dir), 0);
}

RUN_TESTS(T(speech_that_waits_for_the_disk_is_bounded_and_the_rest_is_counted))
