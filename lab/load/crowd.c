/* Many calls, or very large ones, in each of which somebody speaks. Most cells are sockets that only count, so that
 * the machine's time is the server's. A call's first cell has the talker, and its last one measures the delay. */
#include <linux/filter.h>
#include <linux/sock_diag.h>
#include <string.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

#include "lab/bss/group.h"
#include "lab/load/bench.h"
#include "lab/load/meter.h"
#include "media/rtp.h"

#define FRAMES 150
#define BARE_FRAMES 50
#define PACKET_SIZE (RTP_HEADER_SIZE + GSM_FRAME_SIZE)
/* With one, the server's threads would fight over its counter. */
#define SINKS 16
#define CELLS_IN_A_SINK 64
#define FIRST_SINK_IP 0x7f010001

struct spoken_call {
	unsigned long reference, n_cells, n_assigned;
	struct osmo_sockaddr *cells, msc;
	struct group_channel *talker_channel;
	int talker, probe;
};

static struct spoken_call *being_set_up;
static int sinks[SINKS];

static int open_socket(const char *ip)
{
	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK, 0);
	struct osmo_sockaddr address;

	address_parse(&address, ip, 0);
	OSMO_ASSERT(fd >= 0 && setsockopt(fd, SOL_SOCKET, SO_BINDTODEVICE, "lo", sizeof("lo")) == 0);
	OSMO_ASSERT(bind(fd, &address.u.sa, sizeof(address.u.sin)) == 0);
	return fd;
}

/* It takes packets for any address on loopback, and the kernel drops and counts them. */
static int open_sink(void)
{
	struct sock_filter drop = BPF_STMT(BPF_RET | BPF_K, 0);
	struct sock_fprog filter = { 1, &drop };
	int fd = open_socket("0.0.0.0");

	OSMO_ASSERT(setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof(filter)) == 0);
	return fd;
}

static uint64_t packets_in_sinks(void)
{
	uint32_t figures[SK_MEMINFO_VARS] = {};
	/* See tests/bench/sink. */
	uint64_t sum = meter_packets("sink");

	for (int i = 0; i < SINKS; i++) {
		getsockopt(sinks[i], SOL_SOCKET, SO_MEMINFO, figures, &(socklen_t){ sizeof(figures) });
		sum += figures[SK_MEMINFO_DROPS];
	}
	return sum;
}

static struct osmo_sockaddr place_cell(struct channel *channel, const struct osmo_sockaddr *msc)
{
	struct spoken_call *call = being_set_up;
	unsigned long nth = call->n_assigned++;
	int fd = !nth ? call->talker : nth == call->n_cells - 1 ? call->probe : sinks[nth / CELLS_IN_A_SINK % SINKS];
	struct osmo_sockaddr *address = &call->cells[nth];

	OSMO_ASSERT(nth < call->n_cells);
	getsockname(fd, &address->u.sa, &(socklen_t){ sizeof(*address) });
	if (osmo_sockaddr_is_any(address))
		address->u.sin.sin_addr.s_addr = htonl(FIRST_SINK_IP + nth);
	if (!nth) {
		call->msc = *msc;
		call->talker_channel = channel->owner;
	}
	return *address;
}

static void take_uplink(struct group_channel *group, const char *imsi)
{
	struct osmo_mobile_identity identity = { .type = GSM_MI_TYPE_IMSI };
	/* A TALKER INDICATION, with its classmark 2. */
	uint8_t l3[32] = { GSM48_PDISC_RR, GSM48_MT_RR_TALKER_IND, 3, 0x53, 0x1f, 0x02 };
	struct group_call *call = group->call;

	OSMO_STRLCPY_ARRAY(identity.imsi, imsi);
	l3[6] = osmo_mobile_identity_encode_buf(l3 + 7, sizeof(l3) - 7, &identity, false);
	call->uplink = UPLINK_IS_OURS;
	bsc_conn_send(&call->conn, gsm0808_create_uplink_request(&(struct gsm0808_uplink_request){}));
	AWAIT(call->acknowledged);
	bsc_conn_send(&call->conn, bssmap_uplink_confirmation(group->channel->cell->id, l3, 7 + l3[6]));
}

static void open_call(struct spoken_call *call, unsigned long reference, unsigned long cells)
{
	*call = (struct spoken_call){ reference, cells, .talker = open_socket("127.0.0.1"),
				      .probe = open_socket("127.0.0.1") };
	call->cells = talloc_zero_array(lab.ctx, struct osmo_sockaddr, cells);
	/* The kernel notes when each has come, so they can be read afterwards. */
	setsockopt(call->probe, SOL_SOCKET, SO_TIMESTAMP, &(int){ 1 }, sizeof(int));
	being_set_up = call;
	bench_set_up(reference, cells);
}

static void close_call(struct spoken_call *call)
{
	bench_end(call->reference, bench_connections() - call->n_cells);
	close(call->talker);
	close(call->probe);
	talloc_free(call->cells);
}

/* A lone talker's frames pass as they are, so each can carry the time. */
static void send_to_msc(const struct spoken_call *call, int frame)
{
	uint8_t packet[PACKET_SIZE];
	struct timeval now;

	memset(packet, 0xdb, sizeof(packet));
	rtp_write_header(packet, &(struct rtp_packet){ .payload_type = RTP_TYPE_GSM,
						       .sequence = frame,
						       .timestamp = frame * FRAME_SAMPLES,
						       .ssrc = call->reference });
	gettimeofday(&now, NULL);
	memcpy(packet + RTP_HEADER_SIZE + 1, &now, sizeof(now));
	sendto(call->talker, packet, sizeof(packet), 0, &call->msc.u.sa, sizeof(call->msc.u.sin));
}

/* What any server must do at the least. */
static void send_to_cells(const struct spoken_call *call, int frame)
{
	static struct mmsghdr messages[UIO_MAXIOV];
	struct iovec packet = { (uint8_t[PACKET_SIZE]){}, PACKET_SIZE };

	for (size_t done = 0, n; done < call->n_cells; done += n) {
		for (n = 0; n < ARRAY_SIZE(messages) && done + n < call->n_cells; n++)
			messages[n].msg_hdr = (struct msghdr){ .msg_name = &call->cells[done + n],
							       .msg_namelen = sizeof(struct sockaddr_in),
							       .msg_iov = &packet,
							       .msg_iovlen = 1 };
		sendmmsg(call->talker, messages, n, 0);
	}
}

/* The talkers are spread evenly over the 20 ms. Returns the seconds that it has taken. */
static double speak(const struct spoken_call *calls, size_t n, int frames,
		    void (*send)(const struct spoken_call *call, int frame))
{
	uint64_t started_us = lab_now_us();

	for (size_t i = 0; i < frames * n; i++) {
		uint64_t due_us = started_us + (i + 1) * FRAME_MS * 1000 / n, now_us;

		send(&calls[i % n], (int)(i / n));
		if ((now_us = lab_now_us()) < due_us)
			usleep(due_us - now_us);
	}
	return (double)(lab_now_us() - started_us) / 1e6;
}

static void read_delays(const struct spoken_call *call, struct samples *delays)
{
	union {
		struct cmsghdr header;
		uint8_t space[CMSG_SPACE(sizeof(struct timeval))];
	} stamp;
	uint8_t packet[PACKET_SIZE];
	struct msghdr message = { .msg_iov = &(struct iovec){ packet, sizeof(packet) },
				  .msg_iovlen = 1,
				  .msg_control = &stamp,
				  .msg_controllen = sizeof(stamp) };
	struct timeval sent, came;
	ssize_t len;

	while ((len = recvmsg(call->probe, &message, 0)) >= 0) {
		if (len != PACKET_SIZE)
			continue;
		memcpy(&sent, packet + RTP_HEADER_SIZE + 1, sizeof(sent));
		memcpy(&came, CMSG_DATA(&stamp.header), sizeof(came));
		samples_add(delays, (came.tv_sec - sent.tv_sec) * 1000000 + came.tv_usec - sent.tv_usec);
	}
}

static void report_last_cells(const char *name, const struct spoken_call *calls, size_t n)
{
	struct samples delays = {};

	for (size_t i = 0; i < n; i++)
		read_delays(&calls[i], &delays);
	meter_result(TEXT("%s_lost_percent", name), 100 - 100.0 * (double)delays.n / (double)(n * FRAMES));
	if (delays.n)
		samples_report(&delays, TEXT("%s_delay", name));
}

static void measure(const char *name, const struct spoken_call *calls, size_t n, bool has_alarm)
{
	/* The talker's cell and the last are no sinks. */
	double scale = (double)calls->n_cells / (double)(calls->n_cells - 2), packets;
	uint64_t cpu_ns = meter_cpu_ns(bench_nodes), before = packets_in_sinks();
	double seconds = speak(calls, n + has_alarm, FRAMES, send_to_msc);

	meter_result(TEXT("%s_cells_carried", name),
		     (double)(packets_in_sinks() - before) * scale / seconds * FRAME_MS / 1000);
	meter_rest(200000);
	packets = (double)(packets_in_sinks() - before) * scale;
	meter_result(TEXT("%s_cpu_us", name), (double)(meter_cpu_ns(bench_nodes) - cpu_ns) / 1000 / packets);
	report_last_cells(name, calls, n);
	if (has_alarm) {
		report_last_cells(TEXT("%s_alarm", name), calls + n, 1);
		return;
	}
	cpu_ns = meter_cpu_ns("lab");
	speak(calls, n, BARE_FRAMES, send_to_cells);
	meter_result(TEXT("%s_bare_cpu_us", name),
		     (double)(meter_cpu_ns("lab") - cpu_ns) / 1000 / (double)(BARE_FRAMES * n * calls->n_cells));
}

const char *run_crowd(struct actor *actor, char **words)
{
	size_t n = number(words[3]);
	bool has_alarm = words[5] && words[6];
	struct spoken_call *calls;

	if (!n || number(words[4]) < 3 || (has_alarm && number(words[6]) < 3))
		return "it takes a call, and three cells in each";
	calls = talloc_zero_array(lab.ctx, struct spoken_call, n + 1);
	for (int i = 0; i < SINKS; i++)
		sinks[i] = open_sink();
	bsc_speech_sink = place_cell;
	for (size_t i = 0; i < n + has_alarm; i++)
		open_call(&calls[i], i < n ? number(words[2]) + i : number(words[5]), number(words[i < n ? 4 : 6]));
	bsc_speech_sink = NULL;
	meter_rest(500000);
	for (size_t i = 0; i < n + has_alarm; i++)
		take_uplink(calls[i].talker_channel, words[1]);
	meter_rest(500000);
	measure(words[0], calls, n, has_alarm);
	for (size_t i = 0; i < n + has_alarm; i++)
		close_call(&calls[i]);
	for (int i = 0; i < SINKS; i++)
		close(sinks[i]);
	talloc_free(calls);
	return NULL;
}
