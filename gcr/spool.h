/* Call records, confirmations and recorded speech on their way to the database. A thread that never waits for the
 * database writes them to files, a batch each; whoever has a connection uploads those. Private to gcr/. */
#pragma once

#include "gcr/client.h"

struct spool;

/* Of the operations it calls `records_lost`, `confirmations_stored` and `speech_lost`. */
struct spool *spool_start(const void *ctx, const struct gcr_client_config *config, int64_t run,
			  const struct gcr_client_ops *ops);
/* Takes the record. */
void spool_add(struct spool *spool, struct call_record *record);
void spool_confirm(struct spool *spool, const struct confirmation_record *record, uint64_t ticket);
void spool_add_speech(struct spool *spool, const struct speech_piece *piece);
/* On-going calls are noted on disk too. If we are killed, the next start makes records of them. */
void spool_note(struct spool *spool, const struct gcr_mark *mark);
/* Write what is left. False if the thread hangs. */
bool spool_stop(struct spool *spool);

/* Store some of the folder's files, oldest first, and remove them. Returns how many it has set aside as damaged. */
unsigned int spool_upload(struct db *db, const char *dir);
/* Store records of the calls that other runs than this one have left marked in the database. */
void spool_record_leftovers(struct db *db, const char *msc, int64_t run);
