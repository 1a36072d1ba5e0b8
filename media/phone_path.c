#include "media/phone_path.h"

#include <errno.h>

#include <osmocom/core/talloc.h>

#include "base/address.h"
#include "media/mixer.h"
#include "media/rtcp.h"

/* On average the 5 s of RFC 3550 6.2, and well within the 15 s of RFC 6263 7. */
#define SHORTEST_REPORT_MS 3000
#define REPORT_SPREAD_MS 4000
/* A stream may come from a new port, as when a NAT has forgotten it, once the old one has been quiet so long. */
#define MOVE_AFTER_MS 500
/* EIRENE's grant tone lasts 100 ms. */
#define TONE_FRAMES 5

struct phone_path {
	struct llist_head entry;
	struct party *party;
	struct osmo_sockaddr signalled, rtcp_address;
	/* It has sent since its last SDP. */
	bool is_found;
	uint64_t heard_ms;
	struct rtcp_state rtcp;
	uint64_t report_due_ms;
	uint32_t sent_at_last_report;
	unsigned int tone_frames_left;
};

static int path_destroy(struct phone_path *path)
{
	llist_del(&path->entry);
	return 0;
}

void phone_path_update(struct conference *conference, struct party *party, struct bridge_party *settings)
{
	struct rtp_peer *peer = &settings->peer;
	struct phone_path *path = party->phone;

	if (!peer->phone.is_phone) {
		TALLOC_FREE(party->phone);
		return;
	}
	if (!path) {
		path = party->phone = talloc_zero(party, struct phone_path);
		path->party = party;
		llist_add(&path->entry, &conference->phones);
		talloc_set_destructor(path, path_destroy);
	}
	path->is_found = false;
	if (same_address(&path->signalled, &peer->address)) {
		peer->address = party->is.peer.address;
		return;
	}
	path->signalled = path->rtcp_address = peer->address;
	osmo_sockaddr_set_port(&path->rtcp_address.u.sa,
			       peer->phone.rtcp_port ?: osmo_sockaddr_port(&peer->address.u.sa) + 1);
}

static bool is_its_stream(const struct phone_path *path, uint32_t ssrc)
{
	return path->rtcp.received && path->rtcp.ssrc == ssrc;
}

/* Several phones may be behind one NAT, so the best claim wins. 0 is none. */
static int claim(const struct phone_path *path, const struct osmo_sockaddr *from, const struct rtp_packet *packet,
		 uint64_t now_ms)
{
	const struct rtp_peer *peer = &path->party->is.peer;

	if (same_address(from, &path->signalled))
		return 5;
	if (!address_is_at(from, &peer->phone.host) ||
	    (rtp_peer_codec(peer, packet->payload_type) < 0 && !rtp_peer_takes_dtmf(peer, packet->payload_type)))
		return 0;
	if (is_its_stream(path, packet->ssrc))
		return now_ms - path->heard_ms >= MOVE_AFTER_MS ? 4 : 0;
	if (path->is_found)
		return 0;
	if (osmo_sockaddr_port(&from->u.sa) == osmo_sockaddr_port(&path->signalled.u.sa))
		return 3;
	return path->rtcp.received ? 1 : 2;
}

struct party *phone_path_latch(struct conference *conference, const struct osmo_sockaddr *from,
			       const struct rtp_packet *packet, uint64_t now_ms)
{
	struct phone_path *path, *best = NULL;
	int best_claim = 0;

	llist_for_each_entry(path, &conference->phones, entry) {
		int its_claim = claim(path, from, packet, now_ms);

		if (its_claim > best_claim) {
			best = path;
			best_claim = its_claim;
		}
	}
	if (!best)
		return NULL;
	party_move(conference, best->party, from);
	return best->party;
}

void phone_path_received(struct phone_path *path, const struct rtp_packet *packet, uint64_t now_ms)
{
	path->is_found = true;
	path->heard_ms = now_ms;
	rtcp_note_packet(&path->rtcp, packet, !rtp_peer_takes_dtmf(&path->party->is.peer, packet->payload_type),
			 now_ms);
}

void phone_path_sent(struct phone_path *path, size_t len)
{
	path->rtcp.packets_sent++;
	path->rtcp.octets_sent += len;
}

int conference_receive_report(struct conference *conference, const struct osmo_sockaddr *from, const uint8_t *data,
			      size_t len, uint64_t now_ms)
{
	struct phone_path *path;
	uint32_t ssrc;

	if (!rtcp_read_sender(data, len, &ssrc))
		return -EBADMSG;
	llist_for_each_entry(path, &conference->phones, entry) {
		if (same_address(from, &path->rtcp_address) ||
		    (address_is_at(from, &path->party->is.peer.phone.host) && is_its_stream(path, ssrc))) {
			path->rtcp_address = *from;
			rtcp_note_report(&path->rtcp, data, len, now_ms);
			return 0;
		}
	}
	return -EPERM;
}

/* Of the keep-alives in RFC 6263 4, RTCP on a port of its own does not hold the speech's path open, and not
 * every phone counts a packet that it cannot play. A frame of silence does for all. */
void conference_keep_alive(struct conference *conference, uint64_t now_ms)
{
	static const int16_t silence[FRAME_SAMPLES];
	uint32_t timestamp = mixer_clock(conference, now_ms);
	uint8_t report[RTCP_REPORT_SIZE];
	struct phone_path *path;
	size_t len;

	llist_for_each_entry(path, &conference->phones, entry) {
		if (now_ms < path->report_due_ms || osmo_sockaddr_is_any(&path->signalled))
			continue;
		path->report_due_ms =
			now_ms + SHORTEST_REPORT_MS + (conference->ssrc ^ now_ms) * 7919 % REPORT_SPREAD_MS;
		if (path->rtcp.packets_sent == path->sent_at_last_report)
			mixer_send_own(conference, path->party, timestamp, silence);
		path->sent_at_last_report = path->rtcp.packets_sent;
		len = rtcp_write_report(&path->rtcp, report, conference->ssrc, timestamp + path->party->lead, now_ms);
		conference->ops->report(conference->data, &path->rtcp_address, report, len);
	}
}

void phone_path_start_tone(struct phone_path *path)
{
	path->tone_frames_left = TONE_FRAMES;
}

bool phone_path_plays_tone(const struct phone_path *path)
{
	return path && path->tone_frames_left;
}

bool phone_paths_play_tones(const struct conference *conference)
{
	const struct phone_path *path;

	llist_for_each_entry(path, &conference->phones, entry) {
		if (path->tone_frames_left)
			return true;
	}
	return false;
}

void phone_paths_tick(struct conference *conference, uint64_t now_ms)
{
	int16_t pcm[FRAME_SAMPLES];
	struct phone_path *path;

	llist_for_each_entry(path, &conference->phones, entry) {
		struct party *party = path->party;
		unsigned int played = TONE_FRAMES - path->tone_frames_left;

		if (!path->tone_frames_left)
			continue;
		path->tone_frames_left--;
		dtmf_hash_tone(played, pcm);
		mixer_send_own(conference, party,
			       played ? party->next_timestamp - party->lead : mixer_clock(conference, now_ms), pcm);
	}
}
