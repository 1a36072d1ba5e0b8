/* Call records on their way to the database. A thread that never waits for the database writes them
 * to files, a batch each; whoever has a connection uploads those. Private to gcr/. */
#pragma once

#include "gcr/db.h"
#include "gcr/record.h"

struct spool;

/* `lost` is called on the Osmocom loop, for records that find the spool full or the disk failing. */
struct spool *spool_start(const void *ctx, const char *dir, const char *msc, int64_t run, size_t most_bytes,
			  void (*lost)(unsigned int records, const char *cause));
/* Takes the record. */
void spool_add(struct spool *spool, struct call_record *record);
/* Write what is left. False if the thread hangs. */
bool spool_stop(struct spool *spool);

/* Store some of the folder's files, oldest first, and remove them. */
void spool_upload(struct db *db, const char *dir);
