/* Random sequences of SIP messages against a running server, inside lab/network. Most are well formed and out
 * of turn, which is what a parser's fuzzer never reaches. It plays the dispatchers of tests/networks/fuzz. */
#include <arpa/inet.h>
#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#define OWN "127.0.0.24"
#define SERVER "127.0.0.12"
#define MESSAGE_SIZE 8192
#define LONGEST_SEQUENCE 12
/* Longer than the server takes to replace a SIP process that hangs. */
#define PATIENCE_MS 15000
#define PICK(array) (array)[below(sizeof(array) / sizeof(*(array)))]

#define SDP(address, rest) "v=0\r\no=- 1 1 IN " address "\r\ns=-\r\nc=IN " address "\r\nt=0 0\r\n" rest
#define AUDIO "m=audio 6000 RTP/AVP 8 0 96\r\na=rtpmap:96 telephone-event/8000\r\n"

static const char *const methods[] = { "INVITE",  "INVITE", "ACK",    "ACK",	  "ACK",     "CANCEL",
				       "BYE",	  "UPDATE", "PRACK",  "INFO",	  "MESSAGE", "REGISTER",
				       "OPTIONS", "REFER",  "NOTIFY", "SUBSCRIBE" };
static const char *const numbers[] = { "5020000200", "5020000200", "5010002299", "5010002299", "5010003299", "1" };
static const int statuses[] = { 100, 180, 183, 183, 200, 200, 200, 200, 202, 302, 305, 401,
				407, 408, 420, 422, 481, 486, 487, 491, 500, 503, 603 };
static const char *const via_parameters[] = { ";rport", ";maddr=127.255.255.255", ";received=127.0.0.99", ";rport=0",
					      ";comp=sigcomp" };
static const char *const headers[] = {
	"Require: 100rel",
	"Require: 100rel\r\nRSeq: 1",
	"Require: 100rel\r\nRSeq: 2",
	"Require: timer",
	"Supported: 100rel, timer, path",
	"Session-Expires: 90;refresher=uas",
	"Session-Expires: 1",
	"Min-SE: 4000000000",
	"RAck: 1 1 INVITE",
	("Record-Route: <sip:" OWN ";lr>, <sip:localhost>"),
	("Route: <sip:" SERVER ";lr>"),
	("Path: <sip:" OWN ";lr;transport=tcp>"),
	"Reason: SIP;cause=408",
	"Reason: Q.850;cause=38",
	"Retry-After: 0",
	"Expires: 0",
	"Contact: *",
	"Timestamp: 1",
	"Allow: INVITE",
	"Replaces: a;to-tag=1;from-tag=2",
	("Event: refer\r\nRefer-To: <sip:a@" OWN ">"),
	"P-Asserted-Identity: <sip:called@lab>, <tel:+1>",
	"WWW-Authenticate: Digest realm=\"a:b\", nonce=\"1\", qop=\"auth\"",
	"Proxy-Authenticate: Digest realm=\"\", nonce=\"2\", stale=true",
	"Authorization: Digest username=\"caller\", realm=\"vgcs-msc\", nonce=\"0\", uri=\"a\", response=\"0\"",
	"User-to-User: 0431323334353637383930313233343536373839;encoding=hex",
};
static const char *const contacts[] = {
	"<sip:a@" OWN ">",	     "<sip:a@" OWN ">", "<sip:a@" OWN ":5999;transport=tcp>",
	"<sip:a@localhost?Route=x>", "<sips:a@[::1]>",	"<tel:1>"
};
static const struct body {
	const char *type, *text;
} bodies[] = {
	{ "application/sdp", SDP("IP4 " OWN, AUDIO) },
	{ "application/sdp", SDP("IP4 " OWN, AUDIO) },
	{ "application/sdp", SDP("IP4 " OWN, "m=video 5000 RTP/AVP 31\r\n" AUDIO "a=sendonly\r\na=rtcp:0\r\n") },
	{ "application/sdp", SDP("IP4 0.0.0.0", AUDIO) },
	{ "application/sdp", SDP("IP6 ::1", AUDIO) },
	{ "application/dtmf-relay", "Signal=#\r\n" },
	{ "multipart/mixed;boundary=b",
	  "--b\r\nContent-Type: application/sdp\r\n\r\n" SDP(
		  "IP4 " OWN, AUDIO) "\r\n--b\r\n"
				     "Content-Type: application/isup\r\n\r\n\x0c\x02\r\n--b--\r\n" },
};

/* The dialog at hand. The server may have begun it. */
static struct {
	char call_id[128], from[512], to[512];
	const char *number;
	unsigned int cseq, branch, invite_cseq, invite_branch;
} dialog;
/* The server's last request, and its last INVITE. */
static char request[MESSAGE_SIZE], invite[MESSAGE_SIZE];
static struct sockaddr_in own = { .sin_family = AF_INET }, server = { .sin_family = AF_INET };
static int udp, tcp = -1;
static unsigned long n_sent, n_answered, n_rung;

static unsigned int below(size_t n)
{
	return random() % n;
}

static bool one_in(unsigned int n)
{
	return !below(n);
}

/* Leaves the value as it is if there is no such header. */
static void read_header(char *value, size_t size, const char *message, const char *name)
{
	const char *found = strstr(message, name);

	if (found)
		snprintf(value, size, "%.*s", (int)strcspn(found + strlen(name), "\r"), found + strlen(name));
}

static void take(const char *message)
{
	char call_id[sizeof(dialog.call_id)] = "";

	read_header(call_id, sizeof(call_id), message, "\nCall-ID: ");
	if (strncmp(message, "SIP/2.0 ", 8) != 0) {
		snprintf(request, sizeof(request), "%s", message);
		if (!strncmp(message, "INVITE", 6) && ++n_rung)
			snprintf(invite, sizeof(invite), "%s", message);
	} else if (!strcmp(call_id, dialog.call_id) && strstr(message, " INVITE\r") && message[8] <= '2') {
		n_answered += message[8] == '2';
		read_header(dialog.to, sizeof(dialog.to), message, "\nTo: ");
	}
}

/* True if a message with that text has come. */
static bool listen_for(int ms, const char *wanted)
{
	struct pollfd sockets[] = { { udp, POLLIN, 0 }, { tcp, POLLIN, 0 } };
	char message[MESSAGE_SIZE];

	while (poll(sockets, 2, ms) > 0) {
		ssize_t len = recv(sockets[!sockets[0].revents].fd, message, sizeof(message) - 1, MSG_DONTWAIT);

		if (len <= 0 && !sockets[0].revents) {
			close(sockets[1].fd);
			tcp = sockets[1].fd = -1;
		} else if (len > 0) {
			message[len] = '\0';
			take(message);
			if (wanted && strstr(message, wanted))
				return true;
		}
	}
	return false;
}

static void damage(char *message, size_t *len)
{
	static const char odd[] = "\0\r\n ,;:<>\"=@%9\xff";
	size_t at = below(*len), cut = below(*len - at) % 40;

	if (one_in(2)) {
		message[at] = PICK(odd);
	} else {
		memmove(message + at, message + at + cut, *len - at - cut);
		*len -= cut;
	}
}

/* Adds to the first lines what any message may have, and sends it. */
static void finish(FILE *out, char *message, bool likes_sdp, bool over_tcp)
{
	const struct body *body = likes_sdp && !one_in(3) ? &bodies[0] : one_in(3) ? &PICK(bodies) : NULL;
	size_t len;

	if (!one_in(20))
		fprintf(out, "Contact: %s\r\n", PICK(contacts));
	while (one_in(2) && ftell(out) < MESSAGE_SIZE / 2)
		fprintf(out, "%s\r\n", PICK(headers));
	if (body)
		fprintf(out, "Content-Type: %s\r\n", body->type);
	fprintf(out, "Content-Length: %zu\r\n\r\n%s", body ? strlen(body->text) : 0, body ? body->text : "");
	len = ftell(out);
	fclose(out);
	while (one_in(8))
		damage(message, &len);
	do {
		if (over_tcp)
			send(tcp, message, len, MSG_NOSIGNAL | MSG_DONTWAIT);
		else
			sendto(udp, message, MIN(len, MESSAGE_SIZE), 0, (struct sockaddr *)&server, sizeof(server));
		n_sent++;
	} while (one_in(10));
}

static void send_request(const char *method)
{
	bool is_invite = !strcmp(method, "INVITE"), follows = !strcmp(method, "ACK") || !strcmp(method, "CANCEL");
	bool over_tcp = tcp >= 0 && !one_in(8);
	char message[MESSAGE_SIZE];
	FILE *out = fmemopen(message, sizeof(message), "w");

	dialog.cseq += one_in(20) ? -1 : !one_in(10);
	dialog.branch += !one_in(10);
	if (is_invite) {
		dialog.invite_cseq = dialog.cseq;
		dialog.invite_branch = dialog.branch;
	}
	fprintf(out, "%s sip:%s@" SERVER " SIP/2.0\r\nVia: SIP/2.0/%s " OWN ":%d;branch=%s%u%s\r\n", method,
		dialog.number, over_tcp ? "TCP" : "UDP", one_in(30) ? 0 : 5060, one_in(30) ? "" : "z9hG4bK",
		follows && !one_in(3) ? dialog.invite_branch : dialog.branch, one_in(5) ? PICK(via_parameters) : "");
	fprintf(out, "From: %s\r\nTo: %s\r\nCall-ID: %s\r\nCSeq: %u %s\r\n", dialog.from, dialog.to, dialog.call_id,
		follows ? dialog.invite_cseq : dialog.cseq, method);
	finish(out, message, is_invite, over_tcp);
}

/* One that has answered the server's INVITE goes on in that dialog. */
static void send_response(const char *to)
{
	char message[MESSAGE_SIZE], via[256] = "", cseq[64] = "", from[400] = "", own_name[400] = "", call_id[128] = "";
	FILE *out = fmemopen(message, sizeof(message), "w");
	const char *tag;

	read_header(via, sizeof(via), to, "\nVia: ");
	read_header(cseq, sizeof(cseq), to, "\nCSeq: ");
	read_header(from, sizeof(from), to, "\nFrom: ");
	read_header(own_name, sizeof(own_name), to, "\nTo: ");
	read_header(call_id, sizeof(call_id), to, "\nCall-ID: ");
	tag = strstr(own_name, "tag=") ? "" : one_in(6) ? ";tag=fork" : ";tag=1";
	fprintf(out, "SIP/2.0 %d Fuzz\r\nVia: %s\r\nFrom: %s\r\nTo: %s%s\r\nCall-ID: %s\r\nCSeq: %s\r\n",
		PICK(statuses), via, from, own_name, tag, call_id, cseq);
	finish(out, message, to == invite, false);
	if (to == invite && one_in(2)) {
		snprintf(dialog.call_id, sizeof(dialog.call_id), "%s", call_id);
		snprintf(dialog.from, sizeof(dialog.from), "%s%s", own_name, tag);
		snprintf(dialog.to, sizeof(dialog.to), "%s", from);
	}
}

static void toggle_connection(void)
{
	struct sockaddr_in any_port = { .sin_family = AF_INET, .sin_addr = own.sin_addr };

	if (tcp >= 0) {
		close(tcp);
		tcp = -1;
	} else if ((tcp = socket(AF_INET, SOCK_STREAM, 0)) >= 0 &&
		   (bind(tcp, (struct sockaddr *)&any_port, sizeof(any_port)) < 0 ||
		    connect(tcp, (struct sockaddr *)&server, sizeof(server)) < 0)) {
		close(tcp);
		tcp = -1;
	}
}

static void play_sequence(unsigned long serial)
{
	dialog.number = PICK(numbers);
	snprintf(dialog.call_id, sizeof(dialog.call_id), "%lu", serial);
	snprintf(dialog.from, sizeof(dialog.from), "<sip:%s@lab>;tag=1", one_in(10) ? "guarded" : "caller");
	snprintf(dialog.to, sizeof(dialog.to), "<sip:%s@" SERVER ">", dialog.number);
	send_request("INVITE");
	for (unsigned int steps = below(LONGEST_SEQUENCE); steps; steps--) {
		listen_for(below(3), NULL);
		if (one_in(25))
			toggle_connection();
		if (request[0] && one_in(3))
			send_response(invite[0] && !one_in(3) ? invite : request);
		else
			send_request(PICK(methods));
	}
}

/* Waiting for this also keeps us from outrunning the server. */
static bool server_answers(unsigned long serial)
{
	char message[512], wanted[32];
	int len;

	snprintf(wanted, sizeof(wanted), "alive-%lu\r", serial);
	len = snprintf(message, sizeof(message),
		       "OPTIONS sip:" SERVER " SIP/2.0\r\nVia: SIP/2.0/UDP " OWN ";branch=z9hG4bK-%lu\r\n"
		       "From: <sip:a@lab>;tag=1\r\nTo: <sip:b@lab>\r\nCall-ID: %s\nCSeq: 1 OPTIONS\r\n\r\n",
		       serial, wanted);
	for (int waited_ms = 0; waited_ms < PATIENCE_MS; waited_ms += 100) {
		sendto(udp, message, len, 0, (struct sockaddr *)&server, sizeof(server));
		if (listen_for(100, wanted))
			return true;
	}
	return false;
}

int main(int argc, char **argv)
{
	unsigned long sequences = argc == 3 ? strtoul(argv[2], NULL, 10) : 0;

	/* Damaged messages name any address, and the server must have no route to one. */
	if (!sequences || !getenv("LAB_ISOLATED")) {
		fputs("Usage, only in the namespace of lab/network: sip-fuzz SEED SEQUENCES\n", stderr);
		return 2;
	}
	srandom(strtoul(argv[1], NULL, 10));
	own.sin_port = server.sin_port = htons(5060);
	inet_pton(AF_INET, OWN, &own.sin_addr);
	inet_pton(AF_INET, SERVER, &server.sin_addr);
	udp = socket(AF_INET, SOCK_DGRAM, 0);
	if (udp < 0 || bind(udp, (struct sockaddr *)&own, sizeof(own)) < 0) {
		perror("sip-fuzz: " OWN);
		return 1;
	}
	for (unsigned long serial = 0; serial < sequences; serial++) {
		play_sequence(serial);
		if (!server_answers(serial)) {
			printf("the server is silent after sequence %lu\n", serial);
			return 1;
		}
	}
	printf("sent %lu messages; was answered %lu times and rung %lu times\n", n_sent, n_answered, n_rung);
	/* A run that has never got into a dialog has tried nothing. */
	return n_answered && n_rung ? 0 : 1;
}
