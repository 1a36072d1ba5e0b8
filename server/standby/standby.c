#include "server/standby/standby.h"

#include <string.h>
#include <sys/random.h>
#include <time.h>

#include "server/sigtran.h"
#include "server/standby/private.h"

/* The lease is renewed, and looked at, this often. */
#define POLL_MS 200
/* A database that takes longer is not waited for, and what it has said before no longer counts. */
#define SLOW_ANSWER_MS 500
/* The other MSCs take SIP only from the address that they have in the database, so they get a head start. */
#define HEAD_START_MS 200
/* Less than the silence after which we are replaced. */
#define ENTITLEMENT_MS 1000
#define HANDOVER_MS 3000
/* An active server that reaches no STP gives way to a standby that has reached one for this long. */
#define CUT_OFF_MS 3000
#define COMPLAINT_MS 3000
#define LONGEST_HESITATION_MS 2000
/* Nobody waits for a call that has been gone for longer. */
#define LONGEST_GAP_US 60000000

enum role {
	ROLE_SINGLE,
	ROLE_STANDBY,
	ROLE_TAKING_OVER,
	ROLE_ACTIVE,
	ROLE_HANDING_OVER,
	ROLE_LEAVING,
};

static struct {
	const struct standby_ops *ops;
	enum role role;
	unsigned int role_ms;
	struct osmo_timer_list tick;
	struct osmo_sockaddr bind, advertised;

	struct office *office;
	/* One request is out at a time, so nothing piles up behind a database that hangs. */
	bool is_asking;
	unsigned int asked_ms_ago;
	int64_t asked_at, confirmed_at;
	/* `holder` is what the database has last said. */
	struct office_holder self, holder;
	bool was_displaced, is_on_air;
	/* The last moment at which we were not. */
	int64_t term;
	unsigned int cut_off_ms;

	struct testimony testimony;
	/* Why we claim the office. */
	const char *reason;
	bool is_forced;
	const char *trouble;
	unsigned int trouble_ms;
	/* The predecessor's marks in the database, for want of a better copy. */
	struct keymap *stored_marks;
	int64_t stored_at_us;
} standby;

int64_t standby_clock_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_BOOTTIME, &now);
	return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}

static void enter(enum role role)
{
	standby.role = role;
	standby.role_ms = 0;
}

static bool is_in_office(void)
{
	return standby.role >= ROLE_TAKING_OVER && standby.role <= ROLE_HANDING_OVER;
}

static void ask(enum office_act act)
{
	standby.is_asking = true;
	standby.asked_ms_ago = 0;
	standby.asked_at = standby_clock_ms();
	office_ask(standby.office,
		   &(struct office_request){ act, standby.self, standby.holder, standby.is_on_air ? standby.term : 0,
					     pulse_ready_standbys(0) });
}

void standby_confirmed(int64_t ms)
{
	standby.confirmed_at = OSMO_MAX(standby.confirmed_at, ms);
}

static bool is_entitled(void)
{
	return standby_clock_ms() - standby.confirmed_at < ENTITLEMENT_MS;
}

void standby_superseded(void)
{
	bool was_planned = standby.role == ROLE_HANDING_OVER;

	if (!is_in_office())
		return;
	enter(ROLE_LEAVING);
	standby.ops->replaced(was_planned);
}

static void displaced(void)
{
	standby.was_displaced = true;
	if (standby.role == ROLE_HANDING_OVER || !is_entitled())
		standby_superseded();
}

const struct ss7_rivalry standby_rivalry = { is_entitled, displaced };

/* The clock keeps it ahead of what a lagging database has forgotten. */
static void prepare_to_take_office(void)
{
	standby.self.epoch =
		OSMO_MAX(call_record_now_us() / 1000, OSMO_MAX(standby.holder.epoch, watch.holder.epoch) + 1);
}

static void note_term(void)
{
	standby.term = OSMO_MAX(call_record_now_us() / 1000, standby.self.epoch);
}

static void take_office(const char *reason)
{
	LOGP(DMAIN, LOGL_NOTICE, "elected: %s\n", reason);
	if (watch.holder.run)
		count(CTR_STANDBY_TAKEOVER);
	enter(ROLE_TAKING_OVER);
	standby.ops->elected();
	pulse_start(&standby.bind, &standby.advertised, &standby.self);
	if (!standby.is_asking)
		ask(OFFICE_HOLD);
}

void standby_offered_office(void)
{
	if (standby.role != ROLE_STANDBY || msc.stopping)
		return;
	prepare_to_take_office();
	take_office("the active server hands over");
}

static void take_over(void)
{
	struct keymap *none = keymap_alloc(OTC_SELECT), *marks = watch.marks ?: standby.stored_marks ?: none;
	int64_t last_alive_us = watch.marks ? watch.last_heard_us : standby.stored_at_us;

	enter(ROLE_ACTIVE);
	note_term();
	standby_confirmed(standby_clock_ms());
	/* Older ones get their records from the database. */
	if (call_record_now_us() - last_alive_us > LONGEST_GAP_US)
		marks = none;
	gcr_client_take_charge(msc.gcr, marks, last_alive_us);
	standby.ops->take_over(marks);
	TALLOC_FREE(standby.stored_marks);
}

/* Where there is a database, it picks one of several standbys. */
static void judge(void)
{
	/* Without a database, chance keeps two that start together from acting together. */
	unsigned int hesitation_ms = (uint64_t)standby.self.token % LONGEST_HESITATION_MS;
	struct testimony testimony = standby.testimony;

	testimony.pulse = watch.pulse;
	testimony.pulse_ms = watch.pulse_ms;
	testimony.stps_ms -= OSMO_MIN(testimony.stps_ms, hesitation_ms);
	standby.reason = standby.is_forced && testimony.lease != LEASE_UNKNOWN ? "the operator has asked for it"
									       : verdict(&testimony);
	if (!standby.reason || msc.stopping)
		return;
	if (standby.testimony.lease == LEASE_UNKNOWN) {
		prepare_to_take_office();
		take_office(standby.reason);
	} else if (!standby.is_asking) {
		prepare_to_take_office();
		ask(OFFICE_CLAIM);
	}
}

static void observe_lease(const struct office_holder *holder)
{
	struct testimony *testimony = &standby.testimony;

	if (testimony->lease == LEASE_UNKNOWN || holder->seen_us != standby.holder.seen_us)
		testimony->lease_ms = 0;
	else
		testimony->lease_ms += POLL_MS;
	testimony->lease = holder->run ? LEASE_HELD : LEASE_FREE;
	standby.holder = *holder;
	/* An earlier epoch comes from a database that lags. */
	if (holder->run && holder->epoch >= watch.holder.epoch &&
	    (holder->run != watch.holder.run || strcmp(holder->address, watch.holder.address) != 0))
		watch_follow(holder);
}

static void answered(const struct office_answer *answer)
{
	bool is_ours = answer->holder.run == standby.self.run;

	standby.is_asking = false;
	if (answer->error[0]) {
		standby.testimony.lease = LEASE_UNKNOWN;
	} else if (standby.role == ROLE_STANDBY && is_ours && !msc.stopping) {
		standby.stored_marks = talloc_steal(msc.ctx, answer->marks);
		standby.stored_at_us = call_record_now_us() - standby.holder.age_us;
		take_office(standby.reason ?: "the database has granted our claim");
	} else if (standby.role == ROLE_STANDBY) {
		observe_lease(&answer->holder);
		if (answer->act != OFFICE_CLAIM || standby.is_forced)
			judge();
	} else if (is_ours) {
		standby_confirmed(standby.asked_at);
	} else if (answer->holder.epoch >= standby.self.epoch && standby.role != ROLE_HANDING_OVER) {
		standby_superseded();
	}
}

static const char *find_trouble(void)
{
	if (sigtran_occupancy() == SS7_NO_WORD)
		return "no STP answers; check the block 'cs7 instance 0'";
	if (watch.pulse == PULSE_BEATS)
		return NULL;
	return watch.holder.run && !watch.holder.address[0]
		       ? "the active server is of an earlier release, and has no pulse"
		       : "it does not hear the active server";
}

static void stand_by(void)
{
	struct testimony *testimony = &standby.testimony;
	enum ss7_occupancy stps = sigtran_occupancy();
	const char *trouble = find_trouble();

	standby.trouble_ms = trouble == standby.trouble ? standby.trouble_ms + TICK_MS : 0;
	standby.trouble = trouble;
	if (trouble && standby.trouble_ms == COMPLAINT_MS)
		LOGP(DMAIN, LOGL_ERROR, "this standby is not ready: %s\n", trouble);
	testimony->stps_ms = stps == testimony->stps ? testimony->stps_ms + TICK_MS : 0;
	testimony->stps = stps;
	if (standby.is_asking && standby.asked_ms_ago >= SLOW_ANSWER_MS)
		testimony->lease = LEASE_UNKNOWN;
	watch_tick(stps != SS7_NO_WORD && !msc.stopping);
	judge();
}

bool standby_hand_over(void)
{
	if (standby.role == ROLE_ACTIVE && pulse_ready_standbys(0)) {
		LOGP(DMAIN, LOGL_NOTICE, "handing over to a standby\n");
		enter(ROLE_HANDING_OVER);
		pulse_offer_office();
	}
	return standby.role == ROLE_HANDING_OVER;
}

static void serve(void)
{
	if (!standby.is_on_air && sigtran_is_up()) {
		standby.is_on_air = true;
		watch_announce_succession();
		standby.asked_ms_ago = POLL_MS;
	} else if (!standby.is_on_air) {
		note_term();
	}
	standby.was_displaced &= !sigtran_is_up();
	if (standby.was_displaced && !is_entitled())
		standby_superseded();
	standby.cut_off_ms = sigtran_occupancy() == SS7_NO_WORD ? standby.cut_off_ms + TICK_MS : 0;
	if (standby.cut_off_ms >= CUT_OFF_MS && pulse_ready_standbys(CUT_OFF_MS) && !msc.stopping) {
		LOGP(DMAIN, LOGL_ERROR, "no STP answers us, but one answers a standby\n");
		standby_hand_over();
	}
}

static void tick(void *data)
{
	timer_start_ms(&standby.tick, TICK_MS);
	standby.role_ms += TICK_MS;
	standby.asked_ms_ago += TICK_MS;
	if (standby.role == ROLE_STANDBY) {
		stand_by();
	} else if (standby.role == ROLE_TAKING_OVER && standby.role_ms >= HEAD_START_MS) {
		take_over();
	} else if (standby.role == ROLE_ACTIVE) {
		serve();
	} else if (standby.role == ROLE_HANDING_OVER && (standby.role_ms >= HANDOVER_MS || !pulse_has_standbys())) {
		LOGP(DMAIN, LOGL_ERROR, "the standby has not taken over\n");
		enter(ROLE_ACTIVE);
		standby.ops->handover_failed();
	}
	if (is_in_office())
		pulse_tick();
	/* A server that is cut off from the STPs may be from its standby too, so it lets its lease lapse. */
	if (!standby.is_asking && standby.asked_ms_ago >= POLL_MS && standby.role != ROLE_LEAVING)
		ask(is_in_office() && standby.cut_off_ms < CUT_OFF_MS ? OFFICE_HOLD : OFFICE_WATCH);
}

/* Its speaker may be in our cells or on our line, and cannot be brought back. */
static bool has_broadcast(const struct keymap *marks)
{
	const struct gcr_mark *mark;

	keymap_for_each(mark, marks) {
		if (mark->ref.service == ASCI_VBS)
			return true;
	}
	return false;
}

const char *standby_switch_over(bool force)
{
	if (standby.role == ROLE_SINGLE)
		return "This server is not configured as 'redundant'";
	if (standby.role != ROLE_ACTIVE && standby.role != ROLE_STANDBY)
		return "A change of server is under way";
	if (!force &&
	    has_broadcast(watch.marks && standby.role == ROLE_STANDBY ? watch.marks : gcr_client_marks(msc.gcr)))
		return "A broadcast call is on-going, and would be lost; wait, or add 'force'";
	if (standby.role == ROLE_ACTIVE)
		return standby_hand_over() ? NULL : "No standby is ready";
	if (sigtran_occupancy() == SS7_NO_WORD)
		return "No STP answers this standby";
	if (watch.pulse == PULSE_BEATS) {
		watch_ask_for_office();
		return NULL;
	}
	if (standby.testimony.lease == LEASE_UNKNOWN)
		return "Neither the active server nor the database answers, so its calls would be lost";
	standby.is_forced = true;
	return NULL;
}

struct standby_status standby_status(void)
{
	static const char *const names[] = { "single", "standby", "taking over", "active", "handing over", "leaving" };

	return (struct standby_status){ names[standby.role], standby.role == ROLE_STANDBY ? find_trouble() : NULL,
					pulse_ready_standbys(0) };
}

void standby_marked(const struct gcr_mark *mark)
{
	if (is_in_office())
		pulse_tell_mark(mark);
}

void standby_start(const char *database_uri, const struct osmo_sockaddr *bind, const struct osmo_sockaddr *advertised,
		   const struct standby_ops *ops)
{
	standby.ops = ops;
	standby.bind = *bind;
	standby.advertised = *advertised;
	standby.self.run = gcr_client_run(msc.gcr);
	OSMO_ASSERT(getrandom(&standby.self.token, sizeof(standby.self.token), 0) > 0);
	standby.office = office_start(msc.ctx, database_uri, msc.config.name, msc.config.own_sip_uri, answered);
	enter(ROLE_STANDBY);
	osmo_timer_setup(&standby.tick, tick, NULL);
	timer_start_ms(&standby.tick, TICK_MS);
}

bool standby_stop(void)
{
	if (!standby.office)
		return true;
	osmo_timer_del(&standby.tick);
	if (is_in_office())
		ask(OFFICE_RESIGN);
	return office_stop(standby.office);
}
