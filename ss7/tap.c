#include "ss7/tap.h"

#include <dlfcn.h>

#include <osmocom/core/talloc.h>
#include <osmocom/sigtran/protocol/m3ua.h>

/* Declares `original` as the function that ours of this name hides. */
#define ORIGINAL(name) \
	static __typeof__(name) *original; \
	original = original ?: (__typeof__(name) *)dlsym(RTLD_NEXT, #name)

LLIST_HEAD(all_taps);

static struct tap *tap_of(const struct osmo_stream_cli *cli)
{
	struct tap *tap;

	llist_for_each_entry(tap, &all_taps, entry) {
		if (tap->stream == cli)
			return tap;
	}
	return NULL;
}

static int tap_destroy(struct tap *tap)
{
	llist_del(&tap->entry);
	if (tap->ops)
		tap->ops->removed(tap->owner);
	return 0;
}

static int stream_read(struct osmo_stream_cli *cli, int result, struct msgb *msg)
{
	struct tap *tap = tap_of(cli);

	if (!tap->ops)
		return tap->library_read(cli, result, msg);
	if (result > 0 && !(msgb_sctp_msg_flags(msg) & OSMO_STREAM_SCTP_MSG_FLAGS_NOTIFICATION)) {
		tap->ops->from_stp(tap->owner, msg);
	} else {
		tap->library_read(cli, result, msg);
		tap->ops->disturbed(tap->owner);
	}
	return 0;
}

void osmo_stream_cli_set_read_cb2(struct osmo_stream_cli *cli, osmo_stream_cli_read_cb2_t read_cb)
{
	struct osmo_ss7_asp *asp = talloc_check_name(talloc_parent(cli), "struct osmo_ss7_asp");
	struct tap *tap = tap_of(cli);
	ORIGINAL(osmo_stream_cli_set_read_cb2);

	if (!tap && asp && osmo_ss7_asp_get_proto(asp) == OSMO_SS7_ASP_PROT_M3UA) {
		tap = talloc(cli, struct tap);
		*tap = (struct tap){ .asp = asp, .stream = cli, .library_read = read_cb };
		llist_add_tail(&tap->entry, &all_taps);
		talloc_set_destructor(tap, tap_destroy);
	}
	original(cli, tap ? stream_read : read_cb);
}

static void stream_send(struct osmo_stream_cli *cli, struct msgb *msg)
{
	ORIGINAL(osmo_stream_cli_send);

	original(cli, msg);
}

void osmo_stream_cli_send(struct osmo_stream_cli *cli, struct msgb *msg)
{
	struct tap *tap = tap_of(cli);

	if (tap && tap->ops)
		tap->ops->from_library(tap->owner, msg);
	else
		stream_send(cli, msg);
}

void tap_to_stp(struct tap *tap, struct msgb *msg)
{
	msgb_sctp_ppid(msg) = M3UA_PPID;
	stream_send(tap->stream, msg);
}

void tap_to_library(struct tap *tap, struct msgb *msg)
{
	msgb_sctp_ppid(msg) = M3UA_PPID;
	tap->library_read(tap->stream, (int)msgb_length(msg), msg);
}
