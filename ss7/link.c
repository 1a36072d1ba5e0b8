/* One link to one STP (RFC 4666 4.3.4). The library brings the ASP up, and its timers and quirks decide
 * whether to register. From there on this talks to the STP, and tells the library what keeps it in step. */
#include <string.h>

#include <osmocom/core/talloc.h>
#include <osmocom/sigtran/protocol/mtp.h>

#include "ss7/private.h"
#include "ss7/unitdata.h"

#define BEAT_TICKS TICKS(500)
/* Then its traffic goes through another STP, if there is one. */
#define SILENT_TICKS TICKS(1200)
#define HANG_UP_TICKS TICKS(10000)
#define RETRY_TICKS TICKS(1000)
/* Long enough for the rightful server to reconnect first, and to learn whether we are that. */
#define DEFERENCE_TICKS TICKS(2000)

#define BUNDLE_SIZE 16384

#define STATUS(type, info) (M3UA_NOTIFY_T_##type << 16 | M3UA_NOTIFY_I_##info)

static void enter(struct link *link, enum link_state state)
{
	bool was_active = link->state == LINK_ACTIVE;

	link->state = state;
	link->ticks_in_state = 0;
	if (was_active == (state == LINK_ACTIVE))
		return;
	if (was_active && link->tap && osmo_ss7_asp_active(link->tap->asp))
		tap_to_library(link->tap, m3ua_alloc(M3UA_KIND(ASPTM, INACTIVE_ACK)));
	/* In override mode, the library has made the other ASPs inactive for this one. */
	for_each_link(each, link->set)
	{
		if (each->state == LINK_ACTIVE && (was_active || each == link) && !osmo_ss7_asp_active(each->tap->asp))
			tap_to_library(each->tap, m3ua_alloc(M3UA_KIND(ASPTM, ACTIVE_ACK)));
	}
	routes_link_changed(link);
}

static void go_down(struct link *link)
{
	if (link->state == LINK_DOWN)
		return;
	if (link->tap)
		LOG_LINK(link, LOGL_ERROR, "is down");
	if (link->set->link_lost)
		link->set->link_lost();
	TALLOC_FREE(link->registration);
	TALLOC_FREE(link->activation);
	TALLOC_FREE(link->bundle);
	link->context = link->silent_ticks = 0;
	link->is_vacant = link->was_displaced = false;
	enter(link, LINK_DOWN);
}

bool link_is_silent(const struct link *link)
{
	return link->silent_ticks >= SILENT_TICKS;
}

void link_flush(struct link *link)
{
	if (link->bundle)
		tap_to_stp(link->tap, link->bundle);
	link->bundle = NULL;
}

/* libosmocore writes one message in each turn of its loop, so that each would cost a poll() and a segment. */
static void add_to_bundle(struct link *link, struct msgb *msg)
{
	if (link->bundle && msgb_tailroom(link->bundle) < (int)msgb_length(msg))
		link_flush(link);
	if (!link->bundle) {
		link->bundle = msgb_alloc(BUNDLE_SIZE, "M3UA");
		osmo_timer_schedule(&link->set->flush, 0, 0);
	}
	memcpy(msgb_put(link->bundle, msgb_length(msg)), msgb_data(msg), msgb_length(msg));
	msgb_free(msg);
}

void link_transmit(struct link *link, struct msgb *msg)
{
	if (link->context) {
		m3ua_remove(msg, M3UA_IEI_ROUTE_CTX);
		m3ua_add(msg, M3UA_IEI_ROUTE_CTX, &link->context, 1);
	}
	if (osmo_ss7_asp_get_trans_proto(link->tap->asp) == IPPROTO_TCP)
		add_to_bundle(link, msg);
	else
		tap_to_stp(link->tap, msg);
}

static bool may_activate(const struct link *link)
{
	const struct ss7_rivalry *rivalry = link->set->rivalry;

	if (!link->set->is_wanted || !link->activation)
		return false;
	if (!rivalry)
		return !link->was_displaced || link->is_vacant;
	/* Without a static ASP the STP tells nothing, but refuses a second registration. */
	if (link->is_vacant ? link->vacant_ticks >= DEFERENCE_TICKS
			    : link->registration && link->ticks_in_state >= DEFERENCE_TICKS)
		return true;
	return rivalry->is_entitled() && (!link->was_displaced || link->ticks_in_state >= RETRY_TICKS);
}

static void activate(struct link *link)
{
	bool must_register = link->registration && !link->context;

	link_transmit(link, msgb_copy(must_register ? link->registration : link->activation, "M3UA"));
	enter(link, must_register ? LINK_REGISTERING : LINK_ACTIVATING);
}

void link_review(struct link *link)
{
	if (link->state == LINK_INACTIVE && may_activate(link)) {
		activate(link);
	} else if (link->state > LINK_INACTIVE && !link->set->is_wanted) {
		link_transmit(link, m3ua_alloc(M3UA_KIND(ASPTM, INACTIVE)));
		enter(link, LINK_INACTIVE);
	}
}

static void keep(struct link *link, struct msgb **place, struct msgb *msg)
{
	talloc_free(*place);
	*place = talloc_steal(link->set, msg);
}

/* That makes it send ASP Active. */
static void prompt_library(struct link *link)
{
	struct msgb *notify = m3ua_alloc(M3UA_KIND(MGMT, NTFY));

	m3ua_add(notify, M3UA_IEI_STATUS, &(uint32_t){ STATUS(STATCHG, AS_INACT) }, 1);
	tap_to_library(link->tap, notify);
}

/* The library is given the context that it has asked for. */
static void accept_registration(struct link *link)
{
	struct m3ua_value key = m3ua_find(link->registration, M3UA_IEI_ROUT_KEY);
	struct msgb *response = m3ua_alloc(M3UA_KIND(RKM, REG_RSP));
	const uint32_t result[] = {
		M3UA_IEI_LOC_RKEY_ID << 16 | 8, m3ua_number(m3ua_find_within(key, M3UA_IEI_LOC_RKEY_ID)),
		M3UA_IEI_REG_STATUS << 16 | 8,	M3UA_RKM_REG_SUCCESS,
		M3UA_IEI_ROUTE_CTX << 16 | 8,	m3ua_number(m3ua_find_within(key, M3UA_IEI_ROUTE_CTX)),
	};

	m3ua_add(response, M3UA_IEI_REG_RESULT, result, ARRAY_SIZE(result));
	tap_to_library(link->tap, response);
	prompt_library(link);
}

static void from_library(void *owner, struct msgb *msg)
{
	struct link *link = owner;

	switch (m3ua_kind(msg)) {
	case M3UA_KIND(XFER, DATA):
		routes_send(link, msg);
		break;
	case M3UA_KIND(ASPSM, UP):
		go_down(link);
		tap_to_stp(link->tap, msg);
		break;
	case M3UA_KIND(RKM, REG_REQ):
		keep(link, &link->registration, msg);
		accept_registration(link);
		break;
	case M3UA_KIND(ASPTM, ACTIVE):
		keep(link, &link->activation, msg);
		link_review(link);
		break;
	case M3UA_KIND(MGMT, NTFY):
		/* It would tell one STP that another has taken its place. */
		msgb_free(msg);
		break;
	default:
		tap_to_stp(link->tap, msg);
	}
}

static void take_notification(struct link *link, uint32_t status)
{
	if (status == STATUS(OTHER, OT_ALT_ASP_ACT) && link->state == LINK_ACTIVE) {
		LOG_LINK(link, LOGL_NOTICE, "the STP has given our traffic to another");
		link->was_displaced = true;
		enter(link, LINK_INACTIVE);
		if (link->set->rivalry)
			link->set->rivalry->displaced();
	}
	if (status >> 16 != M3UA_NOTIFY_T_STATCHG || link->state == LINK_DOWN)
		return;
	if (!link->is_vacant)
		link->vacant_ticks = 0;
	link->is_vacant = status != STATUS(STATCHG, AS_ACT);
	if (link->is_vacant && link->state == LINK_ACTIVE)
		enter(link, LINK_INACTIVE);
	/* Whatever it says, it shows that the STP has an AS for us. */
	if (!link->activation) {
		prompt_library(link);
	} else if (link->is_vacant && link->state == LINK_INACTIVE) {
		TALLOC_FREE(link->registration);
		link_review(link);
	}
}

static void take_registration(struct link *link, struct m3ua_value result)
{
	uint32_t status = m3ua_number(m3ua_find_within(result, M3UA_IEI_REG_STATUS));

	link->context = status == M3UA_RKM_REG_SUCCESS ? m3ua_number(m3ua_find_within(result, M3UA_IEI_ROUTE_CTX)) : 0;
	if (link->context)
		activate(link);
	else
		LOG_LINK(link, LOGL_ERROR, "the STP refuses our routing key with status %u", status);
}

static void end_title_routing(struct m3ua_value data)
{
	const size_t label = sizeof(struct m3ua_data_hdr);

	if (data.len > label && data.octets[offsetof(struct m3ua_data_hdr, si)] == MTP_SI_SCCP)
		ss7_end_title_routing(data.octets + label, data.len - label);
}

/* False if it is for the library. */
static bool take_management(struct link *link, struct msgb *msg)
{
	switch (m3ua_kind(msg)) {
	case M3UA_KIND(ASPSM, UP_ACK):
		if (link->state == LINK_DOWN)
			enter(link, LINK_INACTIVE);
		return false;
	case M3UA_KIND(ASPSM, DOWN_ACK):
		/* We have not asked for it, and the library would not come up again. */
		link->silent_ticks = HANG_UP_TICKS;
		return true;
	case M3UA_KIND(MGMT, NTFY):
		take_notification(link, m3ua_number(m3ua_find(msg, M3UA_IEI_STATUS)));
		return true;
	case M3UA_KIND(RKM, REG_RSP):
		if (link->state == LINK_REGISTERING)
			take_registration(link, m3ua_find(msg, M3UA_IEI_REG_RESULT));
		return true;
	case M3UA_KIND(ASPTM, ACTIVE_ACK):
		if (link->state != LINK_ACTIVATING)
			return true;
		LOG_LINK(link, LOGL_NOTICE, "is active");
		link->is_vacant = link->was_displaced = false;
		enter(link, LINK_ACTIVE);
		return true;
	case M3UA_KIND(ASPTM, INACTIVE_ACK):
		if (link->state == LINK_ACTIVE)
			enter(link, LINK_INACTIVE);
		return true;
	case M3UA_KIND(SNM, DUNA):
	case M3UA_KIND(SNM, DAVA):
		if (link->state == LINK_ACTIVE)
			routes_take_news(link, msg);
		return true;
	case M3UA_KIND(SNM, DUPU):
	case M3UA_KIND(SNM, SCON):
		links_tell_library(link->set, msgb_copy(msg, "M3UA"));
		return true;
	case M3UA_KIND(XFER, DATA):
		routes_heard(link, msg);
		end_title_routing(m3ua_find(msg, M3UA_IEI_PROT_DATA));
		if (link->context)
			m3ua_remove(msg, M3UA_IEI_ROUTE_CTX);
		/* Over SCTP it may overtake the acknowledgement. */
		return link->state < LINK_ACTIVATING;
	default:
		return m3ua_kind(msg) < 0;
	}
}

static void from_stp(void *owner, struct msgb *msg)
{
	struct link *link = owner;

	if (link_is_silent(link))
		LOG_LINK(link, LOGL_NOTICE, "the STP answers again");
	link->silent_ticks = 0;
	if (take_management(link, msg))
		msgb_free(msg);
	else
		tap_to_library(link->tap, msg);
}

static void check_connection(void *owner)
{
	struct link *link = owner;

	if (!osmo_stream_cli_is_connected(link->tap->stream))
		go_down(link);
}

static void removed(void *owner)
{
	struct link *link = owner;

	link->tap = NULL;
	go_down(link);
}

static void watch_silence(struct link *link)
{
	if (++link->silent_ticks == SILENT_TICKS)
		LOG_LINK(link, LOGL_ERROR, "the STP has fallen silent");
	if (link->silent_ticks >= HANG_UP_TICKS) {
		osmo_ss7_asp_disconnect(link->tap->asp);
		go_down(link);
	} else if (link->silent_ticks % BEAT_TICKS == 0) {
		tap_to_stp(link->tap, m3ua_alloc(M3UA_KIND(ASPSM, BEAT)));
	}
}

/* The library reconnects after 5 s. That is too long to be without a spare link, or to look dead to a rival. */
static bool is_urgent(const struct link *link)
{
	return link->set->n_links > 1 || link->set->rivalry;
}

void link_tick(struct link *link)
{
	bool is_time_to_retry;

	check_connection(link);
	is_time_to_retry = ++link->ticks_in_state % RETRY_TICKS == 0;
	link->vacant_ticks++;
	if (link->state != LINK_DOWN) {
		watch_silence(link);
	} else if (is_time_to_retry && is_urgent(link) && osmo_stream_cli_get_fd(link->tap->stream) < 0) {
		osmo_stream_cli_close(link->tap->stream);
		osmo_stream_cli_open(link->tap->stream);
	}
	if (is_time_to_retry && link->state == LINK_ACTIVE)
		routes_audit(link);
	else if (is_time_to_retry && link->state > LINK_INACTIVE)
		enter(link, LINK_INACTIVE);
	link_review(link);
}

void link_start(struct link *link, struct ss7_links *set, struct tap *tap)
{
	static const struct tap_ops ops = { from_library, from_stp, check_connection, removed };

	*link = (struct link){ .set = set, .tap = tap };
	tap->ops = &ops;
	tap->owner = link;
	/* The library does that for the first ASP alone. */
	osmo_ss7_asp_use_default_lm(tap->asp, LOGL_DEBUG);
}
