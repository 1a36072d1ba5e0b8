/* The mobiles that have registered here, and their TMSIs. It is kept in memory only. */
#pragma once

#include <osmocom/gsm/gsm48.h>

#include "base/asci.h"

struct vlr_record {
	char imsi[IMSI_SIZE];
	struct cell_id cell;
	/* The earlier one stays valid, since the mobile may have missed the new. 0 is none. */
	uint32_t tmsi, earlier_tmsi;
};

void vlr_init(void);
size_t vlr_count(void);
struct vlr_record *vlr_find(const struct osmo_mobile_identity *identity);
/* The IMSI that an identity stands for, or NULL. It may point into the identity. */
const char *vlr_imsi_of(const struct osmo_mobile_identity *identity);

/* Register a mobile in a cell, and give it a new TMSI. */
struct vlr_record *vlr_update_location(const char *imsi, struct cell_id cell);
void vlr_remove(struct vlr_record *record);
