/* Takes the place of media/bridge.c. A bridge is on the heap, so that the sanitizer sees a late use. */
#include <errno.h>
#include <stdlib.h>

#include "tests/unit/legs/world.h"

struct bridge {
	struct osmo_sockaddr address;
	const struct bridge_ops *ops;
	void *owner;
	uint32_t floor;
	bool is_audible;
};

static struct bridge *ports[2];

struct bridge *bridge_open(struct media *media, enum emlpp priority, const struct bridge_ops *ops, void *owner)
{
	struct bridge **port = ports[0] ? ports + 1 : ports;

	errno = EADDRINUSE;
	if (*port)
		return NULL;
	*port = malloc(sizeof(**port));
	**port = (struct bridge){ .ops = ops, .owner = owner };
	address_parse(&(*port)->address, "127.0.0.1", 4000);
	return *port;
}

void bridge_close(struct bridge *bridge)
{
	assert_true(bridge == ports[0] || bridge == ports[1]);
	ports[bridge == ports[1]] = NULL;
	free(bridge);
}

const struct osmo_sockaddr *bridge_address(const struct bridge *bridge)
{
	assert_non_null(bridge->owner);
	return &bridge->address;
}

void bridge_set_party(struct bridge *bridge, const struct bridge_party *party)
{
	assert_non_null(bridge->owner);
	assert_int_not_equal(osmo_sockaddr_port(&party->peer.address.u.sa), 0);
}

void bridge_remove_party(struct bridge *bridge, uint32_t id)
{
	assert_non_null(bridge->owner);
}

void bridge_give_floor(struct bridge *bridge, uint32_t voice)
{
	bridge->floor = voice;
}

void bridge_watch_speech(struct bridge *bridge, bool on)
{
	assert_non_null(bridge->owner);
}

void bridge_set_priority(struct bridge *bridge, enum emlpp priority)
{
	assert_non_null(bridge->owner);
}

void bridge_record(struct bridge *bridge, int64_t run, int64_t serial)
{
	assert_non_null(bridge->owner);
}

void bridge_name_voice(struct bridge *bridge, uint32_t voice, const char *name)
{
	assert_true(bridge->owner && name[0]);
}

size_t bridges_open(void)
{
	return !!ports[0] + !!ports[1];
}

void bridges_hear_dispatcher(void)
{
	struct bridge *bridge = ports[dice(2)];

	if (!bridge)
		return;
	bridge->is_audible = !bridge->is_audible;
	bridge->ops->audible(bridge->owner, bridge->is_audible);
}
