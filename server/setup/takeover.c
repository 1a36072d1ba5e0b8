#include "server/setup/takeover.h"

#include "server/setup/spread.h"

static bool is_under_way;
static struct gcr_mark *inherited;

void takeover_begin(const struct gcr_mark *calls, size_t n)
{
	is_under_way = true;
	inherited = n ? talloc_memdup(msc.ctx, calls, n * sizeof(*calls)) : NULL;
}

/* The talker is gone with the predecessor's connections, so the uplink is free. So is a broadcaster,
 * without whom there is no broadcast. */
static void resume(const struct gcr_mark *mark)
{
	const struct gcr_call *entry = gcr_find_call(msc_gcr(), mark->ref);
	bool is_wanted = entry && entry->anchor == msc_gcr()->self && mark->ref.service == ASCI_VGCS;
	struct call *call = is_wanted && !call_find(mark->ref) ? call_alloc(entry, mark->priority) : NULL;

	if (!call) {
		if (!call_find(mark->ref))
			gcr_client_mark(msc.gcr, &(struct gcr_mark){ .ref = mark->ref });
		return;
	}
	LOG_CALL(call, LOGL_NOTICE, "taken over, priority %s", emlpp_name(call->priority));
	if (mark->originator_is_dispatcher)
		OSMO_STRLCPY_ARRAY(call->originator.dispatcher, mark->originator);
	else
		OSMO_STRLCPY_ARRAY(call->originator.imsi, mark->originator);
	call->is_resumed = true;
	setup_spread(call, entry, NULL);
}

void takeover_complete(void)
{
	if (!is_under_way)
		return;
	is_under_way = false;
	gcr_client_begin_term(msc.gcr);
	for (size_t i = 0; i < talloc_array_length(inherited); i++)
		resume(&inherited[i]);
	TALLOC_FREE(inherited);
}
