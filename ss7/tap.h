/* A place between one of libosmo-sigtran's ASPs and its connection.
 *
 * The library lets its user neither choose the ASP for a message, nor see which one has received it,
 * nor keep one inactive. So this program defines two of the functions of libosmo-netif that the library
 * calls, and passes the calls on. Whoever takes a tap depends on M3UA alone, not on the library's insides. */
#pragma once

#include <osmocom/netif/stream.h>
#include <osmocom/sigtran/osmo_ss7.h>

/* Both of the first two take the message. */
struct tap_ops {
	void (*from_library)(void *owner, struct msgb *msg);
	void (*from_stp)(void *owner, struct msgb *msg);
	/* The connection may have ended. */
	void (*disturbed)(void *owner);
	/* The ASP has been removed from the configuration, and the tap is gone. */
	void (*removed)(void *owner);
};

struct tap {
	struct llist_head entry;
	struct osmo_ss7_asp *asp;
	struct osmo_stream_cli *stream;
	osmo_stream_cli_read_cb2_t library_read;
	/* While this is NULL, everything passes. */
	const struct tap_ops *ops;
	void *owner;
};

/* One for each ASP that has been started with `transport-role client`. */
extern struct llist_head all_taps;

/* These take the message. */
void tap_to_stp(struct tap *tap, struct msgb *msg);
void tap_to_library(struct tap *tap, struct msgb *msg);
