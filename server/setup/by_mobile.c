#include "server/setup/by_mobile.h"

#include "server/bss/bsc_leg.h"
#include "server/dispatch/dispatcher_leg.h"
#include "server/inter_msc/legs.h"

void setup_refuse(struct a_conn *conn, enum asci_service service, uint8_t ti, enum gcc_cause cause)
{
	struct gcc_msg msg = { .service = service, .ti = ti, .type = OSMO_GSM44068_MSGT_TERMINATION, .cause = cause };

	a_conn_send_dtap(conn, gcc_encode(&msg));
	a_conn_clear(conn, GSM0808_CAUSE_CALL_CONTROL, WINDOW_URGENT, NULL, NULL);
}

/* Either way the mobile then finds the call on the notification channel: 3GPP TS 43.068 11.4, or
 * TS 44.068 6.2.2 case c. */
void setup_found_ongoing(struct a_conn *conn, uint8_t ti, const struct call *call)
{
	struct gcc_msg connect = {
		.service = call->ref.service,
		.ti = ti,
		.type = OSMO_GSM44068_MSGT_CONNECT,
		.reference = call->ref.number,
		.priority = call->priority,
	};

	count(CTR_CALL_BUSY);
	if (!msc.config.join_ongoing) {
		setup_refuse(conn, call->ref.service, ti, GCC_CAUSE_BUSY);
		return;
	}
	a_conn_send_dtap(conn, gcc_encode(&connect));
	a_conn_clear(conn, GSM0808_CAUSE_JOINED_GROUP_CALL_CHANNEL, WINDOW_URGENT, NULL, NULL);
}

void setup_spread(struct call *call, const struct gcr_call *entry, const struct gcr_msc *origin)
{
	call_start_txx(call);
	relay_legs_start(call, entry->area, origin);
	bsc_legs_start(call, entry->area);
	dispatcher_legs_call(call, entry);
}

static void refuse(const struct mobile_setup *setup, enum gcc_cause cause, const char *reason)
{
	LOGP(DCALL, LOGL_NOTICE, "%s group %u: cell " CELL_FMT ": set-up by %s refused: %s\n",
	     asci_service_name(setup->msg.service), setup->msg.reference, CELL_ARGS(setup->cell), setup->imsi, reason);
	count(CTR_CALL_REFUSED);
	setup_refuse(setup->conn, setup->msg.service, setup->msg.ti | GCC_TI_FLAG, cause);
}

/* The register's level for the call; failing that the caller's, as far as the subscription allows. */
static enum emlpp call_priority(const struct gcr_call *entry, const struct gcr_subscriber *subscriber, enum emlpp asked)
{
	return entry->priority ?: OSMO_MIN(asked, subscriber->max_priority);
}

static void start_call(const struct mobile_setup *setup, const struct gcr_call *entry, const struct gcr_member *member,
		       enum emlpp priority)
{
	struct call *call = call_alloc(entry, priority);
	struct leg *caller;

	if (!call) {
		refuse(setup, GCC_CAUSE_CONGESTION, "no room for the call");
		return;
	}
	LOG_CALL(call, LOGL_NOTICE, "cell " CELL_FMT ": set up by %s, priority %s", CELL_ARGS(setup->cell), setup->imsi,
		 emlpp_name(priority));
	call->originator.otdi = setup->msg.otdi;
	if (call->ref.service == ASCI_VGCS)
		call->originator.talker_priority = OSMO_MIN(setup->msg.talker_priority, member->talker_priority);
	caller = caller_leg_alloc(call, setup);
	if (call->is_anchor) {
		caller_accept(caller);
		setup_spread(call, entry, NULL);
	} else {
		origin_leg_dial(call, entry->anchor, setup->imsi);
	}
}

void setup_from_mobile(const struct mobile_setup *setup)
{
	const struct gcr_snapshot *gcr = msc_gcr();
	const struct gcc_msg *msg = &setup->msg;
	const struct gcr_subscriber *subscriber = gcr_find_subscriber(gcr, setup->imsi);
	const struct gcr_member *member =
		subscriber ? gcr_member_of_group(subscriber, msg->service, msg->reference) : NULL;
	const struct gcr_call *entry = gcr_find_call_from(gcr, msg->service, msg->reference, setup->cell);
	const struct call *ongoing = entry ? call_find(entry->ref) : NULL;

	if (!gcr_group_exists(gcr, msg->service, msg->reference))
		refuse(setup, GCC_CAUSE_UNKNOWN_CALL, "no call has this group ID");
	else if (!member)
		refuse(setup, GCC_CAUSE_NOT_SUBSCRIBED, "not a member of the group");
	else if (!entry)
		refuse(setup, GCC_CAUSE_RETRY_IN_NEW_CELL, "no call of the group may start in this cell");
	else if (ongoing)
		setup_found_ongoing(setup->conn, msg->ti | GCC_TI_FLAG, ongoing);
	else if (!member->may_initiate)
		refuse(setup, GCC_CAUSE_NOT_AUTHORIZED, "the member may not initiate");
	else
		start_call(setup, entry, member, call_priority(entry, subscriber, msg->priority));
}

const char *setup_by_operator(struct call_ref ref)
{
	const struct gcr_call *entry = gcr_find_call(msc_gcr(), ref);
	struct call *call;

	if (!entry)
		return "The register has no such call";
	if (entry->anchor != msc_gcr()->self)
		return talloc_asprintf(OTC_SELECT, "Its anchor is %s; start it there", entry->anchor->name);
	if (call_find(ref))
		return "It is on-going";
	call = call_alloc(entry, entry->priority);
	if (!call)
		return "There is no room for it";
	LOG_CALL(call, LOGL_NOTICE, "set up by the operator, priority %s", emlpp_name(call->priority));
	setup_spread(call, entry, NULL);
	return NULL;
}
