/* The mobiles that are known here: their TMSIs and their authentication vectors. Kept in memory only. */
#pragma once

#include <osmocom/core/timer.h>
#include <osmocom/crypt/auth.h>
#include <osmocom/gsm/gsm48.h>

#include "base/asci.h"

/* The HLR gives five at a time, and we ask while two are left. */
#define VLR_LOW_STOCK 2
#define VLR_STOCK_SIZE (VLR_LOW_STOCK + 5)

struct vlr_record {
	char imsi[IMSI_SIZE];
	struct cell_id cell;
	bool attached;
	/* The HLR has accepted an update of its location here. */
	bool confirmed;
	/* The earlier one stays valid, since the mobile may have missed the new. 0 is none. */
	uint32_t tmsi, earlier_tmsi;
	struct osmo_timer_list expiry;

	/* Oldest first. Made when the first ones come. */
	struct osmo_auth_vector *stock;
	unsigned int in_stock;
	/* The HLR has been asked for more, and has not answered. */
	bool awaits_refill;
	/* The last that the mobile answered rightly, and the number that it was given. */
	struct osmo_auth_vector *proven;
	uint8_t cksn;
};

void vlr_init(void);
size_t vlr_attached(void);
struct vlr_record *vlr_find(const struct osmo_mobile_identity *identity);
struct vlr_record *vlr_find_imsi(const char *imsi);
/* The IMSI that an identity stands for, or NULL. It may point into the identity. */
const char *vlr_imsi_of(const struct osmo_mobile_identity *identity);

/* A new record soon expires, unless the mobile proves itself. */
struct vlr_record *vlr_find_or_add(const char *imsi);
/* We have heard from the mobile, so its time starts again. */
void vlr_attach(struct vlr_record *record, struct cell_id cell);
void vlr_allocate_tmsi(struct vlr_record *record);
/* The ordinary MSC has given it this one, which is then nobody else's. */
void vlr_learn_tmsi(struct vlr_record *record, uint32_t tmsi);
/* Anybody can send a detach in another's name, so it takes away nothing that a call would need. */
void vlr_detach_identity(const struct osmo_mobile_identity *identity);
void vlr_remove(struct vlr_record *record);

void vlr_stock_vectors(struct vlr_record *record, const struct osmo_auth_vector *vectors, size_t n);
bool vlr_take_vector(struct vlr_record *record, struct osmo_auth_vector *vector);
