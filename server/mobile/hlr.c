#include "server/mobile/hlr.h"

#include <osmocom/gsm/gsup.h>
#include <osmocom/gsm/ipa.h>
#include <osmocom/gsupclient/gsup_client.h>

#include "server/mobile/vlr.h"
#include "server/msc.h"

static struct osmo_gsup_client *client;
static LLIST_HEAD(waiters);

bool hlr_is_configured(void)
{
	return client;
}

bool hlr_is_up(void)
{
	return client && osmo_gsup_client_is_connected(client);
}

static bool send_gsup(struct osmo_gsup_message *msg, const char *imsi)
{
	msg->cn_domain = OSMO_GSUP_CN_DOMAIN_CS;
	msg->message_class = OSMO_GSUP_MESSAGE_CLASS_SUBSCRIBER_MANAGEMENT;
	OSMO_STRLCPY_ARRAY(msg->imsi, imsi);
	return hlr_is_up() && osmo_gsup_client_enc_send(client, msg) == 0;
}

static bool request(struct hlr_waiter *waiter, struct osmo_gsup_message *msg, const char *imsi)
{
	if (!send_gsup(msg, imsi))
		return false;
	if (waiter) {
		waiter->is_waiting = true;
		waiter->imsi = imsi;
		waiter->request = msg->message_type;
		llist_add_tail(&waiter->entry, &waiters);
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

	if (osmo_gsup_decode(msgb_l2(octets), msgb_l2len(octets), &msg) == 0 && is_digits(msg.imsi, 1, IMSI_SIZE - 1))
		receive(&msg);
	else
		LOGP(DMM, LOGL_ERROR, "dropped a malformed message from the HLR\n");
	msgb_free(octets);
	return 0;
}

static bool link_changed(struct osmo_gsup_client *gsup, bool up)
{
	if (!up)
		wake(NULL, HLR_IS_OUT_OF_REACH);
	return true;
}

void hlr_start(void)
{
	struct ipaccess_unit *unit;

	if (!msc.config.hlr_ip)
		return;
	/* osmo-hlr tells its clients apart by the serial number. */
	unit = talloc_zero(msc.ctx, struct ipaccess_unit);
	unit->unit_name = talloc_strdup(unit, "vgcs-msc");
	unit->serno = talloc_strdup(unit, msc.config.name);
	client = osmo_gsup_client_create3(msc.ctx, &(struct osmo_gsup_client_config){
							   .ipa_dev = unit,
							   .ip_addr = talloc_strdup(unit, msc.config.hlr_ip),
							   .tcp_port = msc.config.hlr_port,
							   .read_cb = read_message,
							   .up_down_cb = link_changed,
						   });
	OSMO_ASSERT(client);
}
