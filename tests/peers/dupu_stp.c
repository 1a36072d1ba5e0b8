/* An STP at 127.0.0.3 that answers each DATA with DUPU, which osmo-stp never sends. It serves one ASP,
 * and prints a line for each DATA and each heartbeat. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <osmocom/core/bits.h>
#include <osmocom/core/socket.h>
#include <osmocom/sigtran/protocol/mtp.h>

#include "ss7/m3ua.h"

#define HEADER_LEN 8

static bool read_more(int fd, struct msgb *msg, size_t len)
{
	return !len ||
	       (len <= (size_t)msgb_tailroom(msg) && recv(fd, msgb_put(msg, len), len, MSG_WAITALL) == (ssize_t)len);
}

static void send_message(int fd, struct msgb *msg)
{
	send(fd, msgb_data(msg), msgb_length(msg), MSG_NOSIGNAL);
	msgb_free(msg);
}

static void answer(int fd, const struct msgb *request)
{
	struct m3ua_value data = m3ua_find(request, M3UA_IEI_PROT_DATA);
	struct msgb *msg;

	if (m3ua_kind(request) == M3UA_KIND(ASPSM, UP)) {
		send_message(fd, m3ua_alloc(M3UA_KIND(ASPSM, UP_ACK)));
		msg = m3ua_alloc(M3UA_KIND(MGMT, NTFY));
		m3ua_add(msg, M3UA_IEI_STATUS, &(uint32_t){ M3UA_NOTIFY_T_STATCHG << 16 | M3UA_NOTIFY_I_AS_INACT }, 1);
		send_message(fd, msg);
	} else if (m3ua_kind(request) == M3UA_KIND(ASPTM, ACTIVE)) {
		send_message(fd, m3ua_alloc(M3UA_KIND(ASPTM, ACTIVE_ACK)));
	} else if (m3ua_kind(request) == M3UA_KIND(ASPSM, BEAT)) {
		puts("BEAT");
		send_message(fd, m3ua_alloc(M3UA_KIND(ASPSM, BEAT_ACK)));
	} else if (data.len >= sizeof(struct m3ua_data_hdr)) {
		puts("DATA");
		msg = m3ua_alloc(M3UA_KIND(SNM, DUPU));
		m3ua_add(msg, M3UA_IEI_AFFECTED_PC,
			 &(uint32_t){ osmo_load32be(data.octets + offsetof(struct m3ua_data_hdr, dpc)) }, 1);
		m3ua_add(msg, M3UA_IEI_USER_CAUSE, &(uint32_t){ MTP_UNAVAIL_C_INACC_REM_USER << 16 | MTP_SI_SCCP }, 1);
		send_message(fd, msg);
	}
}

int main(void)
{
	int port = osmo_sock_init(AF_INET, SOCK_STREAM, IPPROTO_TCP, "127.0.0.3", M3UA_PORT, OSMO_SOCK_F_BIND), fd;
	struct msgb *msg = msgb_alloc(UINT16_MAX, "M3UA");

	setlinebuf(stdout);
	puts("listening");
	/* libosmo-sigtran drops its first connection without a word. */
	while ((fd = accept(port, NULL, NULL)) >= 0) {
		for (msgb_reset(msg);
		     read_more(fd, msg, HEADER_LEN) && read_more(fd, msg, osmo_load32be(msg->data + 4) - HEADER_LEN);
		     msgb_reset(msg))
			answer(fd, msg);
		close(fd);
	}
	return EXIT_FAILURE;
}
