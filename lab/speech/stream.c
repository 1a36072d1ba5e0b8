#include "lab/speech/stream.h"

#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

#include <osmocom/core/select.h>

#include "lab/lab.h"
#include "media/rtp.h"

#define EVENT_END 0x80
#define EVENT_REPEATS 3

struct stream {
	const struct stream_ops *ops;
	void *owner;
	int fd;
	struct osmo_sockaddr address;
	struct rtp_peer peer;
	struct coder encoder, decoder;

	struct llist_head speaking_entry;
	struct voice *voice;
	struct rtp_packet sent;

	uint64_t frames_received;
	struct rtp_packet received;
};

uint64_t stream_frames_received;
const struct stream_probe *stream_probe;
static LLIST_HEAD(speaking);
/* The Osmocom loop polls each descriptor each time round, which thousands of cells would make slow. */
static struct osmo_fd all_sockets, ticker;

static void send_packet(struct stream *stream, uint8_t payload_type, const uint8_t *payload, size_t len)
{
	uint8_t packet[RTP_HEADER_SIZE + FRAME_MAX_SIZE];

	stream->sent.payload_type = payload_type;
	stream->sent.sequence++;
	rtp_write_header(packet, &stream->sent);
	memcpy(packet + RTP_HEADER_SIZE, payload, len);
	sendto(stream->fd, packet, RTP_HEADER_SIZE + len, 0, &stream->peer.address.u.sa,
	       osmo_sockaddr_size(&stream->peer.address));
}

static int tick(struct osmo_fd *fd, unsigned int what)
{
	int16_t pcm[FRAME_SAMPLES];
	uint8_t frame[FRAME_MAX_SIZE];
	struct stream *stream;
	uint64_t ticks;

	if (read(fd->fd, &ticks, sizeof(ticks)) != sizeof(ticks))
		return 0;
	while (ticks--) {
		llist_for_each_entry(stream, &speaking, speaking_entry) {
			voice_next(stream->voice, pcm);
			codec_encode(&stream->encoder, stream->peer.codec, pcm, frame);
			stream->sent.timestamp += FRAME_SAMPLES;
			if (stream_probe)
				stream_probe->sent();
			send_packet(stream, stream->peer.payload_type, frame, codec_frame_size(stream->peer.codec));
		}
	}
	return 0;
}

static void check_continuity(struct stream *stream, const struct rtp_packet *packet)
{
	const struct rtp_packet *last = &stream->received;
	int32_t step = packet->timestamp - last->timestamp;
	/* More than one if the bridge, on a busy machine, has dropped some. */
	int sent = (int16_t)(packet->sequence - last->sequence);

	/* A new SSRC at a port that a media gateway or the bridge has given out again is a new stream. */
	if (stream->frames_received && packet->ssrc == last->ssrc &&
	    (sent <= 0 || step < sent * FRAME_SAMPLES || step % FRAME_SAMPLES))
		lab_deviation("RTP at port %u: sequence %u with timestamp %u follows %u with %u",
			      osmo_sockaddr_port(&stream->address.u.sa), packet->sequence, packet->timestamp,
			      last->sequence, last->timestamp);
	stream->frames_received++;
	stream->received = *packet;
}

static void receive(struct stream *stream)
{
	int16_t pcm[FRAME_SAMPLES];
	struct rtp_packet packet;
	uint8_t data[512];
	ssize_t len = recv(stream->fd, data, sizeof(data), 0);

	if (len < 0 || rtp_parse(&packet, data, len) < 0 || packet.payload_type != stream->peer.payload_type ||
	    packet.payload_len != codec_frame_size(stream->peer.codec))
		return;
	stream_frames_received++;
	if (stream_probe)
		stream_probe->received(stream->frames_received);
	check_continuity(stream, &packet);
	if (stream->ops->has_listener(stream->owner)) {
		codec_decode(&stream->decoder, stream->peer.codec, packet.payload, pcm);
		stream->ops->heard(stream->owner, pcm);
	}
}

static int sockets_readable(struct osmo_fd *fd, unsigned int what)
{
	struct epoll_event events[256];
	int n = epoll_wait(fd->fd, events, ARRAY_SIZE(events), 0);

	for (int i = 0; i < n; i++)
		receive(events[i].data.ptr);
	return 0;
}

static void init_once(void)
{
	if (all_sockets.cb)
		return;
	osmo_fd_setup(&all_sockets, epoll_create1(EPOLL_CLOEXEC), OSMO_FD_READ, sockets_readable, NULL, 0);
	osmo_fd_register(&all_sockets);
	ticker.fd = -1;
	osmo_timerfd_setup(&ticker, tick, NULL);
	osmo_timerfd_schedule(&ticker, NULL, &(struct timespec){ .tv_nsec = FRAME_MS * 1000000L });
}

static int stream_destroy(struct stream *stream)
{
	llist_del(&stream->speaking_entry);
	epoll_ctl(all_sockets.fd, EPOLL_CTL_DEL, stream->fd, NULL);
	close(stream->fd);
	coder_cleanup(&stream->encoder);
	coder_cleanup(&stream->decoder);
	return 0;
}

struct stream *stream_open(const void *owner, const char *ip, const struct stream_ops *ops)
{
	struct stream *stream = talloc_zero(owner, struct stream);
	socklen_t len = sizeof(stream->address);

	init_once();
	*stream = (struct stream){ .ops = ops, .owner = (void *)owner };
	INIT_LLIST_HEAD(&stream->speaking_entry);
	address_parse(&stream->address, ip, 0);
	stream->fd = socket(stream->address.u.sa.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	talloc_set_destructor(stream, stream_destroy);
	if (stream->fd < 0 || bind(stream->fd, &stream->address.u.sa, osmo_sockaddr_size(&stream->address)) < 0) {
		lab_deviation("cannot open an RTP socket at %s: %m", ip);
		talloc_free(stream);
		return NULL;
	}
	getsockname(stream->fd, &stream->address.u.sa, &len);
	stream->sent.ssrc = stream->sent.timestamp = lab_now_us() * 2654435761U;
	epoll_ctl(all_sockets.fd, EPOLL_CTL_ADD, stream->fd,
		  &(struct epoll_event){ .events = EPOLLIN, .data.ptr = stream });
	return stream;
}

void stream_pass_to(struct stream *stream, void *owner)
{
	stream->owner = owner;
	talloc_steal(owner, stream);
}

const struct osmo_sockaddr *stream_address(const struct stream *stream)
{
	return &stream->address;
}

void stream_connect(struct stream *stream, const struct rtp_peer *peer)
{
	stream->peer = *peer;
}

void stream_speak(struct stream *stream, struct voice *voice)
{
	stream->voice = voice;
	llist_del_init(&stream->speaking_entry);
	if (voice)
		llist_add(&stream->speaking_entry, &speaking);
}

bool stream_send_dtmf(struct stream *stream, char digit)
{
	static const char digits[] = "0123456789*#ABCD";
	const char *found = strchr(digits, digit);
	uint8_t event[4] = { found ? found - digits : 0, EVENT_END, 0, FRAME_SAMPLES };

	if (!found || !stream->peer.dtmf_type)
		return false;
	stream->sent.timestamp += FRAME_SAMPLES;
	for (int i = 0; i < EVENT_REPEATS; i++)
		send_packet(stream, stream->peer.dtmf_type, event, sizeof(event));
	return true;
}
