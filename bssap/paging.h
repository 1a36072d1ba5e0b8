/* The cells in which a PAGING is to be sent (3GPP TS 48.008 3.2.1.19, 3.2.2.27). */
#pragma once

#include "bssap/bssap.h"

struct paging_area {
	bool is_everywhere;
	/* Which parts of the identities count. */
	bool by_lac, by_ci;
	size_t n;
	struct cell_id ids[GSM0808_CELL_ID_LIST2_MAXLEN];
};

/* Returns 0, or -EBADMSG if the message has no readable list. */
int paging_area_decode(struct paging_area *area, const struct bssap_msg *paging);
bool paging_area_has(const struct paging_area *area, struct cell_id cell);
