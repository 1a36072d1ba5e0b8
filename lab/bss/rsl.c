/* As much of 3GPP TS 48.058, and of ip.access's additions to it, as the lab's mobiles need. */
#include "lab/bss/rsl.h"

#include <string.h>

#include <osmocom/gsm/ipa.h>
#include <osmocom/gsm/protocol/ipaccess.h>
#include <osmocom/gsm/rsl.h>
#include <osmocom/netif/ipa.h>
#include <osmocom/netif/stream.h>

#define RSL_PORT 3003
/* In a link identifier. */
#define ON_SACCH 0x40
/* From the grant to the talker's first frame on a real radio link. osmo-bsc jams a cell if the MSC's
 * rejection takes longer. */
#define LINK_DELAY_MS 130

struct rsl_link {
	struct cell *cell;
	struct osmo_stream_cli *client;
	bool on_air;
};

/* Every RSL message begins with the discriminator, the type, and the channel. */
static struct msgb *rsl_alloc(uint8_t discriminator, uint8_t type, uint8_t chan_nr)
{
	struct msgb *msg = osmo_ipa_msg_alloc(0);

	l3_put_bytes(msg, (uint8_t[]){ discriminator, type, RSL_IE_CHAN_NR, chan_nr }, 4);
	return msg;
}

static void transmit(struct rsl_link *link, uint8_t protocol, struct msgb *msg)
{
	osmo_ipa_msg_push_headers(msg, protocol, -1);
	osmo_stream_cli_send(link->client, msg);
}

static void send_rsl(struct cell *cell, struct msgb *msg)
{
	transmit(cell->controller, IPAC_PROTO_RSL, msg);
}

static void send_on_link(struct cell *cell, uint8_t chan_nr, uint8_t link, uint8_t type, const uint8_t *l3, size_t len)
{
	struct msgb *msg = rsl_alloc(ABIS_RSL_MDISC_RLL, type, chan_nr);

	msgb_tv_put(msg, RSL_IE_LINK_IDENT, link);
	if (len)
		msgb_tl16v_put(msg, RSL_IE_L3_INFO, len, l3);
	if (type == RSL_MT_REL_IND)
		msgb_tv_put(msg, RSL_IE_RELEASE_MODE, RSL_REL_NORMAL);
	send_rsl(cell, msg);
}

static void send_rll(struct cell *cell, uint8_t chan_nr, uint8_t type, const uint8_t *l3, size_t len)
{
	send_on_link(cell, chan_nr, 0, type, l3, len);
}

static void channel_required(struct cell *cell, uint8_t reference)
{
	struct msgb *msg = rsl_alloc(ABIS_RSL_MDISC_COM_CHAN, RSL_MT_CHAN_RQD, RSL_CHAN_RACH);

	msgb_tv_fixed_put(msg, RSL_IE_REQ_REFERENCE, 3, (uint8_t[]){ reference, 0, 0 });
	msgb_tv_put(msg, RSL_IE_ACCESS_DELAY, 0);
	send_rsl(cell, msg);
}

static void established(struct channel *channel, const uint8_t *l3, size_t len)
{
	send_rll(channel->cell, channel->id.chan_nr, RSL_MT_EST_IND, l3, len);
}

static void data(struct channel *channel, const uint8_t *l3, size_t len)
{
	uint8_t sapi = sapi_of(l3, len), chan_nr = channel->id.chan_nr;
	uint8_t link = sapi && (chan_nr & RSL_CHAN_NR_MASK) == RSL_CHAN_Bm_ACCHs ? ON_SACCH | sapi : sapi;

	if (sapi && !channel->has_sapi_3)
		send_on_link(channel->cell, chan_nr, link, RSL_MT_EST_IND, NULL, 0);
	channel->has_sapi_3 |= sapi;
	send_on_link(channel->cell, chan_nr, link, RSL_MT_DATA_IND, l3, len);
}

static void send_failure(struct channel *channel, uint8_t cause)
{
	struct msgb *msg = rsl_alloc(ABIS_RSL_MDISC_DED_CHAN, RSL_MT_CONN_FAIL, channel->id.chan_nr);

	msgb_tlv_put(msg, RSL_IE_CAUSE, 1, &cause);
	send_rsl(channel->cell, msg);
}

static void released(struct channel *channel, bool failed)
{
	if (failed)
		send_failure(channel, RSL_ERR_RADIO_LINK_FAIL);
	else
		send_rll(channel->cell, channel->id.chan_nr, RSL_MT_REL_IND, NULL, 0);
}

static void send_detection(struct channel *channel, uint8_t type)
{
	struct msgb *msg = rsl_alloc(ABIS_RSL_MDISC_DED_CHAN, type, channel->id.chan_nr);

	msgb_tv_put(msg, RSL_IE_ACCESS_DELAY, 0);
	send_rsl(channel->cell, msg);
}

static void talker_detected(struct channel *channel)
{
	send_detection(channel, RSL_MT_TALKER_DET);
}

static void handover_detected(struct channel *channel)
{
	send_detection(channel, RSL_MT_HANDO_DET);
}

/* 48.058 8.4.8, and 44.018 10.5.2.20: a weak serving cell, and one strong neighbour. */
static void better_neighbour(struct channel *channel, uint8_t place, uint8_t bsic)
{
	enum {
		WEAK = 10,
		STRONG = 50,
		ONE_NEIGHBOUR = 0x40
	};
	uint8_t report[18] = {
		GSM48_PDISC_RR,		GSM48_MT_RR_MEAS_REP,	WEAK,	   WEAK, 0,
		ONE_NEIGHBOUR | STRONG, place << 3 | bsic >> 3, bsic << 5,
	};
	struct msgb *msg = rsl_alloc(ABIS_RSL_MDISC_DED_CHAN, RSL_MT_MEAS_RES, channel->id.chan_nr);

	msgb_tv_put(msg, RSL_IE_MEAS_RES_NR, 0);
	msgb_tlv_put(msg, RSL_IE_UPLINK_MEAS, 3, (uint8_t[]){ WEAK, WEAK, 0 });
	msgb_tv_put(msg, RSL_IE_BS_POWER, 0);
	msgb_tl16v_put(msg, RSL_IE_L3_INFO, sizeof(report), report);
	send_rsl(channel->cell, msg);
}

static void broken(struct channel *channel)
{
	send_failure(channel, RSL_ERR_EQUIPMENT_FAIL);
}

static const struct controller_ops controller = {
	.channel_required = channel_required,
	.established = established,
	.data = data,
	.released = released,
	.talker_detected = talker_detected,
	.handover_detected = handover_detected,
	.better_neighbour = better_neighbour,
	.broken = broken,
};

static struct channel *channel_numbered(struct cell *cell, uint8_t chan_nr)
{
	return cell_channel(cell, (struct channel_id){ .chan_nr = chan_nr });
}

static struct msgb *l3_of(const struct tlv_parsed *ies)
{
	return l3_copy(TLVP_VAL(ies, RSL_IE_L3_INFO), TLVP_LEN(ies, RSL_IE_L3_INFO));
}

static void receive_assignment(struct cell *cell, const struct tlv_parsed *ies)
{
	const struct gsm48_imm_ass *assignment =
		(const void *)TLVP_VAL_MINLEN(ies, RSL_IE_FULL_IMM_ASS_INFO, sizeof(*assignment));
	struct channel *channel;

	if (assignment && assignment->msg_type == GSM48_MT_RR_IMM_ASS &&
	    (channel = channel_numbered(cell, assignment->chan_desc.chan_nr)))
		cell_assign(channel, assignment->req_ref.ra);
}

static void receive_paging(struct cell *cell, const struct tlv_parsed *ies)
{
	const struct tlv_p_entry *ie = TLVP_GET(ies, RSL_IE_MS_IDENTITY);
	struct osmo_mobile_identity identity;

	if (ie && osmo_mobile_identity_decode(&identity, ie->val, ie->len, false) == 0)
		cell_page(cell, &identity);
}

static void receive_notification(struct cell *cell, const struct tlv_parsed *ies)
{
	const uint8_t *description = TLVP_VAL_MINLEN(ies, RSL_IE_CHAN_DESC, 3);
	struct notification announcement = { .has_channel = true };
	struct channel *channel;

	if (!TLVP_PRES_LEN(ies, RSL_IE_GROUP_CALL_REF, 5))
		return;
	announcement.call = bssmap_call_from_octets(TLVP_VAL(ies, RSL_IE_GROUP_CALL_REF));
	llist_for_each_entry(channel, &cell->channels, entry) {
		if (description && channel->id.chan_nr == description[0])
			channel_announce(channel, &announcement);
		else if (!description && channel == cell_group_channel(cell, announcement.call.ref))
			channel_announce(channel, NULL);
	}
}

static void receive_speech_request(struct channel *channel, uint8_t type, const struct tlv_parsed *ies)
{
	struct msgb *ack = rsl_alloc(ABIS_RSL_MDISC_IPACCESS, type + 1, channel->id.chan_nr);
	struct osmo_sockaddr remote = { .u.sin.sin_family = AF_INET };
	struct stream *stream = channel_open_speech(channel);
	struct rtp_peer peer;

	if (stream && TLVP_PRESENT(ies, RSL_IE_IPAC_REMOTE_IP) && TLVP_PRESENT(ies, RSL_IE_IPAC_REMOTE_PORT)) {
		remote.u.sin.sin_addr.s_addr = tlvp_val32_unal(ies, RSL_IE_IPAC_REMOTE_IP);
		remote.u.sin.sin_port = tlvp_val16_unal(ies, RSL_IE_IPAC_REMOTE_PORT);
		peer = rtp_peer_gsm(&remote);
		stream_connect(stream, &peer);
		channel_update_speech(channel);
	}
	msgb_tv16_put(ack, RSL_IE_IPAC_CONN_ID, channel->id.chan_nr);
	if (stream) {
		msgb_tv_fixed_put(ack, RSL_IE_IPAC_LOCAL_IP, 4,
				  (const uint8_t *)&stream_address(stream)->u.sin.sin_addr);
		msgb_tv16_put(ack, RSL_IE_IPAC_LOCAL_PORT, osmo_sockaddr_port(&stream_address(stream)->u.sa));
	}
	send_rsl(channel->cell, ack);
}

static void take_key(struct channel *channel, const struct tlv_parsed *ies)
{
	if (TLVP_PRES_LEN(ies, RSL_IE_ENCR_INFO, 1 + sizeof(channel->kc)))
		memcpy(channel->kc, TLVP_VAL(ies, RSL_IE_ENCR_INFO) + 1, sizeof(channel->kc));
}

static void activate(struct channel *channel, const struct tlv_parsed *ies)
{
	struct msgb *ack = rsl_alloc(ABIS_RSL_MDISC_DED_CHAN, RSL_MT_CHAN_ACTIV_ACK, channel->id.chan_nr);

	take_key(channel, ies);
	channel->awaits_handover = TLVP_PRESENT(ies, RSL_IE_HANDO_REF);
	channel->handover_reference = tlvp_val8(ies, RSL_IE_HANDO_REF, 0);
	msgb_tv16_put(ack, RSL_IE_FRAME_NUMBER, 0);
	send_rsl(channel->cell, ack);
}

static void receive_for_channel(struct channel *channel, uint8_t type, const struct tlv_parsed *ies)
{
	uint8_t chan_nr = channel->id.chan_nr, link = tlvp_val8(ies, RSL_IE_LINK_IDENT, 0);

	switch (type) {
	case RSL_MT_EST_REQ:
		channel->has_sapi_3 = true;
		send_on_link(channel->cell, chan_nr, link, RSL_MT_EST_CONF, NULL, 0);
		break;
	case RSL_MT_ENCR_CMD:
		take_key(channel, ies);
		channel_send(channel, l3_of(ies));
		break;
	case RSL_MT_DATA_REQ:
		channel_send(channel, l3_of(ies));
		break;
	case RSL_MT_UNIT_DATA_REQ:
		channel_broadcast(channel, l3_of(ies));
		break;
	case RSL_MT_REL_REQ:
		if (!link)
			channel_release_link(channel);
		send_on_link(channel->cell, chan_nr, link, RSL_MT_REL_CONF, NULL, 0);
		break;
	case RSL_MT_MODE_MODIFY_REQ:
		send_rsl(channel->cell, rsl_alloc(ABIS_RSL_MDISC_DED_CHAN, RSL_MT_MODE_MODIFY_ACK, chan_nr));
		break;
	case RSL_MT_IPAC_CRCX:
	case RSL_MT_IPAC_MDCX:
		receive_speech_request(channel, type, ies);
		break;
	case RSL_MT_RF_CHAN_REL:
		/* osmo-bts would go on sending mobiles to it. */
		if (channel->announced)
			lab_deviation("cell %s still announces a channel that is released", channel->cell->actor.name);
		channel_close(channel);
		break;
	}
}

static void receive_rsl(struct rsl_link *link, const uint8_t *octets, size_t len)
{
	struct cell *cell = link->cell;
	struct channel *channel;
	struct tlv_parsed ies;
	uint8_t type, chan_nr;

	if (len < 4 || octets[2] != RSL_IE_CHAN_NR)
		return;
	type = octets[1];
	chan_nr = octets[3];
	rsl_tlv_parse(&ies, octets + 4, len - 4);
	channel = channel_numbered(cell, chan_nr);

	if (type == RSL_MT_BCCH_INFO) {
		link->on_air = true;
	} else if (type == RSL_MT_IMMEDIATE_ASSIGN_CMD) {
		receive_assignment(cell, &ies);
	} else if (type == RSL_MT_PAGING_CMD) {
		receive_paging(cell, &ies);
	} else if (type == RSL_MT_NOT_CMD) {
		receive_notification(cell, &ies);
	} else if (type == RSL_MT_CHAN_ACTIV) {
		/* A group channel is activated a second time when the caller is moved to it. */
		activate(channel ?: channel_open(cell, (struct channel_id){ .chan_nr = chan_nr }, link), &ies);
	} else if (channel) {
		receive_for_channel(channel, type, &ies);
	}
	if (type == RSL_MT_RF_CHAN_REL)
		send_rsl(cell, rsl_alloc(ABIS_RSL_MDISC_DED_CHAN, RSL_MT_RF_CHAN_REL_ACK, chan_nr));
}

static void receive_ccm(struct rsl_link *link, uint8_t type)
{
	const char *unit = TEXT("%u/0/0", link->cell->id.ci);
	struct msgb *msg;

	if (type != IPAC_MSGT_PING && type != IPAC_MSGT_ID_GET)
		return;
	msg = osmo_ipa_msg_alloc(0);
	msgb_put_u8(msg, type == IPAC_MSGT_PING ? IPAC_MSGT_PONG : IPAC_MSGT_ID_RESP);
	if (type == IPAC_MSGT_ID_GET) {
		msgb_put_u16(msg, strlen(unit) + 2);
		msgb_tv_fixed_put(msg, IPAC_IDTAG_UNIT, strlen(unit) + 1, (const uint8_t *)unit);
	}
	transmit(link, IPAC_PROTO_IPACCESS, msg);
}

static int readable(struct osmo_stream_cli *client, int result, struct msgb *msg)
{
	struct rsl_link *link = osmo_stream_cli_get_data(client);

	if (result > 0 && msgb_length(msg) && osmo_ipa_msgb_cb_proto(msg) == IPAC_PROTO_IPACCESS)
		receive_ccm(link, msg->data[0]);
	else if (result > 0)
		receive_rsl(link, msgb_data(msg), msgb_length(msg));
	msgb_free(msg);
	return 0;
}

static int disconnected(struct osmo_stream_cli *client)
{
	struct rsl_link *link = osmo_stream_cli_get_data(client);

	link->on_air = false;
	while (!llist_empty(&link->cell->channels))
		channel_close(llist_first_entry(&link->cell->channels, struct channel, entry));
	return 0;
}

void rsl_cell_alloc(struct cell_id id, const char *bsc_ip)
{
	struct rsl_link *link = talloc_zero(lab.ctx, struct rsl_link);

	link->cell = cell_alloc(id, &controller, link);
	link->cell->link_delay_ms = LINK_DELAY_MS;
	link->cell->fills_free_channels = true;
	link->client = osmo_stream_cli_create(link);
	osmo_stream_cli_set_addr(link->client, bsc_ip);
	osmo_stream_cli_set_port(link->client, RSL_PORT);
	osmo_stream_cli_set_nodelay(link->client, true);
	osmo_stream_cli_set_reconnect_timeout(link->client, 1);
	osmo_stream_cli_set_data(link->client, link);
	osmo_stream_cli_set_segmentation_cb(link->client, osmo_ipa_segmentation_cb);
	osmo_stream_cli_set_read_cb2(link->client, readable);
	osmo_stream_cli_set_disconnect_cb(link->client, disconnected);
	if (osmo_stream_cli_open(link->client) < 0)
		osmo_stream_cli_reconnect(link->client);
}

bool rsl_cell_is_on_air(const struct cell *cell)
{
	return cell->ops != &controller || ((const struct rsl_link *)cell->controller)->on_air;
}
