/* SCCP UNITDATA (ITU-T Q.713 4.10) as MAP needs it, and as libosmo-sigtran does not have it. */
#pragma once

#include <osmocom/sigtran/osmo_ss7.h>
#include <osmocom/sigtran/sccp_sap.h>

/* In class 1, with both addresses exactly as they are given. The library's own call uses class 0, and needs the
 * point code within the called address. */
void ss7_send_in_sequence(struct osmo_ss7_instance *ss7, uint8_t network_indicator, uint32_t point_code,
			  const struct osmo_sccp_addr *called, const struct osmo_sccp_addr *calling,
			  const uint8_t *data, size_t len);

/* The library refuses what is still routed on its global title. We translate nothing, so such a message has
 * arrived. This says so in the SCCP message. */
void ss7_end_title_routing(uint8_t *sccp, size_t len);

/* An international E.164 number, routed on that title. */
struct osmo_sccp_addr ss7_title_address(const char *number, uint32_t ssn);

/* libosmo-sigtran exports these, but has no header for them. */
int osmo_sccp_addr_encode(struct msgb *msg, const struct osmo_sccp_addr *in);
int osmo_sccp_addr_parse(struct osmo_sccp_addr *out, const uint8_t *addr, unsigned int addrlen);
