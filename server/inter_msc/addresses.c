#include "server/inter_msc/addresses.h"

#include <string.h>

#include "map/tcap_codec.h"
#include "server/msc.h"

/* The calling address of each MSC's last message. */
static struct keymap *last_heard;

const struct gcr_msc *address_owner(const struct osmo_sccp_addr *address)
{
	const struct gcr_snapshot *gcr = msc_gcr();

	for (size_t i = 0; address->presence & OSMO_SCCP_ADDR_T_GT && i < gcr->n_mscs; i++) {
		if (gcr->mscs[i].number && !strcmp(gcr->mscs[i].number, address->gt.digits))
			return &gcr->mscs[i];
	}
	return gcr_find_msc(gcr, sigtran_point_code_of(address));
}

void address_note(const struct gcr_msc *peer, const struct osmo_sccp_addr *address)
{
	struct osmo_sccp_addr *noted;

	last_heard = last_heard ?: keymap_alloc(msc.ctx);
	noted = keymap_get(last_heard, peer->point_code);
	if (!noted)
		keymap_put(last_heard, peer->point_code, noted = talloc(last_heard, struct osmo_sccp_addr));
	*noted = *address;
}

/* A peer behind a translating STP need not have a route to our point code. */
static struct osmo_sccp_addr address_of(const struct gcr_msc *entry, bool by_title)
{
	return by_title && entry->number ? ss7_title_address(entry->number, OSMO_SCCP_SSN_MSC)
					 : sigtran_address(entry->point_code, OSMO_SCCP_SSN_MSC);
}

void address_send(uint32_t peer, const uint8_t *tcap, size_t len)
{
	const struct gcr_msc *entry = gcr_find_msc(msc_gcr(), peer) ?: &(struct gcr_msc){ .point_code = peer };
	const struct osmo_sccp_addr *noted = last_heard && !tcap_is_begin(tcap) ? keymap_get(last_heard, peer) : NULL;
	struct osmo_sccp_addr called = noted ? *noted : address_of(entry, entry->gt_via);
	struct osmo_sccp_addr calling = address_of(msc_gcr()->self, entry->gt_via);
	bool names_node = called.ri == OSMO_SCCP_RI_SSN_PC && called.presence & OSMO_SCCP_ADDR_T_PC;

	sigtran_send_in_sequence(names_node ? called.pc : address_next_hop(entry), &called, &calling, tcap, len);
}
