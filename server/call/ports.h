/* RTP ports go by priority: when none is left, the youngest holder of the lowest level gives way. */
#pragma once

#include <osmocom/core/linuxlist.h>

#include "base/asci.h"
#include "media/media.h"

struct port_claim {
	struct llist_head entry;
	/* End whatever has the port, and call port_close(). Gets the bridge's owner. */
	void (*give_way)(void *owner);
	void *owner;
};

/* Like bridge_open(). The claim has its `give_way` and `owner` filled in. */
struct bridge *port_open(struct port_claim *claim, enum emlpp priority, const struct bridge_ops *ops);
void port_set_priority(struct port_claim *claim, enum emlpp priority);
void port_close(struct port_claim *claim, struct bridge *bridge);
