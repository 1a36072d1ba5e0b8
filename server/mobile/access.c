/* One instance for each connection that a mobile has opened. Whatever it came for, the mobile is
 * first identified, and vetted with the HLR or else checked against the register. Then its location
 * is updated (3GPP TS 24.008 4.4), or its set-up is passed to call control, or its report to the centre. */
#include "server/mobile/access.h"

#include "server/fsm.h"
#include "server/mobile/centre.h"
#include "server/mobile/hlr.h"
#include "server/mobile/request.h"
#include "server/mobile/vetting.h"
#include "server/mobile/vlr.h"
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

struct access {
	struct crowd_place place;
	struct osmo_fsm_inst *fi;
	struct request request;
	/* A wrong response need not be its fault. */
	bool gets_second_chance;
	struct vetting *vetting;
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
	mobile_clear(access->request.mobile, GSM0808_CAUSE_CALL_CONTROL, EMLPP_NONE, NULL, NULL);
	access_free(access);
}

static void reject(struct access *access, enum gsm48_reject_value cause)
{
	request_reject(&access->request, cause);
	finish(access);
}

static void pass_on_setup(struct access *access)
{
	if (!access->request.mobile->cell_is_registered)
		LOG_MOBILE(access->request.mobile, LOGL_ERROR, "the register does not give this cell to its BSC");
	access_free(access);
	setup_handler(&(struct mobile_setup){ access->request.mobile, access->request.setup });
}

static void update_location(struct access *access)
{
	struct mobile *mobile = access->request.mobile;
	struct vlr_record *record = vlr_find_or_add(mobile->imsi);

	vlr_attach(record, mobile->cell);
	vlr_allocate_tmsi(record);
	LOG_MOBILE(mobile, LOGL_INFO, "registered");
	count(CTR_MM_ACCEPTED);
	fsm_enter(access->fi, ST_WAIT_TMSI_COMPLETE, timeouts);
	mobile_send_mm(mobile, (struct mm_msg){
				       .type = GSM48_MT_MM_LOC_UPD_ACCEPT,
				       .lai = { .plmn = msc.config.plmn, .lac = mobile->cell.lac },
				       .identity = { .type = GSM_MI_TYPE_TMSI, .tmsi = record->tmsi },
			       });
}

static void serve(struct access *access, bool ciphered)
{
	if (access->request.purpose == FOR_LOCATION_UPDATE) {
		update_location(access);
	} else if (access->request.purpose == FOR_IMMEDIATE_SETUP) {
		pass_on_setup(access);
	} else {
		fsm_enter(access->fi, ST_WAIT_SETUP, timeouts);
		/* 4.5.1.1: the start of ciphering has accepted the request already. */
		if (!ciphered)
			mobile_send_mm(access->request.mobile, (struct mm_msg){ .type = GSM48_MT_MM_CM_SERV_ACC });
	}
}

static void ask_for_imsi(struct access *access)
{
	access->gets_second_chance = false;
	fsm_enter(access->fi, ST_WAIT_IDENTITY, timeouts);
	mobile_send_mm(access->request.mobile, (struct mm_msg){ .type = GSM48_MT_MM_ID_REQ, .kind = GSM_MI_TYPE_IMSI });
}

static void give_up_on_silence(struct access *access)
{
	LOG_MOBILE(access->request.mobile, LOGL_NOTICE, "went silent in state %s",
		   osmo_fsm_inst_state_name(access->fi));
	count(CTR_MM_TIMEOUT);
	finish(access);
}

static void reject_authentication(struct access *access)
{
	LOG_MOBILE(access->request.mobile, LOGL_ERROR, "has failed its authentication");
	count(CTR_MM_AUTH_FAILED);
	hlr_report_failure(access->request.mobile->imsi);
	mobile_send_mm(access->request.mobile, (struct mm_msg){ .type = GSM48_MT_MM_AUTH_REJ });
	finish(access);
}

static void vetted(void *owner, enum vetting_outcome outcome, uint8_t cause)
{
	struct access *access = owner;

	access->vetting = NULL;
	switch (outcome) {
	case VETTING_PASSED:
	case VETTING_PASSED_CIPHERED:
		if (!access->request.mobile->is_unproven)
			vlr_attach(vlr_find_or_add(access->request.mobile->imsi), access->request.mobile->cell);
		serve(access, outcome == VETTING_PASSED_CIPHERED);
		break;
	case VETTING_WRONG_RESPONSE:
		/* A rejection disables the SIM. The TMSI may have been somebody else's (4.3.2.5), or the
		 * challenge the ordinary MSC's. */
		if (access->gets_second_chance)
			ask_for_imsi(access);
		else
			reject_authentication(access);
		break;
	case VETTING_REFUSED:
		reject(access, cause);
		break;
	case VETTING_MOBILE_SILENT:
		give_up_on_silence(access);
		break;
	}
}

static void start_vetting(struct access *access)
{
	fsm_enter(access->fi, ST_VETTING, timeouts);
	access->vetting = vetting_start(&(struct vetting_request){
		.mobile = access->request.mobile,
		.is_location_update = access->request.purpose == FOR_LOCATION_UPDATE,
		.may_be_alarm = request_may_be_alarm(&access->request),
		.is_alarm = access->place.rank >= RANK_ALARM,
		.done = vetted,
		.owner = access,
	});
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
	request_reject_for_congestion(&victim->request);
	finish(victim);
	return victim != access;
}

/* A subscriber need not have registered here to call: after a restart nobody has, and an emergency
 * call must not wait for a location update. */
static void identify(struct access *access, const struct osmo_mobile_identity *identity)
{
	const char *imsi = vlr_imsi_of(identity);
	bool immediate = access->request.purpose == FOR_IMMEDIATE_SETUP;

	access->gets_second_chance |= identity->type == GSM_MI_TYPE_TMSI;
	OSMO_STRLCPY_ARRAY(access->request.mobile->imsi, imsi);
	crowd_set_rank(&access->place, request_rank(&access->request));
	if (access->fi->state == ST_NEW && !find_room(access))
		return;
	if (!imsi)
		ask_for_imsi(access);
	else if (hlr_is_configured() && !(immediate && msc.config.trust_immediate_setup))
		start_vetting(access);
	else if (immediate || gcr_find_subscriber(msc_gcr(), imsi))
		serve(access, false);
	else
		reject(access, GSM48_REJECT_IMSI_UNKNOWN_IN_HLR);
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
	const struct bssap_msg *msg = data;

	if (access->request.purpose == FOR_REPORT) {
		access_free(access);
		centre_serve(access->request.mobile, msg->l3, msg->l3_len);
	} else if (request_read_setup(&access->request, msg->l3, msg->l3_len)) {
		pass_on_setup(access);
	} else {
		finish(access);
	}
}

/* It takes the place of the first, which has not led to a set-up. */
static bool receive_second_request(struct access *access, const struct mm_msg *msg)
{
	if ((access->request.purpose != FOR_SERVICE && access->request.purpose != FOR_REPORT) ||
	    !mm_is_group_service(msg->kind))
		return false;
	request_take_service(&access->request, msg);
	crowd_set_rank(&access->place, request_rank(&access->request));
	if (access->fi->state == ST_WAIT_SETUP)
		mobile_send_mm(access->request.mobile, (struct mm_msg){ .type = GSM48_MT_MM_CM_SERV_ACC });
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
	struct mm_msg mm;

	if (access->vetting && vetting_receive(access->vetting, msg))
		return true;
	if (!msg->is_dtap)
		return false;
	if (access->request.purpose == FOR_REPORT ? is_cc_setup(msg->l3, msg->l3_len) : is_gcc(msg->l3, msg->l3_len))
		return fsm_offer(access->fi, EV_SETUP, msg);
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

static struct access *access_alloc(struct mobile *mobile)
{
	struct access *access = talloc_zero(msc.ctx, struct access);

	access->fi = osmo_fsm_inst_alloc(&access_fsm, access, access, LOGL_DEBUG, NULL);
	access->request.mobile = mobile;
	mobile_pass_to(mobile, &mobile_ops, access);
	crowd_join(&access->place);
	return access;
}

void access_resume(struct mobile *mobile, const struct mm_msg *request)
{
	struct access *access = access_alloc(mobile);

	request_take_service(&access->request, request);
	crowd_set_rank(&access->place, request_rank(&access->request));
	if (find_room(access))
		serve(access, false);
}

void access_await_setup(const struct request *request, const struct bssap_msg *setup)
{
	struct access *access = access_alloc(request->mobile);

	access->request = *request;
	crowd_set_rank(&access->place, request_rank(request));
	fsm_enter(access->fi, ST_WAIT_SETUP, timeouts);
	if (setup)
		received(access, setup);
}

static void serve_first(struct access *access, const uint8_t *l3, size_t len)
{
	struct osmo_mobile_identity identity;

	if (request_read_first(&access->request, &identity, l3, len))
		identify(access, &identity);
	else
		finish(access);
}

void access_take_over(struct mobile *mobile, const uint8_t *l3, size_t len)
{
	struct access *access = access_alloc(mobile);

	access->gets_second_chance = true;
	serve_first(access, l3, len);
}

void access_begin(struct a_conn *conn, const struct bssap_msg *msg)
{
	serve_first(access_alloc(mobile_open(conn, msg)), msg->l3, msg->l3_len);
}

void access_init(mobile_setup_h *handler)
{
	setup_handler = handler;
}
