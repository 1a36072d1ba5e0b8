#include "server/call/call.h"

#include <osmocom/core/talloc.h>

const char *leg_kind_name(enum leg_kind kind)
{
	static const char *const names[] = {
		[LEG_BSC] = "BSC",
		[LEG_CALLER] = "caller",
		[LEG_RELAY] = "relay",
		[LEG_ANCHOR] = "anchor",
		[LEG_ORIGIN] = "originator's link",
		[LEG_DISPATCHER] = "dispatcher",
	};

	return names[kind];
}

void *leg_alloc(struct call *call, size_t size, const struct leg_ops *ops, struct osmo_fsm *fsm, const char *name)
{
	struct leg *leg = talloc_zero_size(call, size);

	talloc_set_name_const(leg, fsm->name);
	leg->call = call;
	leg->ops = ops;
	leg->id = ++call->last_id;
	leg->fi = osmo_fsm_inst_alloc(fsm, leg, leg, LOGL_DEBUG, NULL);
	OSMO_STRLCPY_ARRAY(leg->name, name);
	llist_add_tail(&leg->entry, &call->legs);
	call_review(call);
	return leg;
}

void leg_free(struct leg *leg)
{
	struct call *call = leg->call;

	llist_del(&leg->entry);
	osmo_fsm_inst_free(leg->fi);
	talloc_steal(OTC_SELECT, leg);
	call->legs_changed = true;
	if (call->fi->state == CALL_N4_TERMINATING)
		return;
	leg_drop_media(leg);
	call_uplink(call, UPLINK_LEG_LOST, leg->id);
	call_review(call);
}

void leg_set_media(struct leg *leg, const struct rtp_peer *peer, enum party_speech speech, uint32_t voice)
{
	leg->has_media = true;
	call_review(leg->call);
	if (leg->ops->kind == LEG_DISPATCHER)
		bridge_name_voice(leg->call->bridge, voice, leg->name);
	bridge_set_party(leg->call->bridge,
			 &(struct bridge_party){ .id = leg->id, .voice = voice, .peer = *peer, .speech = speech });
}

void leg_drop_media(struct leg *leg)
{
	if (leg->has_media)
		bridge_remove_party(leg->call->bridge, leg->id);
	leg->has_media = false;
}

struct leg *call_leg(const struct call *call, uint32_t id)
{
	struct leg *leg;

	llist_for_each_entry(leg, &call->legs, entry) {
		if (leg->id == id)
			return leg;
	}
	return NULL;
}

struct leg *call_leg_of_kind(const struct call *call, enum leg_kind kind)
{
	struct leg *leg;

	llist_for_each_entry(leg, &call->legs, entry) {
		if (leg->ops->kind == kind)
			return leg;
	}
	return NULL;
}

struct leg *call_leg_at(const struct call *call, enum leg_kind kind, uint32_t point_code)
{
	struct leg *leg;

	llist_for_each_entry(leg, &call->legs, entry) {
		if (leg->ops->kind == kind && leg->point_code == point_code)
			return leg;
	}
	return NULL;
}

struct call_size call_size(const struct call *call)
{
	struct call_size size = {};
	const struct leg *leg;

	llist_for_each_entry(leg, &call->legs, entry) {
		size.cells += leg->ops->kind == LEG_BSC ? leg->parts_up : 0;
		size.relays += leg->ops->kind == LEG_RELAY ? leg->parts_up : 0;
		size.dispatchers += leg->ops->kind == LEG_DISPATCHER && leg->has_media;
	}
	return size;
}

const char *call_uplink_place(const struct call *call)
{
	const struct leg *holder = call_leg(call, call->uplink.holder);

	return holder ? holder->name : uplink_is_busy(&call->uplink) ? "elsewhere" : "free";
}
