#include "server/mobile/overhear.h"

#include "bssap/cc.h"
#include "bssap/rr.h"
#include "server/mobile/hlr.h"
#include "server/mobile/vlr.h"
#include "server/msc.h"

static void take_claim(struct overheard *heard, struct mobile *mobile, const struct osmo_mobile_identity *identity)
{
	OSMO_STRLCPY_ARRAY(mobile->imsi, vlr_imsi_of(identity));
	heard->tmsi = identity->type == GSM_MI_TYPE_TMSI ? identity->tmsi : 0;
}

void overhear_first(struct overheard *heard, struct mobile *mobile, const uint8_t *l3, size_t len)
{
	struct mm_msg msg = {};

	if (rr_paging_response(msg.classmark2, &msg.identity, l3, len) < 0 && mm_decode(&msg, l3, len) < 0)
		return;
	if (msg.type == GSM48_MT_MM_IMSI_DETACH_IND)
		vlr_detach_identity(&msg.identity);
	if (msg.type == GSM48_MT_MM_LOC_UPD_REQUEST)
		mobile->classmark2[0] = msg.classmark2[0];
	else
		mobile_set_classmark(mobile, msg.classmark2);
	take_claim(heard, mobile, &msg.identity);
	/* 3GPP TS 24.008 4.3.1: it may be that of another MSC, and somebody else's here. */
	if (msg.type == GSM48_MT_MM_LOC_UPD_REQUEST && heard->tmsi)
		mobile->imsi[0] = '\0';
}

static void learn(const struct overheard *heard, const struct mobile *mobile)
{
	struct vlr_record *record;

	if (!heard->is_vouched || !mobile->imsi[0])
		return;
	record = vlr_find_or_add(mobile->imsi);
	vlr_attach(record, mobile->cell);
	vlr_learn_tmsi(record, heard->tmsi);
}

static void vouch(struct overheard *heard, const struct mobile *mobile)
{
	if (heard->is_vouched)
		return;
	heard->is_vouched = true;
	learn(heard, mobile);
}

/* 5.4.3, 5.4.4: after RELEASE no speech is left to lose. */
static void follow_call(struct overheard *heard, const struct cc_msg *msg, uint8_t ti)
{
	if (msg->type == GSM48_MT_CC_RELEASE || msg->type == GSM48_MT_CC_RELEASE_COMPL)
		heard->calls &= ~(1 << ti);
	else if (msg->type != GSM48_MT_CC_STATUS && msg->type != GSM48_MT_CC_STATUS_ENQ)
		heard->calls |= 1 << ti;
}

void overhear_mobile(struct overheard *heard, struct mobile *mobile, const struct bssap_msg *msg)
{
	struct cc_msg cc;
	struct mm_msg mm;

	if (msg->type == BSS_MAP_MSG_CIPHER_MODE_COMPLETE && mobile->cipher.algorithm)
		vouch(heard, mobile);
	if (!msg->is_dtap)
		return;
	if (cc_decode(&cc, msg->l3, msg->l3_len) == 0) {
		follow_call(heard, &cc, cc.ti);
	} else if (mm_decode(&mm, msg->l3, msg->l3_len) == 0 && mm.type == GSM48_MT_MM_ID_RESP &&
		   mm.identity.type == GSM_MI_TYPE_IMSI && heard->was_asked_for_imsi && !heard->is_vouched) {
		heard->was_asked_for_imsi = false;
		take_claim(heard, mobile, &mm.identity);
	}
}

static void overhear_mm(struct overheard *heard, struct mobile *mobile, const struct mm_msg *msg)
{
	switch (msg->type) {
	case GSM48_MT_MM_ID_REQ:
		heard->was_asked_for_imsi |= msg->kind == GSM_MI_TYPE_IMSI;
		break;
	case GSM48_MT_MM_AUTH_REQ:
		heard->was_challenged = true;
		break;
	case GSM48_MT_MM_LOC_UPD_ACCEPT:
	case GSM48_MT_MM_TMSI_REALL_CMD:
		if (msg->identity.type == GSM_MI_TYPE_TMSI)
			heard->tmsi = msg->identity.tmsi;
		heard->is_vouched = true;
		learn(heard, mobile);
		break;
	case GSM48_MT_MM_CM_SERV_ACC:
		vouch(heard, mobile);
		break;
	case GSM48_MT_MM_AUTH_REJ:
	case GSM48_MT_MM_LOC_UPD_REJECT:
	case GSM48_MT_MM_ABORT:
		heard->is_vouched = false;
		break;
	}
}

void overhear_msc(struct overheard *heard, struct mobile *mobile, const struct bssap_msg *msg)
{
	struct cc_msg cc;
	struct mm_msg mm;

	if (msg->imsi[0]) {
		OSMO_STRLCPY_ARRAY(mobile->imsi, msg->imsi);
		learn(heard, mobile);
	}
	if (!msg->is_dtap) {
		mobile_note_command(mobile, msg);
	} else if (mm_decode(&mm, msg->l3, msg->l3_len) == 0) {
		overhear_mm(heard, mobile, &mm);
	} else if (cc_decode(&cc, msg->l3, msg->l3_len) == 0) {
		follow_call(heard, &cc, cc.ti ^ CC_TI_FLAG);
		if (cc.type == GSM48_MT_CC_SETUP)
			vouch(heard, mobile);
	}
}

void overhear_paging(const struct bssap_msg *paging)
{
	if (paging->imsi[0] && paging->tmsi)
		vlr_learn_tmsi(vlr_find_or_add(paging->imsi), paging->tmsi);
}

bool overheard_is_proven(const struct overheard *heard, const struct mobile *mobile)
{
	if (!heard->is_vouched || !mobile->imsi[0])
		return false;
	/* Only the holder of the key can have begun to cipher. */
	return mobile->cipher.algorithm || (msc.config.ciphers & 1 && (heard->was_challenged || !hlr_is_configured()));
}
