#include "lab/load/baselines.h"

#include <time.h>
#include <unistd.h>

#include "lab/load/meter.h"
#include "lab/ss7_node.h"

#define FIRST_POINT_CODE 9001
#define ROUND_TRIPS 2000
/* A cell takes three messages: our request, its confirmation, and the result. */
#define ROUND_TRIPS_OF_1000_CELLS 1500
#define WINDOW 256
#define CELLS 16
#define PACKET_LEN 45
#define FRAMES 100

static struct ss7_node asker, echo;
static unsigned int echoes, to_send;

static void send_from(struct ss7_node *from, const struct ss7_node *to)
{
	static const uint8_t octets[48];

	osmo_sccp_tx_unitdata(from->user, &from->address, &to->address, octets, sizeof(octets));
}

static void send_next(void)
{
	if (to_send) {
		to_send--;
		send_from(&asker, &echo);
	}
}

static int receive(struct osmo_prim_hdr *header, void *user)
{
	bool is_data = OSMO_PRIM_HDR(header) == OSMO_PRIM(OSMO_SCU_PRIM_N_UNITDATA, PRIM_OP_INDICATION);

	if (is_data && osmo_sccp_user_get_priv(user) == &echo) {
		send_from(&echo, &asker);
	} else if (is_data) {
		echoes++;
		send_next();
	}
	msgb_free(header->msg);
	return 0;
}

static uint64_t time_round_trips(unsigned int n, unsigned int window)
{
	uint64_t started_us = lab_now_us();

	echoes = 0;
	to_send = n;
	while (window--)
		send_next();
	AWAIT(echoes == n);
	return lab_now_us() - started_us;
}

void baseline_stp(void)
{
	struct samples samples = {};

	ss7_node_start(&asker, FIRST_POINT_CODE, OSMO_SCCP_SSN_BSSAP, receive, &asker);
	ss7_node_start(&echo, FIRST_POINT_CODE + 1, OSMO_SCCP_SSN_BSSAP, receive, &echo);
	AWAIT(ss7_node_is_up(&asker) && ss7_node_is_up(&echo));
	for (int i = 0; i < ROUND_TRIPS; i++)
		samples_add(&samples, time_round_trips(1, 1));
	samples_report(&samples, "stp_round_trip");
	for (int i = 0; i < REPEATS; i++) {
		meter_rest(100000);
		meter_result("stp_1000_cells_ms", time_round_trips(ROUND_TRIPS_OF_1000_CELLS, WINDOW) / 1000.0);
	}
}

static uint64_t own_cpu_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

/* At the pace of speech, since caches cool down between frames. */
void baseline_sendmmsg(void)
{
	uint8_t packet[PACKET_LEN] = {};
	struct iovec part = { packet, sizeof(packet) };
	struct osmo_sockaddr addresses[CELLS];
	struct mmsghdr messages[CELLS];
	int sender = socket(AF_INET, SOCK_DGRAM, 0), receivers[CELLS];
	uint64_t started_ns, sent = 0;

	for (int i = 0; i < CELLS; i++) {
		socklen_t len = sizeof(addresses[i].u.sin);

		address_parse(&addresses[i], "127.0.0.1", 0);
		receivers[i] = socket(AF_INET, SOCK_DGRAM, 0);
		OSMO_ASSERT(receivers[i] >= 0 && bind(receivers[i], &addresses[i].u.sa, len) == 0);
		getsockname(receivers[i], &addresses[i].u.sa, &len);
		messages[i] = (struct mmsghdr){
			.msg_hdr = { .msg_name = &addresses[i], .msg_namelen = len, .msg_iov = &part, .msg_iovlen = 1 }
		};
	}
	started_ns = own_cpu_ns();
	for (int frame = 0; frame < FRAMES; frame++) {
		sent += sendmmsg(sender, messages, CELLS, 0);
		usleep(20000);
	}
	meter_result("sendmmsg_cpu_us", (own_cpu_ns() - started_ns) / 1000.0 / sent);
	for (int i = 0; i < CELLS; i++)
		close(receivers[i]);
	close(sender);
}
