#include "cli/audio.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include <osmocom/core/base64.h>
#include <sndfile.h>

#include "base/speech_piece.h"
#include "cli/history_sql.h"
#include "cli/output.h"
#include "media/codec.h"

/* A browser must hold it all. */
#define LONGEST_ON_PAGE_MS (30 * 60 * 1000L)
/* The most that a WAV file can have is 74 hours. */
#define LONGEST_MS (70 * 3600 * 1000L)
/* A SID stands for the noise until the next. */
#define SID_MS 480

/* clang-format off */
/* The record may be a relay's. */
#define PIECES \
	"FROM call_record asked JOIN call_record call ON " IS_PART_OF("asked", "call") \
	" JOIN recording ON (recording.run, recording.serial) = (call.run, call.serial)"

static const char pieces_query[] =
	"SELECT at_ms, encode(frames, 'hex') " PIECES " WHERE asked.number = $1 AND at_ms < $2 ORDER BY at_ms";

/* A pause of under a second does not end a turn. */
static const char speakers_query[] =
	"SELECT round(lower(turn) / 1000.0, 1) AS from_s, round((upper(turn) - 1000) / 1000.0, 1) AS to_s, speaker,"
	" (SELECT name FROM subscriber WHERE imsi = speaker) FROM ("
	"SELECT speaker, unnest(range_agg(int8range(at_ms, at_ms + length(frames) / 33 * 20 + 1000))) AS turn "
	PIECES ", unnest(speakers) speaker WHERE asked.number = $1 GROUP BY speaker) turns ORDER BY 1, 3";
/* clang-format on */

struct writer {
	SNDFILE *file;
	struct coder decoder;
	uint8_t last[GSM_FRAME_SIZE];
	/* How far it has written, and where the last frame that it was given has ended. */
	long ms, last_ms;
	bool has_failed;
};

json_t *audio_speakers(struct cli *cli, const char *number)
{
	return query_json(cli, speakers_query, DB_PARAMS(number));
}

/* With NULL it is silence. */
static void write_frame(struct writer *writer, const uint8_t *frame)
{
	int16_t pcm[FRAME_SAMPLES] = {};

	if (frame)
		codec_decode(&writer->decoder, CODEC_GSM, frame, pcm);
	writer->has_failed |= sf_write_short(writer->file, pcm, FRAME_SAMPLES) != FRAME_SAMPLES;
	writer->ms += FRAME_MS;
}

static void write_piece(struct writer *writer, long at_ms, const char *hex)
{
	bool is_noise = writer->last_ms && codec_is_sid(CODEC_GSM, writer->last);
	uint8_t frames[SPEECH_PIECE_SIZE];
	int len = osmo_hexparse(hex, frames, sizeof(frames));

	while (writer->ms + FRAME_MS / 2 < at_ms && !writer->has_failed)
		write_frame(writer, is_noise && writer->ms < writer->last_ms + SID_MS ? writer->last : NULL);
	for (int at = 0; at + GSM_FRAME_SIZE <= len; at += GSM_FRAME_SIZE)
		write_frame(writer, memcpy(writer->last, frames + at, GSM_FRAME_SIZE));
	writer->last_ms = writer->ms;
}

/* It begins with the call, so its times are those of the timeline. Returns its length in ms, or -1 with errno set. */
static long write_wav(int fd, const PGresult *pieces)
{
	SF_INFO format = { .samplerate = 1000 * SAMPLES_PER_MS,
			   .channels = 1,
			   .format = SF_FORMAT_WAV | SF_FORMAT_PCM_16 };
	struct writer writer = { .file = sf_open_fd(fd, SFM_WRITE, &format, false) };

	if (!writer.file)
		return -1;
	for (int i = 0; i < PQntuples(pieces); i++)
		write_piece(&writer, db_number(pieces, i, 0), db_text(pieces, i, 1));
	coder_cleanup(&writer.decoder);
	return sf_close(writer.file) == 0 && !writer.has_failed ? writer.ms : -1;
}

static PGresult *fetch_pieces(struct cli *cli, const char *number, long longest_ms)
{
	return db_query(&cli->db, pieces_query, DB_PARAMS(number, talloc_asprintf(cli->ctx, "%ld", longest_ms)));
}

void audio_print_player(struct cli *cli, const char *number)
{
	PGresult *pieces = fetch_pieces(cli, number, LONGEST_ON_PAGE_MS);
	int fd = memfd_create("wav", MFD_CLOEXEC);
	long ms = write_wav(fd, pieces);
	/* A multiple of three, so that the parts join. */
	unsigned char part[3 * 1024], text[4 * 1024 + 1];
	ssize_t len;

	if (ms < 0)
		db_fail(&cli->db, "cannot put the recording into the page: %s", strerror(errno));
	fputs("<audio controls src='data:audio/wav;base64,", stdout);
	for (off_t at = 0; (len = pread(fd, part, sizeof(part), at)) > 0; at += len) {
		osmo_base64_encode(text, sizeof(text), &(size_t){ 0 }, part, len);
		fputs((const char *)text, stdout);
	}
	puts("'></audio>");
	puts("<p class=faint>A page has at most the first half hour. <code>vgcsctl history audio</code> gives "
	     "all.</p>");
	if (fd >= 0)
		close(fd);
	PQclear(pieces);
}

static long save(struct cli *cli, const PGresult *pieces, const char *path)
{
	int fd = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	long ms = fd < 0 ? -1 : write_wav(fd, pieces);

	if (ms < 0)
		db_fail(&cli->db, "%s: %s", path, strerror(errno));
	if (ms < 0 && fd >= 0)
		unlink(path);
	if (fd >= 0)
		close(fd);
	return ms;
}

enum status run_audio(struct cli *cli, char **args)
{
	PGresult *pieces;
	json_t *speakers;
	long ms = -1;

	if (!is_digits(args[0], 1, 18))
		return cli_error(STATUS_USAGE, "'%s' is not a record's number", args[0]);
	if (!db_query_number(&cli->db, "SELECT count(*) FROM call_record WHERE number = $1", DB_PARAMS(args[0])))
		db_fail(&cli->db, "there is no record %s", args[0]);
	pieces = fetch_pieces(cli, args[0], LONGEST_MS);
	if (PQntuples(pieces))
		ms = save(cli, pieces, args[1]);
	else
		db_fail(&cli->db,
			"record %s has no recording: the call is not recorded, nobody spoke, or it has been removed",
			args[0]);
	PQclear(pieces);
	if (ms < 0)
		return STATUS_FAILED;
	speakers = audio_speakers(cli, args[0]);
	output_result(cli, json_pack("{sf sO}", "seconds", (double)ms / 1000, "speakers", speakers),
		      "Wrote %.1f s to %s.", (double)ms / 1000, args[1]);
	if (!cli->json)
		print_table(stdout, json_incref(speakers));
	json_decref(speakers);
	return STATUS_DONE;
}

enum status run_keep_audio(struct cli *cli, char **args)
{
	const char *days = NULL, *megabytes = NULL;
	json_t *rows;

	for (; *args; args++) {
		if (!strncmp(*args, "days=", 5) && is_digits(*args + 5, 1, 5))
			days = *args + 5;
		else if (!strncmp(*args, "megabytes=", 10) && is_digits(*args + 10, 1, 9))
			megabytes = *args + 10;
		else
			return cli_error(STATUS_USAGE, "'%s' is neither days=NUMBER nor megabytes=NUMBER", *args);
	}
	if (days || megabytes)
		db_run(&cli->db,
		       "UPDATE recording_bounds SET days = coalesce($1, days), megabytes = coalesce($2, megabytes)",
		       DB_PARAMS(days, megabytes));
	rows = query_json(cli, "SELECT days, megabytes FROM recording_bounds", DB_NO_PARAMS);
	if (json_array_size(rows))
		output_record(cli, json_incref(json_array_get(rows, 0)));
	json_decref(rows);
	return STATUS_DONE;
}
