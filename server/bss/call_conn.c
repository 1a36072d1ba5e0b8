#include "server/bss/call_conn.h"

static void cleared(void *call)
{
	call_cleared(call);
}

void call_clear_conn(struct call *call, struct a_conn *conn)
{
	call_await_clearing(call);
	a_conn_clear(conn, GSM0808_CAUSE_CALL_CONTROL, WINDOW_URGENT, cleared, call);
}

void call_clear_mobile(struct call *call, struct mobile *mobile)
{
	call_await_clearing(call);
	mobile_clear(mobile, GSM0808_CAUSE_CALL_CONTROL, WINDOW_URGENT, cleared, call);
}
