/* Our SCCP instance, on `cs7 instance 0`, which the A and E interfaces share. */
#pragma once

#include <osmocom/sigtran/osmo_ss7.h>
#include <osmocom/sigtran/sccp_helpers.h>

#include "ss7/links.h"
#include "ss7/unitdata.h"

/* A peer has come within reach or gone out of it. A change of our own link concerns everybody. */
struct reachability {
	bool everybody;
	uint32_t point_code;
	bool reachable;
};

struct sigtran_ops {
	void (*changed)(struct reachability news);
	/* One of several ways to this peer has failed, so our last messages to it may be lost. */
	void (*mishap)(uint32_t point_code);
};

/* NULL, with the cause logged, if the configuration does not allow it. `rivalry` may be NULL. */
struct osmo_sccp_instance *sigtran_start(const struct sigtran_ops *ops, const struct ss7_rivalry *rivalry);
/* Until then, and afterwards, the links are inactive. */
void sigtran_take_traffic(bool wanted);
/* Call it after each turn of the loop. */
void sigtran_end_turn(void);
bool sigtran_is_up(void);
/* See ss7_links_mishaps(). */
unsigned int sigtran_mishaps(uint32_t point_code);
enum ss7_occupancy sigtran_occupancy(void);
/* For each ASP that connects to an STP. A standby's are up while they are "inactive". */
void sigtran_each_link(void (*take)(void *data, const char *name, const char *state), void *data);
/* All SCCP users get each N-PCSTATE indication. One of them is to pass it on here. */
void sigtran_point_code_state(const struct osmo_scu_pcstate_param *state);

struct osmo_sccp_addr sigtran_address(uint32_t point_code, uint32_t ssn);
struct osmo_sccp_addr sigtran_own_address(uint32_t ssn);
/* See ss7_send_in_sequence(). */
void sigtran_send_in_sequence(uint32_t point_code, const struct osmo_sccp_addr *called,
			      const struct osmo_sccp_addr *calling, const uint8_t *data, size_t len);
/* OSMO_SS7_PC_INVALID for an address without one. */
uint32_t sigtran_point_code_of(const struct osmo_sccp_addr *address);

/* The user data of a primitive. */
static inline size_t sigtran_data_len(const struct osmo_prim_hdr *header)
{
	return header->msg->l2h ? msgb_l2len(header->msg) : 0;
}
