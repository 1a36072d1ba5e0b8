/* Each connection begins with our RESET: what was stopped while it was down must not go on. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include <event2/buffer.h>
#include <osmocom/core/bits.h>
#include <osmocom/netif/stream.h>

#include "server/alert/private.h"

#define RECONNECT_S 1
/* libosmocore codes no longer period rightly. */
#define LONGEST_KEEP_ALIVE_S 30

LLIST_HEAD(cbsp_links);

struct cbsp_link *link_find(const char *name)
{
	struct cbsp_link *link;

	llist_for_each_entry(link, &cbsp_links, entry) {
		if (!strcmp(link->name, name))
			return link;
	}
	return NULL;
}

void link_send(struct cbsp_link *link, const struct osmo_cbsp_decoded *msg)
{
	struct msgb *octets = link->is_connected ? osmo_cbsp_encode(msc.ctx, msg) : NULL;

	if (octets && link->client)
		osmo_stream_cli_send(link->client, octets);
	else if (octets)
		osmo_stream_srv_send(link->accepted, octets);
}

void link_reset(struct cbsp_link *link)
{
	struct osmo_cbsp_decoded *reset = osmo_cbsp_decoded_alloc(OTC_SELECT, CBSP_MSGT_RESET);

	link->is_ready = false;
	postings_forget(link);
	reset->u.reset.cell_list.id_discr = CELL_IDENT_BSS;
	link_send(link, reset);
}

void link_query_load(struct cbsp_link *link)
{
	struct osmo_cbsp_decoded *query = osmo_cbsp_decoded_alloc(OTC_SELECT, CBSP_MSGT_LOAD_QUERY);

	query->u.load_query.cell_list.id_discr = CELL_IDENT_BSS;
	link_send(link, query);
}

static void link_up(struct cbsp_link *link)
{
	link->is_connected = true;
	link->owes_keep_alive = false;
	timer_start(&link->timer, T_CBSP);
	link_reset(link);
}

static void link_down(struct cbsp_link *link)
{
	if (link->is_connected)
		LOG_LINK(link, LOGL_ERROR, "the CBSP link is down");
	link->is_connected = link->is_ready = false;
	osmo_timer_del(&link->timer);
	evbuffer_drain(link->input, evbuffer_get_length(link->input));
	postings_blame(link);
	postings_forget(link);
}

static void hang_up(struct cbsp_link *link)
{
	link_down(link);
	if (link->accepted)
		osmo_stream_srv_destroy(link->accepted);
	if (link->client)
		osmo_stream_cli_reconnect(link->client);
}

static void supervise(void *data)
{
	struct osmo_cbsp_decoded *keep_alive = osmo_cbsp_decoded_alloc(OTC_SELECT, CBSP_MSGT_KEEP_ALIVE);
	struct cbsp_link *link = data;
	struct posting *posting;
	struct alert *alert;

	if (link->owes_keep_alive) {
		LOG_LINK(link, LOGL_ERROR, "no answer to KEEP-ALIVE");
		hang_up(link);
		return;
	}
	link->owes_keep_alive = true;
	keep_alive->u.keep_alive.repetition_period = OSMO_MIN(timer_ms(T_CBSP) / 1000 + 1, LONGEST_KEEP_ALIVE_S);
	link_send(link, keep_alive);
	for_each_posting(posting, alert) {
		if (!strcmp(posting->bsc, link->name))
			posting_query(posting);
	}
	timer_start(&link->timer, T_CBSP);
}

static void log_load(const struct cbsp_link *link, const struct osmo_cbsp_loading_list *list)
{
	struct osmo_cbsp_loading_ent *cell;

	llist_for_each_entry(cell, &list->list, list)
		LOG_LINK(link, LOGL_NOTICE, "cell %s: its CBCH has a load of %u%%, and %u%% in the background",
			 gsm0808_cell_id_name(&(struct gsm0808_cell_id){ list->id_discr, cell->cell_id }),
			 cell->load[0], cell->load[1]);
}

static void take_message(struct cbsp_link *link, const struct osmo_cbsp_decoded *msg)
{
	if (!msg) {
		count(CTR_CBSP_MALFORMED);
		LOG_LINK(link, LOGL_ERROR, "dropped a malformed CBSP message");
	} else if (msg->msg_type == CBSP_MSGT_KEEP_ALIVE_COMPL) {
		link->owes_keep_alive = false;
	} else if (msg->msg_type == CBSP_MSGT_RESET_COMPL || msg->msg_type == CBSP_MSGT_RESET_FAIL) {
		LOG_LINK(link, LOGL_NOTICE, "the CBSP link is ready");
		link->is_ready = true;
	} else if (msg->msg_type == CBSP_MSGT_LOAD_QUERY_COMPL) {
		log_load(link, &msg->u.load_query_compl.loading_list);
	} else if (msg->msg_type == CBSP_MSGT_LOAD_QUERY_FAIL || msg->msg_type == CBSP_MSGT_ERROR_IND) {
		LOG_LINK(link, LOGL_ERROR, "has sent %s", get_value_string(cbsp_msg_type_names, msg->msg_type));
	} else if (link->is_ready) {
		postings_receive(link, msg);
	}
	alerts_review();
}

/* The library's segmentation cannot put together a message that is longer than its buffer. */
static void receive(struct cbsp_link *link, const struct msgb *octets)
{
	uint8_t header[CBSP_HEADER_LEN];

	evbuffer_add(link->input, msgb_data(octets), msgb_length(octets));
	while (evbuffer_copyout(link->input, header, sizeof(header)) == sizeof(header)) {
		size_t len = sizeof(header) + osmo_load32be_ext_2(header + 1, sizeof(header) - 1);

		if (evbuffer_get_length(link->input) < len)
			break;
		take_message(link, cbsp_decode_from_bsc(OTC_SELECT, evbuffer_pullup(link->input, (ssize_t)len), len));
		evbuffer_drain(link->input, len);
	}
}

static int client_read(struct osmo_stream_cli *client, int result, struct msgb *octets)
{
	if (result > 0)
		receive(osmo_stream_cli_get_data(client), octets);
	msgb_free(octets);
	return 0;
}

static int client_connected(struct osmo_stream_cli *client)
{
	link_up(osmo_stream_cli_get_data(client));
	return 0;
}

static int client_disconnected(struct osmo_stream_cli *client)
{
	link_down(osmo_stream_cli_get_data(client));
	return 0;
}

static void connect_to(struct cbsp_link *link)
{
	char ip[INET6_ADDRSTRLEN];

	link->client = osmo_stream_cli_create(link);
	osmo_stream_cli_set_addr(link->client, address_ip(&link->address, ip));
	osmo_stream_cli_set_port(link->client, cbsp_config.port);
	osmo_stream_cli_set_nodelay(link->client, true);
	osmo_stream_cli_set_reconnect_timeout(link->client, RECONNECT_S);
	osmo_stream_cli_set_data(link->client, link);
	osmo_stream_cli_set_read_cb2(link->client, client_read);
	osmo_stream_cli_set_connect_cb(link->client, client_connected);
	osmo_stream_cli_set_disconnect_cb(link->client, client_disconnected);
	if (osmo_stream_cli_open(link->client) < 0)
		osmo_stream_cli_reconnect(link->client);
}

static int accepted_read(struct osmo_stream_srv *conn, int result, struct msgb *octets)
{
	if (result > 0)
		receive(osmo_stream_srv_get_data(conn), octets);
	msgb_free(octets);
	if (result > 0)
		return 0;
	osmo_stream_srv_destroy(conn);
	return -EBADF;
}

static int accepted_closed(struct osmo_stream_srv *conn)
{
	struct cbsp_link *link = osmo_stream_srv_get_data(conn);

	link->accepted = NULL;
	link_down(link);
	return 0;
}

static int accept_bsc(struct osmo_stream_srv_link *listener, int fd)
{
	char ip[INET6_ADDRSTRLEN] = "", known[INET6_ADDRSTRLEN];
	struct cbsp_link *link;

	osmo_sock_get_remote_ip(fd, ip, sizeof(ip));
	llist_for_each_entry(link, &cbsp_links, entry) {
		if (strcmp(ip, address_ip(&link->address, known)) != 0)
			continue;
		hang_up(link);
		link->accepted = osmo_stream_srv_create2(link, listener, fd, link);
		osmo_stream_srv_set_read_cb(link->accepted, accepted_read);
		osmo_stream_srv_set_closed_cb(link->accepted, accepted_closed);
		link_up(link);
		return 0;
	}
	LOGP(DCBSP, LOGL_NOTICE, "%s is not the cbsp address of one of our BSCs\n", ip);
	close(fd);
	return 0;
}

bool links_start(void)
{
	struct osmo_stream_srv_link *listener;

	if (cbsp_config.role != CBSP_SERVER)
		return true;
	listener = osmo_stream_srv_link_create(msc.ctx);
	osmo_stream_srv_link_set_addr(listener, cbsp_config.bind_ip);
	osmo_stream_srv_link_set_port(listener, cbsp_config.port);
	osmo_stream_srv_link_set_nodelay(listener, true);
	osmo_stream_srv_link_set_accept_cb(listener, accept_bsc);
	if (osmo_stream_srv_link_open(listener) == 0)
		return true;
	LOGP(DCBSP, LOGL_FATAL, "cannot listen at %s, port %u; check 'cbsp server'\n", cbsp_config.bind_ip,
	     cbsp_config.port);
	return false;
}

static bool is_registered(const struct cbsp_link *link)
{
	const struct gcr_snapshot *gcr = msc_gcr();

	for (const struct gcr_bsc *bsc = gcr->bscs; bsc < gcr->bscs + gcr->n_bscs; bsc++) {
		if (!strcmp(bsc->name, link->name))
			return !osmo_sockaddr_cmp(&bsc->cbsp, &link->address);
	}
	return false;
}

static struct cbsp_link *link_alloc(const struct gcr_bsc *bsc)
{
	struct cbsp_link *link = talloc_zero(msc.ctx, struct cbsp_link);

	OSMO_STRLCPY_ARRAY(link->name, bsc->name);
	link->address = bsc->cbsp;
	link->input = evbuffer_new();
	osmo_timer_setup(&link->timer, supervise, link);
	llist_add_tail(&link->entry, &cbsp_links);
	if (cbsp_config.role == CBSP_CLIENT)
		connect_to(link);
	return link;
}

void links_follow_register(void)
{
	const struct gcr_snapshot *gcr = msc_gcr();
	struct cbsp_link *link, *next;

	llist_for_each_entry_safe(link, next, &cbsp_links, entry) {
		if (cbsp_config.role != CBSP_OFF && is_registered(link))
			continue;
		hang_up(link);
		if (link->client)
			osmo_stream_cli_destroy(link->client);
		llist_del(&link->entry);
		evbuffer_free(link->input);
		talloc_free(link);
	}
	for (const struct gcr_bsc *bsc = gcr->bscs; bsc < gcr->bscs + gcr->n_bscs; bsc++) {
		if (cbsp_config.role == CBSP_OFF || !bsc->cbsp.u.sa.sa_family)
			continue;
		link = link_find(bsc->name) ?: link_alloc(bsc);
		link->has_small_buffer = bsc->workarounds != WORKAROUNDS_NONE;
	}
}
