/* A signalling point of the lab, with an M3UA link of its own to the STP. */
#pragma once

#include <osmocom/sigtran/osmo_ss7.h>
#include <osmocom/sigtran/sccp_helpers.h>

struct ss7_node {
	struct osmo_ss7_instance *ss7;
	struct osmo_sccp_user *user;
	struct osmo_sccp_addr address;
};

void ss7_nodes_init(void);
/* The callback gets the SCCP user, whose `priv` is `data`. */
void ss7_node_start(struct ss7_node *node, uint32_t point_code, uint32_t ssn, osmo_prim_cb callback, void *data);
bool ss7_node_is_up(const struct ss7_node *node);
void ss7_node_set_link(struct ss7_node *node, bool up);
struct osmo_sccp_addr ss7_node_peer(const struct ss7_node *node, uint32_t point_code);

static inline size_t prim_data_len(const struct osmo_prim_hdr *header)
{
	return header->msg->l2h ? msgb_l2len(header->msg) : 0;
}
