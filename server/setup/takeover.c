#include "server/setup/takeover.h"

#include "server/dispatch/dispatcher_leg.h"
#include "server/setup/spread.h"

static struct keymap *inherited;

void takeover_begin(const struct keymap *marks)
{
	const struct gcr_mark *mark;

	inherited = keymap_alloc(msc.ctx);
	keymap_for_each(mark, marks)
		marks_put(inherited, mark);
}

/* Those that the register wants called are rung as in any new call. */
static void call_dispatchers_back(struct call *call, const struct gcr_call *entry, const struct gcr_mark *mark)
{
	for (size_t i = 0; i < entry->n_dispatchers; i++) {
		const struct gcr_call_dispatcher *rights = &entry->dispatchers[i];

		if (!rights->called && mark_has_dispatcher(mark, rights->dispatcher->name))
			dispatcher_leg_call_back(call, rights);
	}
}

/* The talker is gone with the predecessor's connections, so the uplink is free. So is a broadcaster,
 * without whom there is no broadcast. */
static void resume(const struct gcr_mark *mark)
{
	const struct gcr_call *entry = gcr_find_call(msc_gcr(), mark->ref);
	bool is_wanted = mark->role == GCR_ROLE_ANCHOR && entry && entry->anchor == msc_gcr()->self &&
			 mark->ref.service == ASCI_VGCS;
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
	call_dispatchers_back(call, entry, mark);
}

void takeover_complete(void)
{
	const struct gcr_mark *mark;

	if (!inherited)
		return;
	keymap_for_each(mark, inherited)
		resume(mark);
	TALLOC_FREE(inherited);
}
