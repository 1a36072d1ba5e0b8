#include "server/bss/bsc_talker.h"

#include <string.h>

#include "bssap/rr.h"
#include "server/bss/bsc_uplink.h"

static struct uplink_event event_from(const struct bsc_leg *bsc, enum uplink_event_type type,
				      const struct bssap_msg *msg)
{
	bool has_priority = bsc->has_talker_priority && msg->uplink.has_priority;

	return (struct uplink_event){ type, bsc->leg.id, has_priority,
				      has_priority ? msg->uplink.priority : TALKER_NORMAL };
}

/* The mobile has named itself in a PRIORITY UPLINK REQUEST, or else in a TALKER INDICATION. An identity
 * that we cannot read is like an unknown TMSI: its mobile can be asked. */
static struct claim claim_in(struct bsc_leg *bsc, const struct bssap_msg *msg)
{
	struct claim claim = {
		.identity = msg->identity,
		.cell = msg->has_cell ? bsc_leg_cell(bsc, msg->cell, msg->cell_has_lac) : NULL,
		.is_on_channel = rr_type(msg->l3, msg->l3_len) == GSM48_MT_RR_TALKER_IND,
	};

	rr_talker_classmark(claim.classmark2, msg->l3, msg->l3_len);
	if (claim.identity.type == GSM_MI_TYPE_NONE && rr_talker_identity(&claim.identity, msg->l3, msg->l3_len) < 0)
		claim.identity = (struct osmo_mobile_identity){};
	return claim;
}

static bool may_claim(struct call *call, const struct claim *claim)
{
	return claim->priority == TALKER_NORMAL ||
	       talker_may_claim(call, claim->is_on_channel || claim->identity.type ? &claim->identity : NULL,
				claim->priority);
}

void bsc_talker_request(struct bsc_leg *bsc, const struct bssap_msg *msg)
{
	struct uplink_event event = event_from(bsc, UPLINK_REQUEST, msg);
	struct claim claim = claim_in(bsc, msg);
	struct call *call = bsc->leg.call;

	claim.priority = event.priority;
	/* It has crossed our seizure, which throws its mobile off. */
	if (bsc->is_held_for_speech && claim.priority == TALKER_NORMAL) {
		count(CTR_UPLINK_REJECTED);
		return;
	}
	if (!may_claim(call, &claim)) {
		count(CTR_UPLINK_REJECTED);
		bsc_uplink_reject(bsc, claim.priority);
		return;
	}
	event.priority = talker_provisional_priority(call, &claim.identity, claim.priority);
	claim.sets_emergency = event.priority == TALKER_EMERGENCY && !call->uplink.emergency;
	if (claim.priority != TALKER_NORMAL || claim.is_on_channel || bsc->claims) {
		bsc->claims = bsc->claims ?: talloc_zero_array(bsc, struct claim, TALKER_EMERGENCY + 1);
		bsc->claims[event.priority] = claim;
	}
	call_uplink_event(call, event);
}

static struct claim *granted_claim(const struct bsc_leg *bsc)
{
	return bsc->claims ? &bsc->claims[bsc->leg.call->uplink.granted_at] : NULL;
}

static void confirm(struct bsc_leg *bsc, const struct claim *claim)
{
	const struct claim *granted = granted_claim(bsc) ?: claim;
	struct talker talker = {
		.cell = claim->cell->id,
		.voice = claim->cell->party,
		.claimed = granted->priority,
		.has_set_emergency = granted->sets_emergency,
	};

	memcpy(talker.classmark2, claim->classmark2, sizeof(talker.classmark2));
	talker_confirm(bsc->leg.call, &claim->identity, talker);
}

/* A BSC that has put the cell and the TALKER INDICATION into its request need not confirm. */
void bsc_talker_review(struct bsc_leg *bsc)
{
	const struct call *call = bsc->leg.call;
	struct claim *claim = granted_claim(bsc);

	if (!claim || !claim->is_granted || call->uplink.holder != bsc->leg.id)
		return;
	claim->is_granted = false;
	if (!call->talker.confirmed && claim->is_on_channel && claim->cell && claim->cell->state == CELL_UP)
		confirm(bsc, claim);
}

/* A confirmation has no priority, so only the identity shows that it is of a talker who has been displaced. */
static bool is_displaced(const struct bsc_leg *bsc, const struct osmo_mobile_identity *identity)
{
	const struct claim *granted = granted_claim(bsc);

	return granted && granted->priority && granted->identity.type &&
	       osmo_mobile_identity_cmp(&granted->identity, identity) != 0;
}

void bsc_talker_confirmation(struct bsc_leg *bsc, const struct bssap_msg *msg)
{
	struct claim claim = claim_in(bsc, msg);
	const struct claim *granted = granted_claim(bsc);
	struct call *call = bsc->leg.call;

	/* It has crossed our taking the uplink away, or says again what the request has said. */
	if (call->uplink.holder != bsc->leg.id || (call->talker.confirmed && granted && granted->is_on_channel))
		return;
	if (!claim.cell || claim.cell->state != CELL_UP || !claim.is_on_channel) {
		count(CTR_A_MALFORMED);
		LOG_LEG(&bsc->leg, LOGL_ERROR, "the uplink confirmation names no cell of the call, or no talker");
		call_uplink(call, UPLINK_REVOKE, NO_LEG);
	} else if (!is_displaced(bsc, &claim.identity)) {
		confirm(bsc, &claim);
	}
}

/* TS 43.068 11.3.8: a BSC may report here the release of a caller on a channel of its own. */
void bsc_talker_release(struct bsc_leg *bsc, const struct bssap_msg *msg)
{
	struct uplink_event event = event_from(bsc, UPLINK_RELEASE, msg);
	struct call *call = bsc->leg.call;
	const struct leg *holder = call_leg(call, call->uplink.holder);

	if (holder && holder != &bsc->leg && holder->point_code == bsc->leg.point_code)
		event = (struct uplink_event){ .type = UPLINK_RELEASE, .leg = holder->id };
	call_uplink_event(call, event);
}
