/* One instance for each connection while it is being vetted; its access owns it. Vectors come from
 * the record's stock, which is refilled behind, so a registered mobile never waits for the HLR. */
#include "server/mobile/vetting.h"

#include <string.h>

#include "server/fsm.h"
#include "server/mobile/hlr.h"
#include "server/mobile/vlr.h"
#include "server/msc.h"

/* A quarter of the 2 s within which EIRENE wants an emergency call to be up. */
#define ALARM_HLR_MS 500

#define A5(n) (1 << (n))
#define CLASSMARK1_NO_A5_1 0x08
#define CLASSMARK2_A5_3 0x02

enum vetting_state {
	ST_STARTING,
	ST_WAIT_VECTORS,
	ST_WAIT_RESPONSE,
	ST_WAIT_CLASSMARK,
	ST_WAIT_CIPHER,
	ST_WAIT_CONSENT,
};

enum vetting_event {
	EV_RESPONSE,
	EV_FAILURE,
	EV_CLASSMARK,
	EV_CIPHER_COMPLETE,
	EV_CIPHER_REJECT,
};

static const struct value_string event_names[] = {
	OSMO_VALUE_STRING(EV_RESPONSE),	       OSMO_VALUE_STRING(EV_FAILURE),	    OSMO_VALUE_STRING(EV_CLASSMARK),
	OSMO_VALUE_STRING(EV_CIPHER_COMPLETE), OSMO_VALUE_STRING(EV_CIPHER_REJECT), {},
};

static const struct osmo_tdef_state_timeout timeouts[32] = {
	[ST_WAIT_RESPONSE] = { .T = T_MOBILE },
	[ST_WAIT_CLASSMARK] = { .T = T_MOBILE },
	[ST_WAIT_CIPHER] = { .T = T_MOBILE },
};

struct vetting {
	struct osmo_fsm_inst *fi;
	struct vetting_request request;
	struct hlr_waiter waiter;
	struct osmo_auth_vector vector;
	bool sent_autn, resynchronised, authenticated;
};

#define LOG_VETTING(vetting, level, format, ...) \
	LOGP(DMM, level, "%s: " format "\n", (vetting)->request.mobile->imsi, ##__VA_ARGS__)

void vetting_cancel(struct vetting *vetting)
{
	hlr_stop_waiting(&vetting->waiter);
	osmo_fsm_inst_free(vetting->fi);
	talloc_steal(OTC_SELECT, vetting);
}

static void conclude(struct vetting *vetting, enum vetting_outcome outcome, uint8_t cause)
{
	vetting_cancel(vetting);
	vetting->request.done(vetting->request.owner, outcome, cause);
}

/* A stranger's false alarm does less harm than a driver's real one that is refused. */
static bool may_do_without_hlr(const struct vetting *vetting)
{
	return vetting->request.may_be_alarm && msc.config.reuse_vectors;
}

static void wait_for_hlr(struct vetting *vetting, enum vetting_state state)
{
	unsigned long ms = timer_ms(T_HLR);

	if (vetting->request.is_alarm && may_do_without_hlr(vetting))
		ms = OSMO_MIN(ms, ALARM_HLR_MS);
	osmo_fsm_inst_state_chg_ms(vetting->fi, state, ms, T_HLR);
}

static void lacks_cipher(struct vetting *vetting, const char *who)
{
	if (msc.config.ciphers & A5(0)) {
		conclude(vetting, VETTING_PASSED, 0);
		return;
	}
	LOG_VETTING(vetting, LOGL_NOTICE, "%s has no cipher that we permit", who);
	conclude(vetting, VETTING_REFUSED, GSM48_REJECT_SRV_OPT_NOT_SUPPORTED);
}

/* This comes last, because it tells the mobile that its request is accepted (TS 24.008 4.5.1.1). */
static void start_ciphering(struct vetting *vetting)
{
	const uint8_t *classmark = vetting->request.mobile->classmark2;
	uint8_t usable = msc.config.ciphers & ((classmark[0] & CLASSMARK1_NO_A5_1 ? 0 : A5(1)) |
					       (classmark[2] & CLASSMARK2_A5_3 ? A5(3) : 0));

	if (vetting->request.mobile->cipher.algorithm) {
		/* The ordinary MSC has begun it, and it cannot begin twice (TS 44.018 3.4.7.2). */
		conclude(vetting, VETTING_PASSED, 0);
	} else if (!vetting->authenticated) {
		lacks_cipher(vetting, "a subscriber without a key");
	} else if (msc.config.ciphers & A5(3) && !vetting->request.mobile->has_classmark2) {
		fsm_enter(vetting->fi, ST_WAIT_CLASSMARK, timeouts);
		mobile_send_bssmap(vetting->request.mobile, gsm0808_create_classmark_request());
	} else if (usable) {
		fsm_enter(vetting->fi, ST_WAIT_CIPHER, timeouts);
		mobile_start_ciphering(vetting->request.mobile, usable, vetting->vector.kc);
	} else {
		lacks_cipher(vetting, "the mobile");
	}
}

static void consent_answered(struct vetting *vetting, enum hlr_answer answer, uint8_t cause)
{
	struct vlr_record *record = vlr_find_or_add(vetting->request.mobile->imsi);

	record->confirmed |= answer == HLR_AGREES;
	if (answer != HLR_REFUSES && (record->confirmed || may_do_without_hlr(vetting))) {
		vetting->request.mobile->is_unproven = !record->confirmed;
		start_ciphering(vetting);
		return;
	}
	if (answer == HLR_REFUSES)
		vlr_remove(record);
	conclude(vetting, VETTING_REFUSED, cause ?: GSM48_REJECT_NETWORK_FAILURE);
}

/* An update would take the subscriber from the ordinary MSC. So its key, or else the register, must vouch for it. */
static void do_without_consent(struct vetting *vetting)
{
	if (vetting->authenticated || gcr_find_subscriber(msc_gcr(), vetting->request.mobile->imsi))
		start_ciphering(vetting);
	else
		conclude(vetting, VETTING_REFUSED, GSM48_REJECT_IMSI_UNKNOWN_IN_HLR);
}

static void seek_consent(struct vetting *vetting)
{
	if (msc.config.ordinary_msc)
		do_without_consent(vetting);
	else if (!vetting->request.is_location_update && vlr_find_or_add(vetting->request.mobile->imsi)->confirmed)
		start_ciphering(vetting);
	else if (hlr_update_location(&vetting->waiter, vetting->request.mobile->imsi))
		wait_for_hlr(vetting, ST_WAIT_CONSENT);
	else
		consent_answered(vetting, HLR_IS_OUT_OF_REACH, 0);
}

static void challenge(struct vetting *vetting, struct vlr_record *record)
{
	struct mm_msg msg = { .type = GSM48_MT_MM_AUTH_REQ };

	msg.cksn = record->cksn = (record->cksn + 1) % MM_NO_KEY;
	/* TS 33.102 6.8.1: a mobile from before Release 99 gets the GSM challenge. */
	vetting->sent_autn = msg.has_autn =
		vetting->vector.auth_types & OSMO_AUTH_TYPE_UMTS &&
		(vetting->request.mobile->classmark2[0] & CLASSMARK1_REVISION) == REVISION_R99;
	memcpy(msg.rand, vetting->vector.rand, sizeof(msg.rand));
	memcpy(msg.autn, vetting->vector.autn, sizeof(msg.autn));
	fsm_enter(vetting->fi, ST_WAIT_RESPONSE, timeouts);
	mobile_send_mm(vetting->request.mobile, msg);
}

static void refill(struct vlr_record *record)
{
	record->awaits_refill = hlr_request_vectors(NULL, record->imsi, NULL, NULL);
}

static bool challenge_from_stock(struct vetting *vetting)
{
	struct vlr_record *record = vlr_find_or_add(vetting->request.mobile->imsi);

	if (!vlr_take_vector(record, &vetting->vector))
		return false;
	if (record->in_stock <= VLR_LOW_STOCK)
		refill(record);
	challenge(vetting, record);
	return true;
}

/* A SIM takes the same GSM challenge again. Whoever has overheard it can answer too, hence the setting. */
static void manage_without_hlr(struct vetting *vetting)
{
	struct vlr_record *record = vlr_find_or_add(vetting->request.mobile->imsi);

	if (!record->proven && may_do_without_hlr(vetting)) {
		vetting->request.mobile->is_unproven = true;
		conclude(vetting, VETTING_PASSED, 0);
		return;
	}
	if (!record->proven || !msc.config.reuse_vectors) {
		LOG_VETTING(vetting, LOGL_ERROR, "there is no vector, and the HLR is out of reach");
		conclude(vetting, VETTING_REFUSED, GSM48_REJECT_NETWORK_FAILURE);
		return;
	}
	count(CTR_MM_VECTOR_REUSED);
	vetting->vector = *record->proven;
	vetting->vector.auth_types = OSMO_AUTH_TYPE_GSM;
	challenge(vetting, record);
}

static void fetch_vectors(struct vetting *vetting, const uint8_t *auts)
{
	if (hlr_request_vectors(&vetting->waiter, vetting->request.mobile->imsi, auts,
				auts ? vetting->vector.rand : NULL))
		wait_for_hlr(vetting, ST_WAIT_VECTORS);
	else
		manage_without_hlr(vetting);
}

static void begin(struct vetting *vetting)
{
	struct vlr_record *record = vlr_find_or_add(vetting->request.mobile->imsi);

	if (challenge_from_stock(vetting))
		return;
	/* The stock has run out while the HLR owes us an answer, so it hangs. */
	if (record->awaits_refill && record->proven && may_do_without_hlr(vetting)) {
		refill(record);
		manage_without_hlr(vetting);
	} else {
		fetch_vectors(vetting, NULL);
	}
}

static void hlr_answered(struct hlr_waiter *waiter, enum hlr_answer answer, uint8_t cause)
{
	struct vetting *vetting = container_of(waiter, struct vetting, waiter);

	if (vetting->fi->state == ST_WAIT_CONSENT)
		consent_answered(vetting, answer, cause);
	else if (answer == HLR_IS_OUT_OF_REACH)
		manage_without_hlr(vetting);
	/* osmo-hlr says "unknown" of a subscriber who merely has no key. The update then decides. */
	else if (answer == HLR_REFUSES && cause == GSM48_REJECT_IMSI_UNKNOWN_IN_HLR &&
		 msc.config.authentication_optional)
		seek_consent(vetting);
	else if (answer == HLR_REFUSES || !challenge_from_stock(vetting))
		conclude(vetting, VETTING_REFUSED, cause ?: GSM48_REJECT_NETWORK_FAILURE);
}

/* A SIM in a newer mobile answers a UMTS challenge with GSM's four octets. */
static bool is_right(const struct vetting *vetting, const struct mm_msg *msg)
{
	const struct osmo_auth_vector *vector = &vetting->vector;
	bool is_umts = vetting->sent_autn && msg->res_len == vector->res_len;

	if (is_umts && !osmo_constant_time_cmp(msg->res, vector->res, msg->res_len))
		return true;
	return msg->res_len == sizeof(vector->sres) &&
	       !osmo_constant_time_cmp(msg->res, vector->sres, sizeof(vector->sres));
}

static void in_wait_response(struct osmo_fsm_inst *fi, uint32_t event, void *data)
{
	struct vetting *vetting = fi->priv;
	struct vlr_record *record = vlr_find_or_add(vetting->request.mobile->imsi);
	const struct mm_msg *msg = data;

	if (event == EV_RESPONSE && is_right(vetting, msg)) {
		count(CTR_MM_AUTHENTICATED);
		talloc_free(record->proven);
		record->proven = talloc_memdup(record, &vetting->vector, sizeof(vetting->vector));
		vetting->authenticated = true;
		seek_consent(vetting);
	} else if (event == EV_FAILURE && msg->cause == GSM48_REJECT_SYNCH_FAILURE && msg->has_auts &&
		   !vetting->resynchronised) {
		/* TS 33.102 6.3.5: the rest of the stock is just as stale. */
		count(CTR_MM_RESYNCHRONISED);
		vetting->resynchronised = true;
		record->in_stock = 0;
		fetch_vectors(vetting, msg->auts);
	} else {
		conclude(vetting, VETTING_WRONG_RESPONSE, 0);
	}
}

static void in_wait_classmark(struct osmo_fsm_inst *fi, uint32_t event, void *data)
{
	start_ciphering(fi->priv);
}

static void in_wait_cipher(struct osmo_fsm_inst *fi, uint32_t event, void *data)
{
	struct vetting *vetting = fi->priv;

	if (event == EV_CIPHER_COMPLETE)
		conclude(vetting, VETTING_PASSED_CIPHERED, 0);
	else
		lacks_cipher(vetting, "the BSC");
}

static int timer_expired(struct osmo_fsm_inst *fi)
{
	struct vetting *vetting = fi->priv;

	if (fi->state == ST_STARTING) {
		begin(vetting);
	} else if (vetting->waiter.is_waiting) {
		hlr_stop_waiting(&vetting->waiter);
		hlr_answered(&vetting->waiter, HLR_IS_OUT_OF_REACH, 0);
	} else {
		conclude(vetting, VETTING_MOBILE_SILENT, 0);
	}
	return 0;
}

#define AFTER_AUTHENTICATION (S(ST_WAIT_CLASSMARK) | S(ST_WAIT_CIPHER) | S(ST_WAIT_CONSENT))
static const struct osmo_fsm_state states[] = {
	[ST_STARTING] = { .name = "starting", .out_state_mask = S(ST_WAIT_VECTORS) | S(ST_WAIT_RESPONSE) },
	[ST_WAIT_VECTORS] = { .name = "wait-vectors", .out_state_mask = S(ST_WAIT_RESPONSE) | S(ST_WAIT_CONSENT) },
	[ST_WAIT_RESPONSE] = {
		.name = "wait-response",
		.in_event_mask = S(EV_RESPONSE) | S(EV_FAILURE),
		.out_state_mask = S(ST_WAIT_VECTORS) | S(ST_WAIT_RESPONSE) | AFTER_AUTHENTICATION,
		.action = in_wait_response,
	},
	[ST_WAIT_CLASSMARK] = {
		.name = "wait-classmark",
		.in_event_mask = S(EV_CLASSMARK),
		.out_state_mask = S(ST_WAIT_CIPHER),
		.action = in_wait_classmark,
	},
	[ST_WAIT_CIPHER] = {
		.name = "wait-cipher",
		.in_event_mask = S(EV_CIPHER_COMPLETE) | S(EV_CIPHER_REJECT),
		.action = in_wait_cipher,
	},
	[ST_WAIT_CONSENT] = { .name = "wait-consent", .out_state_mask = AFTER_AUTHENTICATION },
};

DEFINE_FSM(vetting_fsm, .name = "vetting", .log_subsys = DMM, .event_names = event_names, .timer_cb = timer_expired);

struct vetting *vetting_start(const struct vetting_request *request)
{
	struct vetting *vetting = talloc_zero(msc.ctx, struct vetting);

	vetting->request = *request;
	vetting->waiter.answered = hlr_answered;
	vetting->fi = osmo_fsm_inst_alloc(&vetting_fsm, vetting, vetting, LOGL_DEBUG, NULL);
	osmo_timer_schedule(&vetting->fi->timer, 0, 0);
	return vetting;
}

bool vetting_receive(struct vetting *vetting, const struct bssap_msg *msg)
{
	struct mm_msg mm;

	switch (msg->type) {
	case BSS_MAP_MSG_CLASSMARK_UPDATE:
		return fsm_offer(vetting->fi, EV_CLASSMARK, msg);
	case BSS_MAP_MSG_CIPHER_MODE_COMPLETE:
		return fsm_offer(vetting->fi, EV_CIPHER_COMPLETE, msg);
	case BSS_MAP_MSG_CIPHER_MODE_REJECT:
		return fsm_offer(vetting->fi, EV_CIPHER_REJECT, msg);
	}
	if (!msg->is_dtap || mm_decode(&mm, msg->l3, msg->l3_len) < 0 ||
	    (mm.type != GSM48_MT_MM_AUTH_RESP && mm.type != GSM48_MT_MM_AUTH_FAIL))
		return false;
	return fsm_offer(vetting->fi, mm.type == GSM48_MT_MM_AUTH_RESP ? EV_RESPONSE : EV_FAILURE, &mm);
}
