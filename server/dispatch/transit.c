/* Two SIP calls back to back, with a bridge between them. A redirection would be less work, but many
 * phones do not follow one, and the phone may have no route to the anchor. */
#include "server/dispatch/transit.h"

#include "server/call/call.h"
#include "server/call/dial_plan.h"
#include "server/call/ports.h"
#include "server/dispatch/phone.h"
#include "server/dispatch/ringing.h"

enum {
	PHONE = 1,
	ANCHOR
};

struct transit {
	struct llist_head entry;
	struct sip_session *phone, *anchor;
	bool phone_is_called;
	struct port_claim port;
	struct bridge *bridge;
	struct osmo_timer_list answer_timer;
};

static LLIST_HEAD(transits);

static void release(struct transit *transit, enum q850_cause cause)
{
	if (transit->phone)
		sip_end(transit->phone, cause);
	if (transit->anchor)
		sip_end(transit->anchor, cause);
	osmo_timer_del(&transit->answer_timer);
	port_close(&transit->port, transit->bridge);
	llist_del(&transit->entry);
	talloc_free(transit);
}

void transits_release_all(void)
{
	struct transit *transit, *next;

	llist_for_each_entry_safe(transit, next, &transits, entry)
		release(transit, Q850_TEMPORARY_FAILURE);
}

static void set_party(struct transit *transit, uint32_t id, const struct rtp_peer *peer, enum party_speech speech)
{
	bridge_set_party(transit->bridge,
			 &(struct bridge_party){ .id = id, .voice = id, .peer = *peer, .speech = speech });
}

static void phone_media(void *owner, const struct rtp_peer *peer)
{
	struct rtp_peer phone = *peer;

	phone.phone.is_phone = true;
	set_party(owner, PHONE, &phone, phone_may_be_heard(peer) ? SPEECH_WHEN_AUDIBLE : SPEECH_NEVER);
}

static void phone_dtmf(void *owner, char digit, enum dtmf_way way)
{
	sip_send_dtmf(((struct transit *)owner)->anchor, digit, way);
}

static void dtmf_in_speech(void *owner, uint32_t party, char digit)
{
	if (party == PHONE)
		phone_dtmf(owner, digit, DTMF_IN_RTP);
}

static void phone_ended(void *owner, enum q850_cause cause)
{
	((struct transit *)owner)->phone = NULL;
	release(owner, cause);
}

static void anchor_media(void *owner, const struct rtp_peer *peer)
{
	set_party(owner, ANCHOR, peer, SPEECH_ALWAYS);
}

static void anchor_text(void *owner, const char *text)
{
	sip_send_text(((struct transit *)owner)->phone, text);
}

static void anchor_ended(void *owner, enum q850_cause cause)
{
	((struct transit *)owner)->anchor = NULL;
	release(owner, cause);
}

static void progress(void *owner, bool answered)
{
	struct transit *transit = owner;

	if (!answered)
		return;
	osmo_timer_del(&transit->answer_timer);
	sip_answer(transit->phone_is_called ? transit->anchor : transit->phone, bridge_address(transit->bridge));
}

static void answer_is_overdue(void *data)
{
	release(data, Q850_TIMER_EXPIRY);
}

static void give_way(void *owner)
{
	release(owner, Q850_PREEMPTION);
}

static const struct sip_session_ops phone_ops = {
	.media = phone_media,
	.progress = progress,
	.dtmf = phone_dtmf,
	.ended = phone_ended,
};
static const struct sip_session_ops anchor_ops = {
	.media = anchor_media,
	.progress = progress,
	.text = anchor_text,
	.ended = anchor_ended,
};
static const struct bridge_ops bridge_ops = { .dtmf = dtmf_in_speech };

/* If this is NULL, the session has been refused. */
static struct transit *transit_alloc(struct sip_session *session, enum emlpp priority, enum msc_timer patience)
{
	struct transit *transit = talloc_zero(msc.ctx, struct transit);

	transit->port = (struct port_claim){ .give_way = give_way, .owner = transit };
	transit->bridge = msc.stopping ? NULL : port_open(&transit->port, priority, &bridge_ops);
	if (!transit->bridge) {
		talloc_free(transit);
		sip_end(session, Q850_NO_CIRCUIT);
		return NULL;
	}
	llist_add(&transit->entry, &transits);
	osmo_timer_setup(&transit->answer_timer, answer_is_overdue, transit);
	timer_start(&transit->answer_timer, patience);
	return transit;
}

void transit_start(struct sip_session *session, const struct sip_request *request, const struct gcr_call *entry,
		   const char *dispatcher)
{
	struct transit *transit = transit_alloc(session, entry->priority, T_ANSWER);
	char number[SIP_USER_SIZE];
	struct sip_invite invite;

	if (!transit)
		return;
	transit->phone = session;
	sip_adopt(session, &phone_ops, transit);
	if (!dial_plan_invite(&invite, entry->anchor, dial_plan_number(number, entry->ref), entry->ref,
			      bridge_address(transit->bridge))) {
		LOGP(DSIP, LOGL_ERROR, CALL_REF_FMT ": anchor %s has no SIP URI in the register\n",
		     CALL_REF_ARGS(entry->ref), entry->anchor->name);
		release(transit, Q850_TEMPORARY_FAILURE);
		return;
	}
	LOGP(DSIP, LOGL_NOTICE, CALL_REF_FMT ": dispatcher %s: passed on to anchor %s\n", CALL_REF_ARGS(entry->ref),
	     dispatcher, entry->anchor->name);
	if (request->has_media) {
		invite.codecs = 1 << request->media.codec;
		phone_media(transit, &request->media);
	}
	OSMO_STRLCPY_ARRAY(invite.info.on_behalf_of, dispatcher);
	transit->anchor = sip_invite(msc.sip, &invite, &anchor_ops, transit);
}

void transit_ring(struct sip_session *session, const struct sip_request *request,
		  const struct gcr_dispatcher *dispatcher)
{
	struct sip_invite invite = { .info = request->info, .codecs = (1 << N_CODECS) - 1 };
	struct transit *transit;

	if (!ringing_address_for_anchor(&invite, dispatcher, request->info.binding)) {
		sip_end(session, Q850_NO_ROUTE);
		return;
	}
	if (!(transit = transit_alloc(session, request->info.priority, T_RING)))
		return;
	LOGP(DSIP, LOGL_NOTICE, "dispatcher %s: called for the anchor of %s\n", dispatcher->name, request->from.user);
	transit->phone_is_called = true;
	transit->anchor = session;
	sip_adopt(session, &anchor_ops, transit);
	if (request->has_media)
		anchor_media(transit, &request->media);
	invite.info.binding[0] = '\0';
	invite.rtp = *bridge_address(transit->bridge);
	OSMO_STRLCPY_ARRAY(invite.from_user, request->from.user);
	OSMO_STRLCPY_ARRAY(invite.display_name, request->display_name);
	transit->phone = sip_invite(msc.sip, &invite, &phone_ops, transit);
}
