/* Preloaded into osmo-msc. It always listens for SGs on SCTP, and exits on a kernel that has none. */
#include <dlfcn.h>
#include <netinet/in.h>

#include <osmocom/netif/stream.h>

void osmo_stream_srv_link_set_proto(struct osmo_stream_srv_link *link, uint16_t proto)
{
	void (*real)(struct osmo_stream_srv_link *, uint16_t) = dlsym(RTLD_NEXT, __func__);

	real(link, proto == IPPROTO_SCTP ? IPPROTO_TCP : proto);
}
