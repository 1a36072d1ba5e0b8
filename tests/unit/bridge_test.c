/* The order between the server's word to a media thread, and the packets that the thread reads. */
#include <semaphore.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <osmocom/core/select.h>
#include <osmocom/core/timer.h>

#include "base/address.h"
#include "media/media.h"
#include "tests/unit/test.h"

#define DESK 1
#define DTMF_TYPE 101

static struct media *media;
static struct bridge *bridge;
static int desk;
static sem_t is_about_to_read, may_read;
static char key;
static uint64_t refused;

/* Holds the thread up before its first read, as the scheduler may. */
int recvmmsg(int fd, struct mmsghdr *vmessages, unsigned int vlen, int flags, struct timespec *tmo)
{
	sem_post(&is_about_to_read);
	sem_wait(&may_read);
	sem_post(&may_read);
	return (int)syscall(SYS_recvmmsg, fd, vmessages, vlen, flags, tmo);
}

static void on_counts(const struct media_counts *counts)
{
	refused += counts->from_stranger;
}

static void on_dtmf(void *owner, uint32_t party, char digit)
{
	key = digit;
}

static const struct bridge_ops ops = { .dtmf = on_dtmf };

static void send_to_bridge(const char *hex)
{
	struct octets packet = from_hex(hex);
	const struct osmo_sockaddr *to = bridge_address(bridge);

	assert_int_equal(sendto(desk, packet.data, packet.len, 0, &to->u.sa, osmo_sockaddr_size(to)), packet.len);
}

static void answer_desk(struct bridge *to)
{
	struct bridge_party party = {
		.id = DESK,
		.voice = DESK,
		.peer = { .codec = CODEC_GSM, .dtmf_type = DTMF_TYPE, .phone.is_phone = true },
	};

	getsockname(desk, &party.peer.address.u.sa, &(socklen_t){ sizeof(party.peer.address) });
	bridge_set_party(to, &party);
}

static void press_hash_and_let_it_be_read(void)
{
	send_to_bridge("806500010000000000000001"
		       "0b8a0320");
	sem_post(&may_read);
	while (!key && !refused)
		osmo_select_main(0);
}

static int hold_the_thread(void **state)
{
	struct media_config config = { .first_port = 20000, .last_port = 30000, .threads = 1, .counted = on_counts };

	key = 0;
	refused = 0;
	sem_init(&is_about_to_read, 0, 0);
	sem_init(&may_read, 0, 0);
	address_parse(&config.bind, "127.0.0.1", 0);
	config.advertised = config.bind;
	desk = socket(AF_INET, SOCK_DGRAM, 0);
	assert_int_equal(bind(desk, &config.bind.u.sa, osmo_sockaddr_size(&config.bind)), 0);
	media = media_start(NULL, &config);
	bridge = bridge_open(media, EMLPP_0, &ops, NULL);
	send_to_bridge("23");
	/* The loop's only timer hands the socket to the thread. */
	while (osmo_timers_check())
		osmo_select_main(0);
	return sem_wait(&is_about_to_read);
}

static int stop(void **state)
{
	bridge_close(bridge);
	media_stop(media);
	return close(desk);
}

TEST(a_phone_is_known_before_its_first_key_is_read)
{
	answer_desk(bridge);
	press_hash_and_let_it_be_read();
	assert_int_equal(refused, 0);
	assert_int_equal(key, '#');
}

TEST(a_call_may_end_while_its_packets_are_read)
{
	struct bridge *next = bridge_open(media, EMLPP_0, &ops, NULL);

	bridge_close(bridge);
	bridge = next;
	answer_desk(bridge);
	press_hash_and_let_it_be_read();
	assert_int_equal(key, '#');
}

#undef T
#define T(name) cmocka_unit_test_setup_teardown(name, hold_the_thread, stop)
RUN_TESTS(T(a_phone_is_known_before_its_first_key_is_read), T(a_call_may_end_while_its_packets_are_read))
