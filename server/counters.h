/* The server's rate counters, in the group "msc". */
#pragma once

#include <osmocom/core/rate_ctr.h>

#define MSC_COUNTERS(X) \
	X(CTR_GCR_LOADED, "gcr:loaded", "Changes of the register that were loaded") \
	X(CTR_GCR_RECORDS_LOST, "gcr:records_lost", "Call records for which the spool had no room") \
	X(CTR_STANDBY_TAKEOVER, "standby:takeover", "Times that this server took office from another") \
	X(CTR_SS7_LINK_LOST, "ss7:link_lost", "Links to an STP that failed") \
	X(CTR_A_RESET, "a:reset", "RESET messages from BSCs") \
	X(CTR_A_STRANGER, "a:stranger", "Messages from point codes that are not our BSCs") \
	X(CTR_A_MALFORMED, "a:malformed", "Malformed messages from BSCs and mobiles") \
	X(CTR_A_UNEXPECTED, "a:unexpected", "Untimely or unknown messages from BSCs and mobiles") \
	X(CTR_MM_ACCEPTED, "mm:accepted", "Location updates accepted") \
	X(CTR_MM_REJECTED, "mm:rejected", "Location updates and service requests rejected") \
	X(CTR_MM_AUTHENTICATED, "mm:authenticated", "Authentications passed") \
	X(CTR_MM_AUTH_FAILED, "mm:auth_failed", "Authentications failed") \
	X(CTR_MM_RESYNCHRONISED, "mm:resynchronised", "Sequence numbers that a USIM found stale") \
	X(CTR_MM_VECTOR_REUSED, "mm:vector_reused", "Challenges repeated because the HLR was out of reach") \
	X(CTR_MM_UNPROVEN, "mm:unproven", "Alarms served unchecked because the HLR was out of reach") \
	X(CTR_MM_OVERLOAD, "mm:overload", "Mobiles turned away at the limit of accesses") \
	X(CTR_MM_LISTENER, "mm:listener", "Mobiles sent to a group channel after a notification response") \
	X(CTR_MM_TIMEOUT, "mm:timeout", "Mobiles that went silent") \
	X(CTR_ORDINARY_CONNECTIONS, "ordinary:connections", "Connections passed to or from the ordinary MSC") \
	X(CTR_ORDINARY_MESSAGES, "ordinary:messages", "Messages passed on those connections") \
	X(CTR_ORDINARY_PAGED, "ordinary:paged", "PAGING messages passed to a BSC") \
	X(CTR_ORDINARY_OVERLOAD, "ordinary:overload", "Connections and PAGING messages turned away at a limit") \
	X(CTR_ORDINARY_UNSERVED, "ordinary:unserved", "Connections for which the ordinary MSC was not there") \
	X(CTR_ORDINARY_TAKEN_OVER, "ordinary:taken_over", "Connections taken from it for a group call or a report") \
	X(CTR_CONFIRMATION_ACCEPTED, "confirmation:accepted", "Reports of emergency calls that are on disk") \
	X(CTR_CONFIRMATION_DEFERRED, "confirmation:deferred", "Reports that their radios were told to repeat") \
	X(CTR_CONFIRMATION_MALFORMED, "confirmation:malformed", "Reports that we could not read") \
	X(CTR_CALL_STARTED, "call:started", "Calls begun, as anchor or relay") \
	X(CTR_CALL_ESTABLISHED, "call:established", "Calls that reached at least one cell or relay") \
	X(CTR_CALL_ENDED, "call:ended", "Calls whose clearing is complete") \
	X(CTR_CALL_REFUSED, "call:refused", "Set-ups refused before any channel was asked for") \
	X(CTR_CALL_BUSY, "call:busy", "Set-ups for an on-going call") \
	X(CTR_CALL_PREEMPTED, "call:preempted", "Calls ended to make room for one of higher priority") \
	X(CTR_CALL_PRIORITY_MISMATCH, "call:priority_mismatch", \
	  "Set-ups whose priority was not that of their request") \
	X(CTR_CELL_ASSIGNED, "cell:assigned", "Group channels assigned") \
	X(CTR_CELL_FAILED, "cell:failed", "Group channels refused, unanswered or lost") \
	X(CTR_UPLINK_GRANTED, "uplink:granted", "Uplink requests granted") \
	X(CTR_UPLINK_REJECTED, "uplink:rejected", "Uplink requests rejected") \
	X(CTR_UPLINK_REVOKED, "uplink:revoked", "Times that the uplink was taken from a talker") \
	X(CTR_UPLINK_PREEMPTED, "uplink:preempted", "Talkers displaced by one of higher priority") \
	X(CTR_UPLINK_NO_RIGHT, "uplink:no_right", "Requests for a talker priority that the mobile may not have") \
	X(CTR_UPLINK_UNKNOWN_TALKER, "uplink:unknown_talker", "Talkers whose TMSI we did not know") \
	X(CTR_UPLINK_STRAY_RELEASE, "uplink:stray_release", "Releases that were not the talker's") \
	X(CTR_HANDOVER_PERFORMED, "handover:performed", "Handovers within a BSC") \
	X(CTR_HANDOVER_COMPLETED, "handover:completed", "Handovers between two of our BSCs") \
	X(CTR_HANDOVER_REJECTED, "handover:rejected", "Handovers for which we had no cell") \
	X(CTR_HANDOVER_FAILED, "handover:failed", "Handovers that the mobile did not complete") \
	X(CTR_MAP_STRANGER, "map:stranger", "Messages from addresses of no MSC in the register") \
	X(CTR_MAP_REFUSED, "map:refused", "Malformed or untimely TCAP messages and MAP operations") \
	X(CTR_MAP_RELAY_FAILED, "map:relay_failed", "Relays that refused, did not answer or dropped out") \
	X(CTR_SIP_REFUSED, "sip:refused", "SIP requests refused") \
	X(CTR_SIP_FLOOD, "sip:flood", "Times that the limit of SIP requests was passed") \
	X(CTR_SIP_MALFORMED, "sip:malformed", "Messages that are not SIP, or are malformed") \
	X(CTR_SIP_RESTARTED, "sip:restarted", "Times that the SIP process had to be started again") \
	X(CTR_SIP_VANISHED, "sip:vanished", "Dispatchers that stopped answering") \
	X(CTR_CBSP_CELL_FAILED, "cbsp:cell_failed", "Cells that have refused an alert") \
	X(CTR_CBSP_MALFORMED, "cbsp:malformed", "Malformed CBSP messages") \
	X(CTR_RTP_RECEIVED, "rtp:received", "RTP packets received") \
	X(CTR_RTP_SENT, "rtp:sent", "RTP packets sent") \
	X(CTR_RTP_DROPPED, "rtp:dropped", "RTP packets not sent because of overload") \
	X(CTR_RECORDING_LOST, "recording:lost", \
	  "Pieces of recordings, of up to half a second, that the disk did not take") \
	X(CTR_RTP_STRANGER, "rtp:stranger", "RTP packets dropped because their source was not signalled") \
	X(CTR_RTP_MALFORMED, "rtp:malformed", "Malformed RTP packets")

#define COUNTER_ID(id, name, description) id,
enum msc_counter {
	MSC_COUNTERS(COUNTER_ID)
};

extern struct rate_ctr_group *msc_counters;

void counters_init(void *ctx);

static inline void count(enum msc_counter counter)
{
	rate_ctr_inc2(msc_counters, counter);
}
