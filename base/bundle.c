#include "base/bundle.h"

#include <dirent.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdlib.h>

#include <osmocom/core/select.h>
#include <osmocom/core/socket.h>

#define MOST_LINKS 64
/* Then the loop has its turn again, also if the socket is full. */
#define MOST_WRITES 64

static int links[MOST_LINKS];
static unsigned int n_links;

static bool is_connected_stream(int fd)
{
	struct osmo_sockaddr peer;
	int type;

	return getsockopt(fd, SOL_SOCKET, SO_TYPE, &type, &(socklen_t){ sizeof(type) }) == 0 && type == SOCK_STREAM &&
	       getpeername(fd, &peer.u.sa, &(socklen_t){ sizeof(peer) }) == 0;
}

void bundle_find_links(void)
{
	DIR *descriptors = opendir("/proc/self/fd");
	const struct dirent *entry;

	n_links = 0;
	if (!descriptors)
		return;
	while (n_links < MOST_LINKS && (entry = readdir(descriptors))) {
		int fd = strtol(entry->d_name, NULL, 10);

		if (osmo_fd_get_by_fd(fd) && is_connected_stream(fd))
			links[n_links++] = fd;
	}
	closedir(descriptors);
}

/* Looked up each time, since a write may close the link. */
static struct osmo_fd *writer(int fd)
{
	struct osmo_fd *ofd = osmo_fd_get_by_fd(fd);

	return ofd && ofd->when & OSMO_FD_WRITE ? ofd : NULL;
}

static void write_some(int fd, unsigned int most)
{
	struct osmo_fd *ofd;

	while (most-- && (ofd = writer(fd)))
		ofd->cb(ofd, OSMO_FD_WRITE);
}

/* SCTP refuses this, and loses nothing by that. */
static void cork(int fd, int on)
{
	setsockopt(fd, IPPROTO_TCP, TCP_CORK, &on, sizeof(on));
}

void bundle_send(void)
{
	for (const int *fd = links; fd < links + n_links; fd++) {
		struct pollfd link = { .fd = *fd, .events = POLLOUT };

		/* The number may now belong to a socket that is still connecting. */
		if (!writer(*fd) || poll(&link, 1, 0) != 1 || link.revents != POLLOUT)
			continue;
		write_some(*fd, 1);
		if (!writer(*fd))
			continue;
		cork(*fd, 1);
		write_some(*fd, MOST_WRITES);
		cork(*fd, 0);
	}
}
