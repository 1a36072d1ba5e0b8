#include "gcr/serials.h"

#include <inttypes.h>

#include <osmocom/core/utils.h>

struct serial_block serial_block_reserve(struct db *db, uint64_t least)
{
	struct serial_block block = {};
	char least_text[24];
	PGresult *rows;

	snprintf(least_text, sizeof(least_text), "%" PRIu64, least);
	rows = db_query(db,
			"UPDATE vstk_serial SET next = greatest(next, $1) + " OSMO_STRINGIFY_VAL(
				SERIALS_PER_BLOCK) " RETURNING next, encode(uuid_send(secret), 'hex')",
			DB_PARAMS(least_text));
	if (PQntuples(rows) && db_number(rows, 0, 0) <= 1L << VSTK_RAND_BITS) {
		block.end = db_number(rows, 0, 0);
		block.next = block.end - SERIALS_PER_BLOCK;
		osmo_hexparse(db_text(rows, 0, 1), block.secret, sizeof(block.secret));
	}
	PQclear(rows);
	return block;
}
