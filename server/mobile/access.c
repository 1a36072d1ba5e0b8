/* One instance for each connection that a mobile has opened. Whatever it came for, the mobile is
 * first identified, and vetted with the HLR or else checked against the register. Then its location
 * is updated (3GPP TS 24.008 4.4), or its set-up is passed to call control. */
#include "server/mobile/access.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "server/fsm.h"
#include "server/mobile/crowd.h"
#include "server/mobile/hlr.h"
#include "server/mobile/vetting.h"
#include "server/mobile/vlr.h"
#include "server/mobile/wish.h"
#include "server/msc.h"

enum access_state {
	ST_NEW,
	ST_WAIT_IDENTITY,
	/* The vetting has the timers. */
	ST_VETTING,
	ST_WAIT_TMSI_COMPLETE,
	ST_WAIT_SETUP,
};

enum access_event {
	EV_IDENTITY,
	EV_TMSI_COMPLETE,
	EV_SETUP,
};

static const struct value_string event_names[] = {
	OSMO_VALUE_STRING(EV_IDENTITY),
	OSMO_VALUE_STRING(EV_TMSI_COMPLETE),
	OSMO_VALUE_STRING(EV_SETUP),
	{},
};

static const struct osmo_tdef_state_timeout timeouts[32] = {
	[ST_WAIT_IDENTITY] = { .T = T_MOBILE },
	[ST_WAIT_TMSI_COMPLETE] = { .T = T_MOBILE },
	[ST_WAIT_SETUP] = { .T = T_MOBILE },
};

enum purpose {
	FOR_LOCATION_UPDATE,
	FOR_SERVICE,
	FOR_IMMEDIATE_SETUP,
};

struct access {
	struct crowd_place place;
	struct osmo_fsm_inst *fi;
	struct mobile *mobile;
	enum purpose purpose;
	bool named_by_tmsi;
	struct vetting *vetting;
	/* The IMMEDIATE SETUP; or of a service request, its service and priority. */
	struct gcc_msg setup;
};

static mobile_setup_h *setup_handler;

static void access_free(struct access *access)
{
	if (access->vetting)
		vetting_cancel(access->vetting);
	crowd_leave(&access->place);
	osmo_fsm_inst_free(access->fi);
	talloc_steal(OTC_SELECT, access);
}

static void finish(struct access *access)
{
	mobile_clear(access->mobile, GSM0808_CAUSE_CALL_CONTROL, EMLPP_NONE, NULL, NULL);
	access_free(access);
}

static void terminate(struct access *access, const struct gcc_msg *setup, enum gcc_cause cause)
{
	struct gcc_msg msg = {
		.service = setup->service,
		.ti = setup->ti | GCC_TI_FLAG,
		.type = OSMO_GSM44068_MSGT_TERMINATION,
		.cause = cause,
	};

	LOG_MOBILE(access->mobile, LOGL_NOTICE, "set-up refused: %s", gcc_cause_name(cause));
	mobile_send(access->mobile, gcc_encode(&msg));
	finish(access);
}

static void reject_with(struct access *access, uint8_t type, enum gsm48_reject_value cause)
{
	LOG_MOBILE(access->mobile, LOGL_NOTICE, "rejected: %s", gsm48_reject_value_name(cause));
	count(CTR_MM_REJECTED);
	mobile_send_mm(access->mobile, (struct mm_msg){ .type = type, .cause = cause });
	finish(access);
}

static void reject(struct access *access, enum gsm48_reject_value cause)
{
	reject_with(access,
		    access->purpose == FOR_LOCATION_UPDATE ? GSM48_MT_MM_LOC_UPD_REJECT : GSM48_MT_MM_CM_SERV_REJ,
		    cause);
}

static void pass_on_setup(struct access *access, const struct gcc_msg *msg)
{
	if (!access->mobile->cell_is_registered)
		LOG_MOBILE(access->mobile, LOGL_ERROR, "the register does not give this cell to its BSC");
	access_free(access);
	setup_handler(&(struct mobile_setup){ access->mobile, *msg });
}

static void update_location(struct access *access)
{
	struct vlr_record *record = vlr_find_or_add(access->mobile->imsi);

	vlr_attach(record, access->mobile->cell);
	vlr_allocate_tmsi(record);
	LOG_MOBILE(access->mobile, LOGL_INFO, "registered");
	count(CTR_MM_ACCEPTED);
	fsm_enter(access->fi, ST_WAIT_TMSI_COMPLETE, timeouts);
	mobile_send_mm(access->mobile, (struct mm_msg){
					       .type = GSM48_MT_MM_LOC_UPD_ACCEPT,
					       .lai = { .plmn = msc.config.plmn, .lac = access->mobile->cell.lac },
					       .identity = { .type = GSM_MI_TYPE_TMSI, .tmsi = record->tmsi },
				       });
}

static void serve(struct access *access, bool ciphered)
{
	if (access->purpose == FOR_LOCATION_UPDATE) {
		update_location(access);
	} else if (access->purpose == FOR_IMMEDIATE_SETUP) {
		pass_on_setup(access, &access->setup);
	} else {
		fsm_enter(access->fi, ST_WAIT_SETUP, timeouts);
		/* 4.5.1.1: the start of ciphering has accepted the request already. */
		if (!ciphered)
			mobile_send_mm(access->mobile, (struct mm_msg){ .type = GSM48_MT_MM_CM_SERV_ACC });
	}
}

static void ask_for_imsi(struct access *access)
{
	fsm_enter(access->fi, ST_WAIT_IDENTITY, timeouts);
	mobile_send_mm(access->mobile, (struct mm_msg){ .type = GSM48_MT_MM_ID_REQ, .kind = GSM_MI_TYPE_IMSI });
}

static void give_up_on_silence(struct access *access)
{
	LOG_MOBILE(access->mobile, LOGL_NOTICE, "went silent in state %s", osmo_fsm_inst_state_name(access->fi));
	count(CTR_MM_TIMEOUT);
	finish(access);
}

static bool is_roamer(const char *imsi)
{
	char home[sizeof("001001")];

	snprintf(home, sizeof(home), "%s%s", osmo_mcc_name(msc.config.plmn.mcc),
		 osmo_mnc_name(msc.config.plmn.mnc, msc.config.plmn.mnc_3_digits));
	return strncmp(imsi, home, strlen(home)) != 0;
}

/* 4.5.1.1 has no cause 2 for a service request. And 4.4.4.7: cause 2 would disable a roamer's SIM in
 * every network, and 11 would stay on it. With 13 it looks for another network, and may come back. */
static void reject_unknown_imsi(struct access *access)
{
	if (access->purpose != FOR_LOCATION_UPDATE)
		reject(access, GSM48_REJECT_IMSI_UNKNOWN_IN_VLR);
	else if (is_roamer(access->mobile->imsi))
		reject(access, GSM48_REJECT_ROAMING_NOT_ALLOWED);
	else
		reject(access, GSM48_REJECT_IMSI_UNKNOWN_IN_HLR);
}

static void reject_authentication(struct access *access)
{
	LOG_MOBILE(access->mobile, LOGL_ERROR, "has failed its authentication");
	count(CTR_MM_AUTH_FAILED);
	hlr_report_failure(access->mobile->imsi);
	mobile_send_mm(access->mobile, (struct mm_msg){ .type = GSM48_MT_MM_AUTH_REJ });
	finish(access);
}

static void vetted(void *owner, enum vetting_outcome outcome, uint8_t cause)
{
	struct access *access = owner;

	access->vetting = NULL;
	switch (outcome) {
	case VETTING_PASSED:
	case VETTING_PASSED_CIPHERED:
		if (!access->mobile->is_unproven)
			vlr_attach(vlr_find_or_add(access->mobile->imsi), access->mobile->cell);
		serve(access, outcome == VETTING_PASSED_CIPHERED);
		break;
	case VETTING_WRONG_RESPONSE:
		/* 4.3.2.5: the TMSI may have been somebody else's, and a rejection disables the SIM. */
		if (access->named_by_tmsi)
			ask_for_imsi(access);
		else
			reject_authentication(access);
		break;
	case VETTING_REFUSED:
		if (cause == GSM48_REJECT_IMSI_UNKNOWN_IN_HLR)
			reject_unknown_imsi(access);
		else
			reject(access, cause);
		break;
	case VETTING_MOBILE_SILENT:
		give_up_on_silence(access);
		break;
	}
}

static bool may_be_alarm(const struct access *access)
{
	if (access->purpose == FOR_SERVICE)
		return wish_may_be_alarm(access->mobile, access->setup.service, access->setup.priority);
	return access->purpose == FOR_IMMEDIATE_SETUP && wish_level(access->mobile, &access->setup) >= EMLPP_0;
}

static void start_vetting(struct access *access)
{
	fsm_enter(access->fi, ST_VETTING, timeouts);
	access->vetting = vetting_start(&(struct vetting_request){
		.mobile = access->mobile,
		.is_location_update = access->purpose == FOR_LOCATION_UPDATE,
		.may_be_alarm = may_be_alarm(access),
		.is_alarm = access->place.rank >= RANK_ALARM,
		.done = vetted,
		.owner = access,
	});
}

static enum rank rank_of(const struct access *access)
{
	enum emlpp asked = access->setup.priority;

	if (access->purpose == FOR_LOCATION_UPDATE)
		return RANK_LOCATION_UPDATE;
	if (access->purpose == FOR_IMMEDIATE_SETUP)
		return rank_of_level(wish_level(access->mobile, &access->setup));
	if (!wish_may_be_alarm(access->mobile, access->setup.service, asked))
		return rank_of_level(OSMO_MIN(asked, EMLPP_1));
	return asked == EMLPP_NONE ? RANK_MAYBE_ALARM : rank_of_level(asked);
}

/* False if this one had to go. */
static bool find_room(struct access *access)
{
	struct crowd_place *surplus = crowd_surplus(&access->place);
	struct access *victim;

	if (!surplus)
		return true;
	victim = container_of(surplus, struct access, place);
	count(CTR_MM_OVERLOAD);
	if (victim->purpose == FOR_IMMEDIATE_SETUP)
		terminate(victim, &victim->setup, GCC_CAUSE_CONGESTION);
	else
		reject(victim, GSM48_REJECT_CONGESTION);
	return victim != access;
}

/* A subscriber need not have registered here to call: after a restart nobody has, and an emergency
 * call must not wait for a location update. */
static void identify(struct access *access, const struct osmo_mobile_identity *identity)
{
	const char *imsi = vlr_imsi_of(identity);
	bool immediate = access->purpose == FOR_IMMEDIATE_SETUP;

	access->named_by_tmsi = identity->type == GSM_MI_TYPE_TMSI;
	OSMO_STRLCPY_ARRAY(access->mobile->imsi, imsi);
	crowd_set_rank(&access->place, rank_of(access));
	if (access->fi->state == ST_NEW && !find_room(access))
		return;
	if (!imsi)
		ask_for_imsi(access);
	else if (hlr_is_configured() && !(immediate && msc.config.trust_immediate_setup))
		start_vetting(access);
	else if (immediate || gcr_find_subscriber(msc_gcr(), imsi))
		serve(access, false);
	else
		reject_unknown_imsi(access);
}

static void in_wait_identity(struct osmo_fsm_inst *fi, uint32_t event, void *data)
{
	const struct mm_msg *msg = data;

	if (msg->identity.type == GSM_MI_TYPE_IMSI)
		identify(fi->priv, &msg->identity);
	else
		reject(fi->priv, GSM48_REJECT_INVALID_MANDANTORY_INF);
}

static void in_wait_tmsi_complete(struct osmo_fsm_inst *fi, uint32_t event, void *data)
{
	finish(fi->priv);
}

static void in_wait_setup(struct osmo_fsm_inst *fi, uint32_t event, void *data)
{
	struct access *access = fi->priv;
	const struct mobile *mobile = access->mobile;
	struct gcc_msg msg = *(const struct gcc_msg *)data;

	if (msg.service != access->setup.service) {
		terminate(access, &msg, GCC_CAUSE_WRONG_STATE);
		return;
	}
	/* TS 44.068 6.2.2 has both carry the same level. */
	if (msg.priority != access->setup.priority) {
		LOG_MOBILE(access->mobile, LOGL_NOTICE, "asked for service with priority %s, but sets up with %s",
			   emlpp_name(access->setup.priority), emlpp_name(msg.priority));
		count(CTR_CALL_PRIORITY_MISMATCH);
		msg.priority = OSMO_MIN(msg.priority, access->setup.priority);
	}
	/* 4.3.5: we accepted its request only because that might have been an alarm. */
	if ((mobile->is_unproven || mobile->lacks_full_rate) && wish_level(mobile, &msg) < EMLPP_0)
		reject_with(access, GSM48_MT_MM_ABORT,
			    mobile->is_unproven ? GSM48_REJECT_NETWORK_FAILURE : GSM48_REJECT_SRV_OPT_NOT_SUPPORTED);
	else
		pass_on_setup(access, &msg);
}

/* TS 44.068 7 leaves errors to the network. Where a mobile waits for its call, we end its wait. */
static bool take_setup(struct access *access, struct gcc_msg *msg, const uint8_t *l3, size_t len, bool immediate)
{
	int rc = gcc_decode(msg, l3, len);
	bool is_immediate =
		msg->type == OSMO_GSM44068_MSGT_IMMEDIATE_SETUP || msg->type == OSMO_GSM44068_MSGT_IMMEDIATE_SETUP_2;

	/* The side that begins a transaction sends the flag as 0 (TS 24.007 11.2.3.1.3). */
	if (rc == 0 && msg->ti & GCC_TI_FLAG)
		rc = -ERANGE;
	if (rc < 0) {
		count(CTR_A_MALFORMED);
		terminate(access, msg, gcc_error_cause(rc));
		return false;
	}
	if (immediate ? !is_immediate : msg->type != OSMO_GSM44068_MSGT_SETUP) {
		count(CTR_A_UNEXPECTED);
		terminate(access, msg, GCC_CAUSE_WRONG_STATE);
		return false;
	}
	return true;
}

static bool is_gcc(const uint8_t *l3, size_t len)
{
	return len >= 2 && gcc_is_pdisc(l3[0]);
}

static void note_request(struct access *access, const struct mm_msg *msg)
{
	access->setup.service = msg->kind == GSM48_CMSERV_VGCS ? ASCI_VGCS : ASCI_VBS;
	access->setup.priority = msg->priority;
}

/* It takes the place of the first, which has not led to a set-up. */
static bool receive_second_request(struct access *access, const struct mm_msg *msg)
{
	if (access->purpose != FOR_SERVICE || !mm_is_group_service(msg->kind))
		return false;
	note_request(access, msg);
	crowd_set_rank(&access->place, rank_of(access));
	if (access->fi->state == ST_WAIT_SETUP)
		mobile_send_mm(access->mobile, (struct mm_msg){ .type = GSM48_MT_MM_CM_SERV_ACC });
	return true;
}

static bool receive_mm(struct access *access, const struct mm_msg *msg)
{
	switch (msg->type) {
	case GSM48_MT_MM_ID_RESP:
		return fsm_offer(access->fi, EV_IDENTITY, msg);
	case GSM48_MT_MM_TMSI_REALL_COMPL:
		return fsm_offer(access->fi, EV_TMSI_COMPLETE, msg);
	case GSM48_MT_MM_CM_SERV_REQ:
		return receive_second_request(access, msg);
	case GSM48_MT_MM_CM_SERV_ABORT:
		finish(access);
		return true;
	default:
		return false;
	}
}

static bool received(void *owner, const struct bssap_msg *msg)
{
	struct access *access = owner;
	struct gcc_msg setup;
	struct mm_msg mm;

	if (access->vetting && vetting_receive(access->vetting, msg))
		return true;
	if (!msg->is_dtap)
		return false;
	if (access->fi->state == ST_WAIT_SETUP && is_gcc(msg->l3, msg->l3_len))
		return !take_setup(access, &setup, msg->l3, msg->l3_len, false) ||
		       fsm_offer(access->fi, EV_SETUP, &setup);
	return mm_decode(&mm, msg->l3, msg->l3_len) == 0 && receive_mm(access, &mm);
}

static void lost(void *owner)
{
	access_free(owner);
}

static const struct mobile_ops mobile_ops = { .received = received, .lost = lost };

static int timer_expired(struct osmo_fsm_inst *fi)
{
	give_up_on_silence(fi->priv);
	return 0;
}

#define SERVING (S(ST_WAIT_TMSI_COMPLETE) | S(ST_WAIT_SETUP))
static const struct osmo_fsm_state states[] = {
	[ST_NEW] = {
		.name = "new",
		.out_state_mask = S(ST_WAIT_IDENTITY) | S(ST_VETTING) | SERVING,
	},
	[ST_VETTING] = {
		.name = "vetting",
		.out_state_mask = S(ST_WAIT_IDENTITY) | SERVING,
	},
	[ST_WAIT_IDENTITY] = {
		.name = "wait-identity",
		.in_event_mask = S(EV_IDENTITY),
		.out_state_mask = S(ST_VETTING) | SERVING,
		.action = in_wait_identity,
	},
	[ST_WAIT_TMSI_COMPLETE] = {
		.name = "wait-tmsi-complete",
		.in_event_mask = S(EV_TMSI_COMPLETE),
		.action = in_wait_tmsi_complete,
	},
	[ST_WAIT_SETUP] = {
		.name = "wait-setup",
		.in_event_mask = S(EV_SETUP),
		.action = in_wait_setup,
	},
};

DEFINE_FSM(access_fsm, .name = "access", .log_subsys = DMM, .event_names = event_names, .timer_cb = timer_expired);

static void begin_service(struct access *access, const struct mm_msg *msg)
{
	bool names_nothing = msg->priority == EMLPP_NONE && !vlr_imsi_of(&msg->identity);

	note_request(access, msg);
	if (!mm_is_group_service(msg->kind) || (access->mobile->lacks_full_rate && names_nothing))
		reject(access, GSM48_REJECT_SRV_OPT_NOT_SUPPORTED);
	else
		identify(access, &msg->identity);
}

static bool is_our_area(const struct osmo_location_area_id *lai)
{
	const struct gcr_snapshot *gcr = msc_gcr();

	for (size_t i = 0; i < gcr->n_cells; i++) {
		if (gcr->cells[i].id.lac == lai->lac)
			return osmo_plmn_cmp(&lai->plmn, &msc.config.plmn) == 0;
	}
	return false;
}

static void begin_mm(struct access *access, const uint8_t *l3, size_t len)
{
	struct mm_msg msg;
	int rc = mm_decode(&msg, l3, len);

	access->purpose = msg.type == GSM48_MT_MM_LOC_UPD_REQUEST ? FOR_LOCATION_UPDATE : FOR_SERVICE;
	if (rc == -EBADMSG && msg.type != GSM48_MT_MM_IMSI_DETACH_IND) {
		count(CTR_A_MALFORMED);
		reject(access, GSM48_REJECT_INVALID_MANDANTORY_INF);
		return;
	}
	mobile_set_classmark(access->mobile, msg.classmark2);
	access->mobile->has_classmark2 = access->purpose != FOR_LOCATION_UPDATE;
	switch (rc < 0 ? 0 : msg.type) {
	case GSM48_MT_MM_LOC_UPD_REQUEST:
		/* 4.3.1: a TMSI means something only in the location area that gave it. */
		if (msg.identity.type == GSM_MI_TYPE_TMSI && !is_our_area(&msg.lai))
			msg.identity = (struct osmo_mobile_identity){};
		if (access->mobile->cell.lac)
			identify(access, &msg.identity);
		else
			reject(access, GSM48_REJECT_NETWORK_FAILURE);
		break;
	case GSM48_MT_MM_CM_SERV_REQ:
		begin_service(access, &msg);
		break;
	case GSM48_MT_MM_CM_REEST_REQ:
		reject(access, GSM48_REJECT_CALL_CAN_NOT_BE_IDENTIFIED);
		break;
	case GSM48_MT_MM_IMSI_DETACH_IND:
		vlr_detach_identity(&msg.identity);
		finish(access);
		break;
	default:
		count(CTR_A_UNEXPECTED);
		LOG_MOBILE(access->mobile, LOGL_NOTICE, "its first message is none that we serve");
		finish(access);
		break;
	}
}

static struct access *access_alloc(struct mobile *mobile)
{
	struct access *access = talloc_zero(msc.ctx, struct access);

	access->fi = osmo_fsm_inst_alloc(&access_fsm, access, access, LOGL_DEBUG, NULL);
	access->mobile = mobile;
	mobile_pass_to(mobile, &mobile_ops, access);
	crowd_join(&access->place);
	return access;
}

void access_resume(struct mobile *mobile, const struct mm_msg *request)
{
	struct access *access = access_alloc(mobile);

	access->purpose = FOR_SERVICE;
	note_request(access, request);
	crowd_set_rank(&access->place, rank_of(access));
	if (find_room(access))
		serve(access, false);
}

void access_begin(struct a_conn *conn, const struct bssap_msg *msg)
{
	struct access *access = access_alloc(mobile_open(conn, msg));

	if (!is_gcc(msg->l3, msg->l3_len)) {
		begin_mm(access, msg->l3, msg->l3_len);
		return;
	}
	access->purpose = FOR_IMMEDIATE_SETUP;
	if (!take_setup(access, &access->setup, msg->l3, msg->l3_len, true))
		return;
	mobile_set_classmark(access->mobile, access->setup.classmark2);
	/* An alarm can still warn the cells of other BSCs. */
	if (access->mobile->lacks_full_rate && !may_be_alarm(access))
		terminate(access, &access->setup, GCC_CAUSE_NOT_SUPPORTED);
	else
		identify(access, &access->setup.identity);
}

void access_init(mobile_setup_h *handler)
{
	setup_handler = handler;
}
