#include "server/counters.h"

#include <osmocom/core/stats.h>
#include <osmocom/core/utils.h>

#define COUNTER_DESCRIPTION(id, name, description) [id] = { name, description },
static const struct rate_ctr_desc descriptions[] = { MSC_COUNTERS(COUNTER_DESCRIPTION) };

static const struct rate_ctr_group_desc group = {
	.group_name_prefix = "msc",
	.group_description = "Group call MSC",
	.class_id = OSMO_STATS_CLASS_GLOBAL,
	.num_ctr = ARRAY_SIZE(descriptions),
	.ctr_desc = descriptions,
};

struct rate_ctr_group *msc_counters;

void counters_init(void *ctx)
{
	msc_counters = rate_ctr_group_alloc(ctx, &group, 0);
	OSMO_ASSERT(msc_counters);
}
