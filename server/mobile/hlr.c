#include "server/mobile/hlr.h"

#include <osmocom/gsm/gsm_utils.h>
#include <osmocom/gsm/gsup.h>
#include <osmocom/gsm/ipa.h>
#include <osmocom/gsupclient/gsup_client.h>

#include "server/mobile/vlr.h"
#include "server/msc.h"

/* In units of `timer hlr`. */
#define SILENCE_LIMIT 3
#define PROBE_MS 500
/* Country code 999 is for private use, and nobody has this one. An HLR answers a purge without creating it. */
#define PROBE_IMSI "999999999999999"

static struct osmo_gsup_client *client;
static struct ipaccess_unit *unit;
/* As it was at the start. */
static const char *hlr_ip;
/* A connection proves nothing, since the kernel of a hung HLR accepts it. So only an answer ends the silence. */
static bool is_connected, is_silent;
/* osmo-hlr drops what it reads before our name, and the library does not say when it has given that. So until its
 * first answer on a connection, we keep a copy of each request. */
static bool has_answered;
static struct osmo_timer_list silence_timer, probe_timer;
static LLIST_HEAD(waiters);

bool hlr_is_configured(void)
{
	return client;
}

bool hlr_is_up(void)
{
	return client && osmo_gsup_client_is_connected(client) && !is_silent;
}

static bool send_gsup(struct osmo_gsup_message *msg, const char *imsi)
{
	msg->cn_domain = OSMO_GSUP_CN_DOMAIN_CS;
	msg->message_class = OSMO_GSUP_MESSAGE_CLASS_SUBSCRIBER_MANAGEMENT;
	OSMO_STRLCPY_ARRAY(msg->imsi, imsi);
	return client && osmo_gsup_client_is_connected(client) && osmo_gsup_client_enc_send(client, msg) == 0;
}

static void expect_answer(void)
{
	if (!osmo_timer_pending(&silence_timer))
		timer_start_ms(&silence_timer, SILENCE_LIMIT * timer_ms(T_HLR));
}

static void keep_copy(struct hlr_waiter *waiter, const struct osmo_gsup_message *msg)
{
	waiter->copy = osmo_gsup_client_msgb_alloc();
	osmo_gsup_encode(waiter->copy, msg);
	if (!osmo_timer_pending(&probe_timer))
		timer_start_ms(&probe_timer, PROBE_MS);
}

static bool has_copies(void)
{
	struct hlr_waiter *waiter;

	llist_for_each_entry(waiter, &waiters, entry) {
		if (waiter->copy)
			return true;
	}
	return false;
}

/* The HLR works in order, so a request that the probe has overtaken is lost. */
static void settle_copies(const char *answered_imsi)
{
	struct hlr_waiter *waiter;

	llist_for_each_entry(waiter, &waiters, entry) {
		if (waiter->copy && !strcmp(answered_imsi, PROBE_IMSI))
			osmo_gsup_client_send(client, waiter->copy);
		else if (!strcmp(answered_imsi, waiter->imsi))
			msgb_free(waiter->copy);
		else
			continue;
		waiter->copy = NULL;
	}
}

static bool request(struct hlr_waiter *waiter, struct osmo_gsup_message *msg, const char *imsi)
{
	if (!hlr_is_up() || !send_gsup(msg, imsi))
		return false;
	expect_answer();
	if (waiter) {
		waiter->is_waiting = true;
		waiter->imsi = imsi;
		waiter->request = msg->message_type;
		llist_add_tail(&waiter->entry, &waiters);
		if (!has_answered)
			keep_copy(waiter, msg);
	}
	return true;
}

bool hlr_request_vectors(struct hlr_waiter *waiter, const char *imsi, const uint8_t *auts, const uint8_t *rand)
{
	return request(waiter,
		       &(struct osmo_gsup_message){
			       .message_type = OSMO_GSUP_MSGT_SEND_AUTH_INFO_REQUEST, .auts = auts, .rand = rand },
		       imsi);
}

bool hlr_update_location(struct hlr_waiter *waiter, const char *imsi)
{
	return request(waiter, &(struct osmo_gsup_message){ .message_type = OSMO_GSUP_MSGT_UPDATE_LOCATION_REQUEST },
		       imsi);
}

void hlr_stop_waiting(struct hlr_waiter *waiter)
{
	if (waiter->is_waiting)
		llist_del(&waiter->entry);
	waiter->is_waiting = false;
	msgb_free(waiter->copy);
	waiter->copy = NULL;
}

void hlr_report_failure(const char *imsi)
{
	send_gsup(&(struct osmo_gsup_message){ .message_type = OSMO_GSUP_MSGT_AUTH_FAIL_REPORT }, imsi);
}

void hlr_purge(const char *imsi)
{
	send_gsup(&(struct osmo_gsup_message){ .message_type = OSMO_GSUP_MSGT_PURGE_MS_REQUEST }, imsi);
}

/* With a NULL message, everybody. Those who ask again from their callback wait for a later answer. */
static void wake(const struct osmo_gsup_message *msg, enum hlr_answer answer)
{
	struct hlr_waiter *waiter, *next;
	LLIST_HEAD(woken);

	llist_for_each_entry_safe(waiter, next, &waiters, entry) {
		if (!msg || (waiter->request == (int)OSMO_GSUP_TO_MSGT_REQUEST(msg->message_type) &&
			     !strcmp(waiter->imsi, msg->imsi)))
			llist_move_tail(&waiter->entry, &woken);
	}
	while ((waiter = llist_first_entry_or_null(&woken, struct hlr_waiter, entry))) {
		hlr_stop_waiting(waiter);
		waiter->answered(waiter, answer, msg ? msg->cause : 0);
	}
}

static void answer_request(const struct osmo_gsup_message *msg, struct vlr_record *record)
{
	struct osmo_gsup_message reply = { .message_type = OSMO_GSUP_TO_MSGT_RESULT(msg->message_type) };

	if (msg->message_type == OSMO_GSUP_MSGT_LOCATION_CANCEL_REQUEST) {
		LOGP(DMM, LOGL_INFO, "%s: the HLR cancels its location\n", msg->imsi);
		if (record)
			vlr_remove(record);
	} else if (msg->message_type != OSMO_GSUP_MSGT_INSERT_DATA_REQUEST) {
		/* Groups are in the register, so we need none of the inserted data, and offer nothing else. */
		reply.message_type = OSMO_GSUP_TO_MSGT_ERROR(msg->message_type);
		reply.cause = GMM_CAUSE_MSGT_NOTEXIST_NOTIMPL;
	}
	send_gsup(&reply, msg->imsi);
}

static void receive(const struct osmo_gsup_message *msg)
{
	struct vlr_record *record = vlr_find_imsi(msg->imsi);

	settle_copies(msg->imsi);
	if (OSMO_GSUP_IS_MSGT_REQUEST(msg->message_type)) {
		answer_request(msg, record);
		return;
	}
	if (record && msg->message_type == OSMO_GSUP_MSGT_SEND_AUTH_INFO_RESULT)
		vlr_stock_vectors(record, msg->auth_vectors, msg->num_auth_vectors);
	/* A subscriber whom the HLR no longer has must not live on from our stock. */
	if (record && record->proven && msg->message_type == OSMO_GSUP_MSGT_SEND_AUTH_INFO_ERROR &&
	    (msg->cause == GMM_CAUSE_IMSI_UNKNOWN || msg->cause == GMM_CAUSE_PLMN_NOTALLOWED))
		vlr_remove(record);
	wake(msg, OSMO_GSUP_IS_MSGT_RESULT(msg->message_type) ? HLR_AGREES : HLR_REFUSES);
}

static int read_message(struct osmo_gsup_client *gsup, struct msgb *octets)
{
	struct osmo_gsup_message msg;

	if (is_silent)
		LOGP(DMM, LOGL_NOTICE, "the HLR answers again\n");
	is_silent = false;
	has_answered = true;
	osmo_timer_del(&silence_timer);
	if (osmo_gsup_decode(msgb_l2(octets), msgb_l2len(octets), &msg) == 0 && is_digits(msg.imsi, 1, IMSI_SIZE - 1))
		receive(&msg);
	else
		LOGP(DMM, LOGL_ERROR, "dropped a malformed message from the HLR\n");
	msgb_free(octets);
	return 0;
}

/* osmo-hlr tells its clients apart by the serial number, and sends the answers for one to the oldest connection
 * that has it. That may be a frozen predecessor's, or our own that it has not seen end. */
static void take_new_name(void)
{
	uint32_t number = 0;

	osmo_get_rand_id((uint8_t *)&number, sizeof(number));
	talloc_free(unit->serno);
	unit->serno = talloc_asprintf(unit, "%s-%08x", msc.config.name, number);
}

static void probe(void *data)
{
	if (!is_silent && !has_copies())
		return;
	hlr_purge(PROBE_IMSI);
	expect_answer();
	timer_start_ms(&probe_timer, PROBE_MS);
}

static void fall_silent(void)
{
	if (!is_silent)
		LOGP(DMM, LOGL_ERROR, "the HLR has fallen silent; connecting anew\n");
	is_silent = true;
	take_new_name();
	timer_start_ms(&probe_timer, PROBE_MS);
	wake(NULL, HLR_IS_OUT_OF_REACH);
}

static bool link_changed(struct osmo_gsup_client *gsup, bool up)
{
	/* The library has missed the answer to its own ping, and has reconnected without a word. */
	if (up && is_connected)
		fall_silent();
	is_connected = up;
	has_answered = false;
	if (!up) {
		osmo_timer_del(&silence_timer);
		wake(NULL, HLR_IS_OUT_OF_REACH);
	}
	return true;
}

static void connect_to_hlr(void)
{
	is_connected = false;
	client = osmo_gsup_client_create3(msc.ctx, &(struct osmo_gsup_client_config){
							   .ipa_dev = unit,
							   .ip_addr = hlr_ip,
							   .tcp_port = msc.config.hlr_port,
							   .read_cb = read_message,
							   .up_down_cb = link_changed,
						   });
	OSMO_ASSERT(client);
}

static void reconnect(void *data)
{
	fall_silent();
	osmo_gsup_client_destroy(client);
	connect_to_hlr();
}

void hlr_start(void)
{
	if (!msc.config.hlr_ip)
		return;
	unit = talloc_zero(msc.ctx, struct ipaccess_unit);
	unit->unit_name = talloc_strdup(unit, "vgcs-msc");
	unit->serno = talloc_strdup(unit, msc.config.name);
	if (msc.config.is_redundant)
		take_new_name();
	hlr_ip = talloc_strdup(unit, msc.config.hlr_ip);
	osmo_timer_setup(&silence_timer, reconnect, NULL);
	osmo_timer_setup(&probe_timer, probe, NULL);
	connect_to_hlr();
}
