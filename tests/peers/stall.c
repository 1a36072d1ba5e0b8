/* Preloaded, it holds the programs of a test's network up at random, as a busy machine does now and then. An order
 * of events that a test takes for granted is then soon upset. STALL_MS is the longest stall. */
#include <dlfcn.h>
#include <errno.h>
#include <poll.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

/* One thread overtakes another only if that runs freely meanwhile. So stalls come in spells, one in this many. */
#define ONE_SPELL_IN 4
#define STALLS_IN_A_SPELL 3

#define NEXT(name) \
	({ \
		static __thread typeof(&(name)) next; \
		next ?: (next = (typeof(next))dlsym(RTLD_NEXT, #name)); \
	})

static long longest_us;

__attribute__((constructor)) static void choose_victims(void)
{
	static const char *const prefixes[] = { "vgcs", "osmo-", "postgres", "kamailio" };

	for (size_t i = 0; i < sizeof(prefixes) / sizeof(*prefixes); i++) {
		if (!strncmp(program_invocation_short_name, prefixes[i], strlen(prefixes[i])))
			longest_us = strtol(getenv("STALL_MS") ?: "0", NULL, 10) * 1000;
	}
}

static void perhaps_stall(void)
{
	static __thread int64_t spell_ends_us;
	static __thread unsigned int seed, stalls_left;
	int saved_errno = errno;
	struct timespec now;
	int64_t now_us;

	if (longest_us <= 0)
		return;
	clock_gettime(CLOCK_MONOTONIC, &now);
	now_us = now.tv_sec * 1000000 + now.tv_nsec / 1000;
	seed = seed ?: now.tv_nsec;
	if (now_us >= spell_ends_us) {
		spell_ends_us = now_us + STALLS_IN_A_SPELL * longest_us;
		stalls_left = rand_r(&seed) % ONE_SPELL_IN ? 0 : STALLS_IN_A_SPELL;
	}
	if (!stalls_left || rand_r(&seed) % 4)
		return;
	stalls_left--;
	usleep(rand_r(&seed) % longest_us);
	errno = saved_errno;
}

int poll(struct pollfd *fds, nfds_t nfds, int timeout)
{
	int ready = NEXT(poll)(fds, nfds, timeout);

	perhaps_stall();
	return ready;
}

int epoll_wait(int fd, struct epoll_event *events, int maxevents, int timeout)
{
	int ready = NEXT(epoll_wait)(fd, events, maxevents, timeout);

	perhaps_stall();
	return ready;
}

ssize_t send(int fd, const void *buf, size_t n, int flags)
{
	perhaps_stall();
	return NEXT(send)(fd, buf, n, flags);
}

ssize_t sendmsg(int fd, const struct msghdr *message, int flags)
{
	perhaps_stall();
	return NEXT(sendmsg)(fd, message, flags);
}

/* A busy disk is slow each time. osmo-hlr is spared, since it would then serve no more than a few mobiles a second. */
static void wait_for_disk(void)
{
	if (longest_us > 0 && strcmp(program_invocation_short_name, "osmo-hlr") != 0)
		usleep(random() % (2 * longest_us));
}

int fsync(int fd)
{
	wait_for_disk();
	return NEXT(fsync)(fd);
}

int fdatasync(int fildes)
{
	wait_for_disk();
	return NEXT(fdatasync)(fildes);
}
