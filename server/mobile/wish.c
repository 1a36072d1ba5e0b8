#include "server/mobile/wish.h"

#include "server/msc.h"

static const struct gcr_call *call_from(const struct mobile *mobile, enum asci_service service, uint32_t group)
{
	return mobile->cell_is_registered ? gcr_find_call_from(msc_gcr(), service, group, mobile->cell) : NULL;
}

/* The register's level for the call; failing that the caller's, as far as the subscription allows. */
static enum emlpp level_of(const struct gcr_call *call, const struct gcr_subscriber *subscriber, enum emlpp asked)
{
	return call->priority ?: subscriber ? OSMO_MIN(asked, subscriber->max_priority) : asked;
}

struct wish wish_of(const struct mobile *mobile, const struct gcc_msg *setup)
{
	const struct gcr_snapshot *gcr = msc_gcr();
	const struct gcr_subscriber *subscriber = gcr_find_subscriber(gcr, mobile->imsi);
	struct wish wish = { .group = setup->reference };
	const struct gcr_call *dialled = NULL;

	/* OsmocomBB ignores the reference in CONNECT, so it must dial the one that it will be notified of. */
	if (!gcr_group_exists(gcr, setup->service, wish.group))
		dialled = gcr_find_call(gcr, (struct call_ref){ setup->service, setup->reference });
	if (dialled)
		wish.group = dialled->group.value;
	wish.member = subscriber ? gcr_member_of_group(subscriber, setup->service, wish.group) : NULL;
	wish.call = call_from(mobile, setup->service, wish.group);
	if (dialled && dialled != wish.call)
		wish.call = NULL;
	if (wish.call)
		wish.priority = level_of(wish.call, subscriber, setup->priority);
	return wish;
}

enum emlpp wish_level(const struct mobile *mobile, const struct gcc_msg *setup)
{
	struct wish wish = wish_of(mobile, setup);

	return !mobile->imsi[0] || (wish.member && wish.member->may_initiate) ? wish.priority : EMLPP_NONE;
}

bool wish_may_be_alarm(const struct mobile *mobile, enum asci_service service, enum emlpp asked)
{
	const struct gcr_subscriber *subscriber = gcr_find_subscriber(msc_gcr(), mobile->imsi);

	for (size_t i = 0; subscriber && i < subscriber->n_members; i++) {
		struct gcc_msg setup = { service, .reference = subscriber->members[i].group.value, .priority = asked };

		if (wish_level(mobile, &setup) >= EMLPP_0)
			return true;
	}
	return !mobile->imsi[0];
}
