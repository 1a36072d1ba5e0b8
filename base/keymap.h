/* A hash table from 64-bit keys to pointers. Unlike libosmocore's, it grows, so one kind of table
 * suits a call of three cells and a register of a million rows. */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct keymap;

/* Freed with talloc_free() or with its context. The values are not its own. */
struct keymap *keymap_alloc(const void *ctx);

/* The value must not be NULL. It replaces what the key had. */
void keymap_put(struct keymap *map, uint64_t key, void *value);
/* NULL if the key is absent. */
void *keymap_get(const struct keymap *map, uint64_t key);
void keymap_remove(struct keymap *map, uint64_t key);
size_t keymap_count(const struct keymap *map);

/* The next value from *position on, or NULL. The map must not change during a walk. */
void *keymap_next(const struct keymap *map, size_t *position);
#define keymap_for_each(value, map) for (size_t position_ = 0; ((value) = keymap_next(map, &position_));)
