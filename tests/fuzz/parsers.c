/* libFuzzer's entry for each parser that we wrote or generate. $FUZZ_TARGET picks one. */
#include <stdlib.h>
#include <string.h>

#include <osmocom/core/talloc.h>

#include "base/address.h"
#include "bssap/cc.h"
#include "bssap/gcc.h"
#include "bssap/mm.h"
#include "bssap/paging.h"
#include "bssap/report.h"
#include "cli/csv_file.h"
#include "lab/radio/notification.h"
#include "lab/radio/si10.h"
#include "lab/radio/si10bis.h"
#include "map/dialogue.h"
#include "media/conference.h"
#include "server/alert/decode.h"
#include "sip/isup.h"
#include "sip/sdp.h"

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t len);

/* What is decoded is also encoded again, since the server echoes parts of it. */
static void fuzz_gcc(const uint8_t *data, size_t len)
{
	struct gcc_msg msg;

	if (gcc_decode(&msg, data, len) == 0)
		msgb_free(gcc_encode(&msg));
}

static void fuzz_mm(const uint8_t *data, size_t len)
{
	struct cc_msg cc;

	mm_decode(&(struct mm_msg){}, data, len);
	if (cc_decode(&cc, data, len) == 0)
		report_decode(&(struct confirmation){}, cc.user_user, cc.user_user_len);
}

static void fuzz_bssmap(const uint8_t *data, size_t len)
{
	struct bssap_msg msg;

	if (bssap_decode(&msg, data, len) < 0)
		return;
	rr_talker_identity(&msg.identity, msg.l3, msg.l3_len);
	rr_paging_response(msg.classmark2, &msg.identity, msg.l3, msg.l3_len);
	paging_area_decode(&(struct paging_area){}, &msg);
}

static void fuzz_rr(const uint8_t *data, size_t len)
{
	rr_talker_identity(&(struct osmo_mobile_identity){}, data, len);
	notification_decode(&(struct notification){}, data, len);
	rr_responded_call(&(struct call_ref){}, data, len);
	si10_decode(&(struct si10){}, data, len);
	si10bis_decode(&(struct si10bis){}, data, len);
	rr_decode_uplink_status(&(struct uplink_status){}, data, len);
	rr_decode_priority_request(&(struct priority_request){}, data, len);
	rr_decode_uplink_grant(&(uint8_t){ 0 }, data, len);
}

static void drop_tcap(void *data, uint32_t peer, const uint8_t *octets, size_t len)
{
}

static void drop_reason(void *data, uint32_t peer, const char *reason)
{
}

static void drop_operation(void *owner, const struct map_op *op)
{
}

static void drop_end(void *owner, bool aborted)
{
}

static const struct map_dialogue_ops dialogue_ops = { .received = drop_operation, .closed = drop_end };

static void adopt(void *data, struct map_dialogue *dialogue, const struct map_op *op)
{
	map_dialogue_adopt(dialogue, &dialogue_ops, NULL);
}

/* With a dialogue open, so that a Continue can find one. */
static void fuzz_tcap(const uint8_t *data, size_t len)
{
	static const struct map_stack_ops ops = { .send = drop_tcap, .begun = adopt, .refused = drop_reason };
	struct map_op prepare = { .type = TCAP_INVOKE,
				  .code = MAP_PREPARE_GROUP_CALL,
				  .prepare.cipher = MAP_CIPHER_NONE };
	struct map_stack *stack = map_stack_alloc(NULL, &ops, NULL, 1);

	map_dialogue_begin(stack, 1, &prepare, &dialogue_ops, NULL);
	map_stack_receive(stack, 1, data, len);
	map_stack_receive(stack, 1, data, len);
	talloc_free(stack);
}

static void fuzz_isup(const uint8_t *data, size_t len)
{
	isup_rel_cause(data, len);
	isup_iam_priority(data, len);
}

static void fuzz_sdp(const uint8_t *data, size_t len)
{
	struct sdp_local local = {};
	struct sdp_remote remote;
	char answer[SDP_SIZE];

	address_parse(&local.address, "192.0.2.1", 4000);
	if (sdp_read(&remote, (const char *)data, len, AF_INET) == 0)
		sdp_write_answer(answer, &local, &remote);
}

static void drop_packet(void *data, const struct osmo_sockaddr *to, const uint8_t header[RTP_HEADER_SIZE],
			const uint8_t *payload, size_t len)
{
}

static void drop_flush(void *data)
{
}

static void drop_digit(void *data, uint32_t party, char digit)
{
}

static void drop_audible(void *data, bool audible)
{
}

static void drop_report(void *data, const struct osmo_sockaddr *to, const uint8_t *packet, size_t len)
{
}

/* The same packet from a cell and from two phones, so that it is transcoded and mixed; and as their RTCP. */
static void drop_cell_frame(void *data, const struct cell_frame *frame)
{
}

static void fuzz_rtp(const uint8_t *data, size_t len)
{
	static const struct conference_ops ops = { drop_packet,	 drop_flush,  drop_digit,
						   drop_audible, drop_report, drop_cell_frame };
	static const uint8_t payload_types[] = { [CODEC_GSM] = 3, [CODEC_PCMA] = 8, [CODEC_PCMU] = 0 };
	struct conference *conference = conference_alloc(NULL, &ops, NULL, 1);
	struct bridge_party parties[N_CODECS];

	conference_record(conference);
	for (enum codec codec = 0; codec < N_CODECS; codec++) {
		parties[codec] = (struct bridge_party){
			.id = codec + 1,
			.voice = codec + 1,
			.peer = { .codec = codec, .payload_type = payload_types[codec], .dtmf_type = 101 },
			.speech = codec == CODEC_GSM ? SPEECH_ALWAYS : SPEECH_WHEN_AUDIBLE,
		};
		address_parse(&parties[codec].peer.address, "192.0.2.1", 4000 + 2 * codec);
		parties[codec].peer.phone = (struct rtp_phone){ .is_phone = codec != CODEC_GSM,
								.host = address_host(&parties[codec].peer.address) };
		conference_set_party(conference, &parties[codec]);
	}
	for (uint64_t now_ms = 0; now_ms < 3UL * FRAME_MS; now_ms += FRAME_MS) {
		for (enum codec codec = 0; codec < N_CODECS; codec++) {
			conference_receive(conference, &parties[codec].peer.address, data, len, now_ms);
			conference_receive_report(conference, &parties[codec].peer.address, data, len, now_ms);
		}
		conference_tick(conference, now_ms);
		conference_keep_alive(conference, now_ms);
	}
	talloc_free(conference);
}

static void drop_row(void *data, unsigned int line, const char *const *values)
{
}

static void fuzz_csv(const uint8_t *data, size_t len)
{
	static FILE *nowhere;
	char *text = strndup((const char *)data, len);

	nowhere = nowhere ?: fopen("/dev/null", "w");
	for (const struct table *table = tables; table < tables + n_tables; table++)
		csv_text_read(table->file, text, table, &(struct problems){ .out = nowhere }, drop_row, NULL);
	free(text);
}

static void fuzz_cbsp(const uint8_t *data, size_t len)
{
	void *ctx = talloc_new(NULL);

	cbsp_decode_from_bsc(ctx, data, len);
	talloc_free(ctx);
}

static void (*target)(const uint8_t *data, size_t len);

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	static const struct {
		const char *name;
		void (*run)(const uint8_t *data, size_t len);
	} targets[] = {
		{ "gcc", fuzz_gcc },   { "mm", fuzz_mm },     { "bssmap", fuzz_bssmap }, { "rr", fuzz_rr },
		{ "tcap", fuzz_tcap }, { "isup", fuzz_isup }, { "sdp", fuzz_sdp },	 { "rtp", fuzz_rtp },
		{ "csv", fuzz_csv },   { "cbsp", fuzz_cbsp },
	};

	for (size_t i = 0; i < ARRAY_SIZE(targets); i++) {
		if (!strcmp(targets[i].name, getenv("FUZZ_TARGET") ?: ""))
			target = targets[i].run;
	}
	OSMO_ASSERT(target);
	return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t len)
{
	target(data, len);
	return 0;
}
