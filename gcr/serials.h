/* The serial numbers behind VSTK_RAND. No two servers, and no two runs of one, get the same. */
#pragma once

#include "base/group_key.h"
#include "gcr/db.h"

#define SERIALS_PER_BLOCK 4096

struct serial_block {
	uint64_t next, end;
	uint8_t secret[GROUP_KEY_LEN];
};

/* Empty on failure. It begins at `least` or later, even if the database has been set back. */
struct serial_block serial_block_reserve(struct db *db, uint64_t least);

static inline bool serial_block_is_empty(const struct serial_block *block)
{
	return block->next == block->end;
}
