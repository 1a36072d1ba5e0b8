/* The first user of a mobile's connection: it serves the request with which the mobile came. */
#pragma once

#include "bssap/gcc.h"
#include "server/mobile/request.h"

struct mobile_setup {
	struct mobile *mobile;
	struct gcc_msg msg;
};

/* Takes the mobile over. */
typedef void mobile_setup_h(const struct mobile_setup *setup);

void access_init(mobile_setup_h *handler);
/* The message is COMPLETE LAYER 3 INFORMATION. */
void access_begin(struct a_conn *conn, const struct bssap_msg *msg);
/* Serve this as if the mobile had come with it, though the ordinary MSC has had the connection. */
void access_take_over(struct mobile *mobile, const uint8_t *l3, size_t len);
/* Take over a mobile whose service request has been accepted. Its set-up may have come already. */
void access_await_setup(const struct request *request, const struct bssap_msg *setup);
/* Take back a mobile that has been vetted, for a further CM SERVICE REQUEST. */
void access_resume(struct mobile *mobile, const struct mm_msg *request);
