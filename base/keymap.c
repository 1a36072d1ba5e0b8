/* Open addressing with linear probing; at most half of the slots are in use. */
#include "base/keymap.h"

#include <osmocom/core/talloc.h>
#include <osmocom/core/utils.h>

#define INITIAL_BITS 3

struct slot {
	uint64_t key;
	void *value;
};

struct keymap {
	struct slot *slots;
	unsigned int bits;
	size_t count;
};

static size_t mask(const struct keymap *map)
{
	return ((size_t)1 << map->bits) - 1;
}

static size_t home(const struct keymap *map, uint64_t key)
{
	/* Fibonacci hashing spreads the runs of consecutive numbers that our keys are. */
	return key * 0x9e3779b97f4a7c15ULL >> (64 - map->bits);
}

/* The slot that has the key, or the free one that would take it. */
static struct slot *probe(const struct keymap *map, uint64_t key)
{
	size_t i = home(map, key);

	while (map->slots[i].value && map->slots[i].key != key)
		i = (i + 1) & mask(map);
	return &map->slots[i];
}

static void resize(struct keymap *map, unsigned int bits)
{
	struct slot *old = map->slots;
	size_t old_size = old ? mask(map) + 1 : 0;

	map->bits = bits;
	map->slots = talloc_zero_array(map, struct slot, mask(map) + 1);
	OSMO_ASSERT(map->slots);
	for (size_t i = 0; i < old_size; i++) {
		if (old[i].value)
			*probe(map, old[i].key) = old[i];
	}
	talloc_free(old);
}

struct keymap *keymap_alloc(const void *ctx)
{
	struct keymap *map = talloc_zero(ctx, struct keymap);

	OSMO_ASSERT(map);
	resize(map, INITIAL_BITS);
	return map;
}

void keymap_put(struct keymap *map, uint64_t key, void *value)
{
	struct slot *slot;

	if (map->count > mask(map) / 2)
		resize(map, map->bits + 1);
	slot = probe(map, key);
	map->count += !slot->value;
	*slot = (struct slot){ key, value };
}

void *keymap_get(const struct keymap *map, uint64_t key)
{
	return probe(map, key)->value;
}

void keymap_remove(struct keymap *map, uint64_t key)
{
	size_t hole = probe(map, key) - map->slots;

	if (!map->slots[hole].value)
		return;
	/* Close the hole with each later entry whose probe passes through it. */
	for (size_t i = (hole + 1) & mask(map); map->slots[i].value; i = (i + 1) & mask(map)) {
		if (((i - home(map, map->slots[i].key)) & mask(map)) >= ((i - hole) & mask(map))) {
			map->slots[hole] = map->slots[i];
			hole = i;
		}
	}
	map->slots[hole].value = NULL;
	map->count--;
}

size_t keymap_count(const struct keymap *map)
{
	return map->count;
}

void *keymap_next(const struct keymap *map, size_t *position)
{
	while (*position <= mask(map)) {
		void *value = map->slots[(*position)++].value;

		if (value)
			return value;
	}
	return NULL;
}
