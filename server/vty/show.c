/* The `show` commands. */
#include <inttypes.h>
#include <stdlib.h>

#include <osmocom/vty/vty.h>

#include "server/bss/bsc_leg.h"
#include "server/inter_msc/e_interface.h"
#include "server/inter_msc/numbers.h"
#include "server/mobile/hlr.h"
#include "server/mobile/vlr.h"
#include "server/sigtran.h"
#include "server/vty/vty.h"

#define LINE(vty, format, ...) vty_out(vty, format "%s", ##__VA_ARGS__, VTY_NEWLINE)

static void show_call_line(struct vty *vty, const struct call *call)
{
	struct call_size size = call_size(call);

	LINE(vty, CALL_REF_FMT " %s %s priority %s cells %u relays %u dispatchers %u uplink %s%s%s%s",
	     CALL_REF_ARGS(call->ref), call->is_anchor ? "anchor" : "relay", osmo_fsm_inst_state_name(call->fi),
	     emlpp_name(call->priority), size.cells, size.relays, size.dispatchers, call_uplink_place(call),
	     call->uplink.priority ? " as " : "",
	     call->uplink.priority ? talker_priority_name(call->uplink.priority) : "",
	     call->uplink.emergency ? ", emergency mode" : "");
}

const struct call *vty_call_named(struct vty *vty, const char *argv[])
{
	const struct call *call = call_find(
		(struct call_ref){ get_string_value(asci_service_names, argv[0]), strtoul(argv[1], NULL, 10) });

	if (!call)
		LINE(vty, "%% No such call is on-going");
	return call;
}

DEFUN(show_calls, show_calls_cmd, "show calls", SHOW_STR "One line for each call\n")
{
	const struct call *call;

	llist_for_each_entry(call, &all_calls, entry)
		show_call_line(vty, call);
	LINE(vty, "%u calls", llist_count(&all_calls));
	return CMD_SUCCESS;
}

ALIAS(show_calls, show_asci_calls_cmd, "show asci calls",
      SHOW_STR "Group and broadcast calls\nOne line for each call\n")

static void show_cells(struct vty *vty, const struct bsc_leg *bsc)
{
	for (size_t i = 0; i < bsc->n_cells; i++)
		LINE(vty, "    cell " CELL_FMT " %s", CELL_ARGS(bsc->cells[i].id), cell_state_name(&bsc->cells[i]));
}

DEFUN(show_call, show_call_cmd, "show call " SERVICE_ARG " <0-99999999>",
      SHOW_STR "One call with its legs\n" SERVICE_HELP "Its reference\n")
{
	const struct call *call = vty_call_named(vty, argv);
	const struct leg *leg;

	if (!call)
		return CMD_WARNING;
	show_call_line(vty, call);
	if (call->originator.imsi[0] || call->originator.dispatcher[0])
		LINE(vty, "  originator %s%s", call->originator.imsi, call->originator.dispatcher);
	if (call->talker.confirmed)
		LINE(vty, "  talker %s in cell " CELL_FMT, call->talker.imsi[0] ? call->talker.imsi : "unknown",
		     CELL_ARGS(call->talker.cell));
	if (call->talker.has_status)
		LINE(vty, "  talker's state %s", get_value_string(osmo_gsm44068_call_state_names, call->talker.status));
	llist_for_each_entry(leg, &call->legs, entry) {
		LINE(vty, "  %s %s %s", leg_kind_name(leg->ops->kind), leg->name, osmo_fsm_inst_state_name(leg->fi));
		if (leg->ops->kind == LEG_BSC)
			show_cells(vty, (const struct bsc_leg *)leg);
	}
	return CMD_SUCCESS;
}

DEFUN(show_bscs, show_bscs_cmd, "show bscs", SHOW_STR "Our BSCs in the register\n")
{
	const struct gcr_snapshot *gcr = msc_gcr();
	char point_code[POINT_CODE_SIZE];

	for (const struct gcr_bsc *bsc = gcr->bscs; msc.is_serving && bsc < gcr->bscs + gcr->n_bscs; bsc++) {
		struct a_bsc_status status = a_bsc_status(bsc->point_code);

		LINE(vty, "%s %s point-code %s connections %zu", bsc->name, status.state,
		     point_code_format(point_code, bsc->point_code), status.connections);
	}
	return CMD_SUCCESS;
}

DEFUN(show_mobile, show_mobile_cmd, "show mobile IMSI", SHOW_STR "What the VLR has of a mobile\nIts IMSI\n")
{
	const struct vlr_record *record = is_digits(argv[0], 1, IMSI_SIZE - 1) ? vlr_find_imsi(argv[0]) : NULL;

	if (record)
		LINE(vty, "%s in cell " CELL_FMT ", TMSI %08x, %u vectors", record->attached ? "attached" : "detached",
		     CELL_ARGS(record->cell), record->tmsi, record->in_stock);
	else
		LINE(vty, "unknown");
	return CMD_SUCCESS;
}

DEFUN(show_status, show_status_cmd, "show status", SHOW_STR "The links, and all that is in use\n")
{
	const struct gcr_snapshot *gcr = msc_gcr();

	LINE(vty, "MSC %s, %s", gcr->self->name,
	     !msc.is_serving   ? "standing by"
	     : sigtran_is_up() ? "SS7 link up"
			       : "SS7 link down");
	LINE(vty, "database %s", gcr_client_is_following(msc.gcr) ? "up" : "down");
	LINE(vty, "register: version %ld, BSCs %zu, cells %zu, calls %zu, subscribers %zu", gcr->version, gcr->n_bscs,
	     gcr->n_cells, gcr->n_calls, gcr->n_subscribers);
	if (!msc.is_serving)
		return CMD_SUCCESS;
	LINE(vty, "HLR %s", !hlr_is_configured() ? "not configured" : hlr_is_up() ? "up" : "down");
	LINE(vty, "registered mobiles %zu", vlr_attached());
	LINE(vty, "in use: calls %u, connections %zu, dialogues %zu, numbers %zu, SIP sessions %zu, RTP ports %zu",
	     llist_count(&all_calls), a_connections(), map_stack_dialogues(e_map), numbers_in_use(),
	     msc.sip ? sip_agent_sessions(msc.sip) : 0, media_bridges(msc.media));
	return CMD_SUCCESS;
}

DEFUN(show_statistics, show_statistics_cmd, "show statistics", SHOW_STR "The counters, by name\n")
{
	for (unsigned int i = 0; i < msc_counters->desc->num_ctr; i++)
		LINE(vty, "%s %" PRIu64, msc_counters->desc->ctr_desc[i].name,
		     rate_ctr_group_get_ctr(msc_counters, i)->current);
	return CMD_SUCCESS;
}

DEFUN(show_timers, show_timers_cmd, "show timer", SHOW_STR "The timers, in milliseconds\n")
{
	for (const struct value_string *timer = msc_timer_names; timer->str; timer++)
		LINE(vty, "%-12s %8lu  %s", timer->str, timer_ms(timer->value), msc_tdefs[timer->value - 1].desc);
	return CMD_SUCCESS;
}

void vty_show_init(void)
{
	install_element_ve(&show_calls_cmd);
	install_element_ve(&show_asci_calls_cmd);
	install_element_ve(&show_call_cmd);
	install_element_ve(&show_bscs_cmd);
	install_element_ve(&show_mobile_cmd);
	install_element_ve(&show_status_cmd);
	install_element_ve(&show_statistics_cmd);
	install_element_ve(&show_timers_cmd);
}
