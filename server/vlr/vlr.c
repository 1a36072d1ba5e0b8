#include "server/vlr/vlr.h"

#include <osmocom/core/talloc.h>
#include <osmocom/gsm/gsm_utils.h>

#include "server/msc.h"

static struct keymap *by_imsi, *by_tmsi;

void vlr_init(void)
{
	by_imsi = keymap_alloc(msc.ctx);
	by_tmsi = keymap_alloc(msc.ctx);
}

size_t vlr_count(void)
{
	return keymap_count(by_imsi);
}

struct vlr_record *vlr_find(const struct osmo_mobile_identity *identity)
{
	if (identity->type == GSM_MI_TYPE_TMSI)
		return keymap_get(by_tmsi, identity->tmsi);
	return identity->type == GSM_MI_TYPE_IMSI ? keymap_get(by_imsi, imsi_key(identity->imsi)) : NULL;
}

const char *vlr_imsi_of(const struct osmo_mobile_identity *identity)
{
	const struct vlr_record *record = vlr_find(identity);

	if (identity->type == GSM_MI_TYPE_IMSI)
		return identity->imsi;
	return record ? record->imsi : NULL;
}

/* Random, so that one from another MSC, or from before a restart, is unknown here and not mistaken.
 * Those that begin with two ones are the SGSN's (3GPP TS 23.003 2.4). */
static uint32_t unused_tmsi(void)
{
	uint32_t tmsi = 0;

	while (!tmsi || tmsi >> 30 == 3 || keymap_get(by_tmsi, tmsi)) {
		int rc = osmo_get_rand_id((uint8_t *)&tmsi, sizeof(tmsi));

		OSMO_ASSERT(rc == 0);
	}
	return tmsi;
}

struct vlr_record *vlr_update_location(const char *imsi, struct cell_id cell)
{
	struct vlr_record *record = keymap_get(by_imsi, imsi_key(imsi));

	if (!record) {
		record = talloc_zero(by_imsi, struct vlr_record);
		OSMO_STRLCPY_ARRAY(record->imsi, imsi);
		keymap_put(by_imsi, imsi_key(imsi), record);
	}
	keymap_remove(by_tmsi, record->earlier_tmsi);
	record->earlier_tmsi = record->tmsi;
	record->tmsi = unused_tmsi();
	record->cell = cell;
	keymap_put(by_tmsi, record->tmsi, record);
	return record;
}

void vlr_remove(struct vlr_record *record)
{
	keymap_remove(by_tmsi, record->tmsi);
	keymap_remove(by_tmsi, record->earlier_tmsi);
	keymap_remove(by_imsi, imsi_key(record->imsi));
	talloc_free(record);
}
