/* Two SIP calls back to back, with a bridge between them. A redirection would be less work, but many
 * phones do not follow one, and the phone may have no route to the anchor. */
#include "server/dispatch/transit.h"

#include "server/call/call.h"
#include "server/call/dial_plan.h"

enum {
	PHONE = 1,
	ANCHOR
};

struct transit {
	struct llist_head entry;
	struct sip_session *phone, *anchor;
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
	bridge_close(transit->bridge);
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
	set_party(owner, PHONE, peer, SPEECH_WHEN_AUDIBLE);
}

static void phone_dtmf(void *owner, char digit)
{
	sip_send_dtmf(((struct transit *)owner)->anchor, digit);
}

static void dtmf_in_speech(void *owner, uint32_t party, char digit)
{
	if (party == PHONE)
		phone_dtmf(owner, digit);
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

static void anchor_progress(void *owner, bool answered)
{
	struct transit *transit = owner;

	if (!answered)
		return;
	osmo_timer_del(&transit->answer_timer);
	sip_answer(transit->phone, bridge_address(transit->bridge));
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

static void anchor_is_silent(void *data)
{
	release(data, Q850_TIMER_EXPIRY);
}

static const struct sip_session_ops phone_ops = { .media = phone_media, .dtmf = phone_dtmf, .ended = phone_ended };
static const struct sip_session_ops anchor_ops = {
	.media = anchor_media,
	.progress = anchor_progress,
	.text = anchor_text,
	.ended = anchor_ended,
};
static const struct bridge_ops bridge_ops = { .dtmf = dtmf_in_speech };

void transit_start(struct sip_session *session, const struct sip_request *request, const struct gcr_call *entry,
		   const char *dispatcher)
{
	struct transit *transit = talloc_zero(msc.ctx, struct transit);
	char number[SIP_USER_SIZE];
	struct sip_invite invite;

	transit->bridge = msc.stopping ? NULL : bridge_open(msc.media, &bridge_ops, transit);
	if (!transit->bridge) {
		talloc_free(transit);
		sip_end(session, Q850_NO_CIRCUIT);
		return;
	}
	llist_add(&transit->entry, &transits);
	osmo_timer_setup(&transit->answer_timer, anchor_is_silent, transit);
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
	timer_start(&transit->answer_timer, T_ANSWER);
}
