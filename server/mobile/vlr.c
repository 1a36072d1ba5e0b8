#include "server/mobile/vlr.h"

#include <string.h>

#include <osmocom/core/talloc.h>
#include <osmocom/gsm/gsm_utils.h>

#include "server/mobile/hlr.h"
#include "server/msc.h"

#define UNPROVEN_RECORD_MS 60000

static struct keymap *by_imsi, *by_tmsi;
static size_t attached;

void vlr_init(void)
{
	by_imsi = keymap_alloc(msc.ctx);
	by_tmsi = keymap_alloc(msc.ctx);
}

size_t vlr_attached(void)
{
	return attached;
}

struct vlr_record *vlr_find_imsi(const char *imsi)
{
	return keymap_get(by_imsi, imsi_key(imsi));
}

struct vlr_record *vlr_find(const struct osmo_mobile_identity *identity)
{
	if (identity->type == GSM_MI_TYPE_TMSI)
		return keymap_get(by_tmsi, identity->tmsi);
	return identity->type == GSM_MI_TYPE_IMSI ? vlr_find_imsi(identity->imsi) : NULL;
}

const char *vlr_imsi_of(const struct osmo_mobile_identity *identity)
{
	const struct vlr_record *record = vlr_find(identity);

	if (identity->type == GSM_MI_TYPE_IMSI)
		return identity->imsi;
	return record ? record->imsi : NULL;
}

static void expire(void *data)
{
	struct vlr_record *record = data;

	LOGP(DMM, LOGL_INFO, "%s: its registration has expired\n", record->imsi);
	if (record->confirmed && !msc.config.ordinary_msc)
		hlr_purge(record->imsi);
	vlr_remove(record);
}

struct vlr_record *vlr_find_or_add(const char *imsi)
{
	struct vlr_record *record = vlr_find_imsi(imsi);

	if (record)
		return record;
	record = talloc_zero(by_imsi, struct vlr_record);
	OSMO_STRLCPY_ARRAY(record->imsi, imsi);
	osmo_timer_setup(&record->expiry, expire, record);
	timer_start_ms(&record->expiry, UNPROVEN_RECORD_MS);
	keymap_put(by_imsi, imsi_key(imsi), record);
	return record;
}

void vlr_attach(struct vlr_record *record, struct cell_id cell)
{
	attached += !record->attached;
	record->attached = true;
	record->cell = cell;
	timer_start(&record->expiry, T_REGISTRATION);
}

void vlr_learn_tmsi(struct vlr_record *record, uint32_t tmsi)
{
	struct vlr_record *holder = keymap_get(by_tmsi, tmsi);

	if (!tmsi || tmsi == GSM_RESERVED_TMSI || tmsi == record->tmsi)
		return;
	if (holder)
		*(holder->tmsi == tmsi ? &holder->tmsi : &holder->earlier_tmsi) = 0;
	keymap_remove(by_tmsi, record->earlier_tmsi);
	record->earlier_tmsi = record->tmsi;
	record->tmsi = tmsi;
	keymap_put(by_tmsi, tmsi, record);
}

/* Random, so that one from another MSC, or from before a restart, is unknown here and not mistaken.
 * Those that begin with two ones are the SGSN's (3GPP TS 23.003 2.4). */
void vlr_allocate_tmsi(struct vlr_record *record)
{
	uint32_t tmsi = 0;

	while (!tmsi || tmsi >> 30 == 3 || keymap_get(by_tmsi, tmsi)) {
		int rc = osmo_get_rand_id((uint8_t *)&tmsi, sizeof(tmsi));

		OSMO_ASSERT(rc == 0);
	}
	vlr_learn_tmsi(record, tmsi);
}

static void detach(struct vlr_record *record)
{
	attached -= record->attached;
	record->attached = false;
}

void vlr_detach_identity(const struct osmo_mobile_identity *identity)
{
	struct vlr_record *record = vlr_find(identity);

	if (record)
		detach(record);
}

void vlr_remove(struct vlr_record *record)
{
	detach(record);
	osmo_timer_del(&record->expiry);
	keymap_remove(by_tmsi, record->tmsi);
	keymap_remove(by_tmsi, record->earlier_tmsi);
	keymap_remove(by_imsi, imsi_key(record->imsi));
	talloc_free(record);
}

void vlr_stock_vectors(struct vlr_record *record, const struct osmo_auth_vector *vectors, size_t n)
{
	record->awaits_refill = false;
	if (!record->stock)
		record->stock = talloc_array(record, struct osmo_auth_vector, VLR_STOCK_SIZE);
	for (size_t i = 0; i < n && record->in_stock < VLR_STOCK_SIZE; i++)
		record->stock[record->in_stock++] = vectors[i];
}

bool vlr_take_vector(struct vlr_record *record, struct osmo_auth_vector *vector)
{
	if (!record->in_stock)
		return false;
	*vector = record->stock[0];
	memmove(record->stock, record->stock + 1, --record->in_stock * sizeof(*vector));
	return true;
}
