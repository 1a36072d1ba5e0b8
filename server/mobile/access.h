/* A mobile's own connection, from its first message until it is cleared or has set a call up. */
#pragma once

#include "bssap/gcc.h"
#include "server/a_interface/a_interface.h"

struct mobile_setup {
	struct a_conn *conn;
	const char *imsi;
	/* All zeros if the register does not give this cell to this BSC. */
	struct cell_id cell;
	struct gcc_msg msg;
};

/* Takes over the connection. */
typedef void mobile_setup_h(const struct mobile_setup *setup);

void access_init(mobile_setup_h *handler);
/* The message is COMPLETE LAYER 3 INFORMATION. */
void access_begin(struct a_conn *conn, const struct bssap_msg *msg);
