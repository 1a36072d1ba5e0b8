/* Call records on their way to the database. A thread that never waits for the database writes them
 * to files, a batch each; whoever has a connection uploads those. Private to gcr/. */
#pragma once

#include "gcr/marks.h"

struct spool;

/* `lost` is called on the Osmocom loop, for records that find the spool full or the disk failing. */
struct spool *spool_start(const void *ctx, const char *dir, const char *msc, int64_t run, size_t most_bytes,
			  void (*lost)(unsigned int records, const char *cause));
/* Takes the record. */
void spool_add(struct spool *spool, struct call_record *record);
/* On-going calls are noted on disk too. If we are killed, the next start makes records of them. */
void spool_note(struct spool *spool, const struct gcr_mark *mark);
/* Write what is left. False if the thread hangs. */
bool spool_stop(struct spool *spool);

/* Store some of the folder's files, oldest first, and remove them. Returns how many it has set aside as damaged. */
unsigned int spool_upload(struct db *db, const char *dir);
/* Store records of the calls that other runs than this one have left marked in the database. */
void spool_record_leftovers(struct db *db, const char *msc, int64_t run);
