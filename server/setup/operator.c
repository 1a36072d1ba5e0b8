#include "server/setup/operator.h"

#include <string.h>

#include "server/setup/spread.h"

/* A call without an originator, its uplink free. */
static const char *initiate(struct call_ref ref)
{
	const struct gcr_call *entry = gcr_find_call(msc_gcr(), ref);
	struct call *call;

	if (!entry)
		return "The register has no such call";
	if (entry->anchor != msc_gcr()->self)
		return talloc_asprintf(OTC_SELECT, "Its anchor is %s; start it there", entry->anchor->name);
	if (call_find(ref))
		return "It is on-going";
	call = call_alloc(entry, entry->priority);
	if (!call)
		return "There is no room for it";
	LOG_CALL(call, LOGL_NOTICE, "set up by the operator, priority %s", emlpp_name(call->priority));
	setup_spread(call, entry, NULL);
	return NULL;
}

static const char *terminate(struct call *call)
{
	call_terminate(call, CAUSE_OPERATOR);
	return NULL;
}

static const char *revoke_uplink(struct call *call)
{
	if (!call->uplink.holder)
		return call->uplink.held_elsewhere ? "The talker is in another MSC's area; ask the anchor"
						   : "Nobody has the uplink";
	call_uplink(call, UPLINK_REVOKE, NO_LEG);
	return NULL;
}

static const char *get_status(struct call *call)
{
	if (!call->talker.confirmed)
		return "Nobody talks in our cells";
	call->talker.has_status = false;
	talker_send(call, (struct gcc_msg){ .type = OSMO_GSM44068_MSGT_GET_STATUS });
	return NULL;
}

static const char *reset_emergency(struct call *call)
{
	if (!call->uplink.emergency)
		return "The call is not in emergency mode";
	call_reset_emergency(call);
	return NULL;
}

const char *operator_act(struct call_ref ref, const char *action)
{
	static const struct {
		const char *name;
		const char *(*run)(struct call *call);
	} actions[] = {
		{ "terminate", terminate },
		{ "revoke-uplink", revoke_uplink },
		{ "get-status", get_status },
		{ "reset-emergency", reset_emergency },
	};
	struct call *call = call_find(ref);

	if (!msc.is_serving)
		return "This server is standing by";
	if (!strcmp(action, "initiate"))
		return initiate(ref);
	for (size_t i = 0; i < ARRAY_SIZE(actions); i++) {
		if (!strcmp(action, actions[i].name))
			return call ? actions[i].run(call) : "No such call is on-going";
	}
	return "The actions are " OPERATOR_ACTIONS;
}
