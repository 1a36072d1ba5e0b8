#include "bssap/paging.h"

#include <errno.h>

int paging_area_decode(struct paging_area *area, const struct bssap_msg *paging)
{
	struct gsm0808_cell_id_list2 list;

	if (!paging->cell_list_len || gsm0808_dec_cell_id_list2(&list, paging->cell_list, paging->cell_list_len) < 0)
		return -EBADMSG;
	*area = (struct paging_area){ .is_everywhere = list.id_discr == CELL_IDENT_BSS };
	for (; area->n < list.id_list_len && !area->is_everywhere; area->n++) {
		struct gsm0808_cell_id id = { list.id_discr, list.id_list[area->n] };
		struct osmo_cell_global_id cgi = {};
		int parts = gsm0808_cell_id_to_cgi(&cgi, &id);

		area->by_lac = parts & OSMO_CGI_PART_LAC;
		area->by_ci = parts & OSMO_CGI_PART_CI;
		area->ids[area->n] = (struct cell_id){ cgi.lai.lac, cgi.cell_identity };
	}
	return 0;
}

bool paging_area_has(const struct paging_area *area, struct cell_id cell)
{
	for (size_t i = 0; i < area->n && (area->by_lac || area->by_ci); i++) {
		if ((!area->by_lac || area->ids[i].lac == cell.lac) && (!area->by_ci || area->ids[i].ci == cell.ci))
			return true;
	}
	return area->is_everywhere;
}
