/* The VTY's commands for programs. Each answer, and each watched event, is one line of JSON. */
#include "server/vty/json.h"

#include <stdlib.h>

#include <osmocom/core/signal.h>
#include <osmocom/vty/buffer.h>
#include <osmocom/vty/vty.h>

#include "server/bss/bsc_leg.h"
#include "server/vty/vty.h"

#define MOST_WATCHERS 16

static struct vty *watchers[MOST_WATCHERS];

int vty_print_json(struct vty *vty, json_t *value)
{
	char *text = json_dumps(value, JSON_COMPACT | JSON_ENSURE_ASCII);

	vty_out(vty, "%s%s", text ?: "null", VTY_NEWLINE);
	free(text);
	json_decref(value);
	return CMD_SUCCESS;
}

static const char *or_null(const char *text)
{
	return text[0] ? text : NULL;
}

static json_t *cell_name(struct cell_id id)
{
	return json_sprintf(CELL_FMT, CELL_ARGS(id));
}

json_t *call_to_json(const struct call *call)
{
	struct call_size size = call_size(call);

	return json_pack("{ss si ss? ss ss ss? si si si ss ss sb}", "service", asci_service_name(call->ref.service),
			 "reference", call->ref.number, "name", or_null(call->name), "role",
			 call->is_anchor ? "anchor" : "relay", "state", osmo_fsm_inst_state_name(call->fi), "priority",
			 call->priority ? emlpp_name(call->priority) : NULL, "cells", size.cells, "relays", size.relays,
			 "dispatchers", size.dispatchers, "uplink", call_uplink_place(call), "talker_priority",
			 talker_priority_name(call->uplink.priority), "emergency", call->uplink.emergency);
}

json_t *talker_to_json(const struct talker *talker)
{
	if (!talker->confirmed)
		return json_null();
	return json_pack("{ss? so ss?}", "imsi", or_null(talker->imsi), "cell", cell_name(talker->cell), "status",
			 talker->has_status ? get_value_string(osmo_gsm44068_call_state_names, talker->status) : NULL);
}

static json_t *describe_leg(const struct leg *leg)
{
	const struct bsc_leg *bsc = (const struct bsc_leg *)leg;
	json_t *cells = json_array();

	for (size_t i = 0; leg->ops->kind == LEG_BSC && i < bsc->n_cells; i++)
		json_array_append_new(cells, json_pack("{so ss}", "cell", cell_name(bsc->cells[i].id), "state",
						       cell_state_name(&bsc->cells[i])));
	return json_pack("{ss ss ss so}", "kind", leg_kind_name(leg->ops->kind), "name", leg->name, "state",
			 osmo_fsm_inst_state_name(leg->fi), "cells", cells);
}

static void add_timer(json_t *timers, enum msc_timer which, const struct osmo_timer_list *timer)
{
	struct timeval left = {};

	if (!osmo_timer_pending(timer))
		return;
	osmo_timer_remaining(timer, NULL, &left);
	json_object_set_new(timers, get_value_string(msc_timer_names, which),
			    json_integer(OSMO_MAX(left.tv_sec * 1000 + left.tv_usec / 1000, 0)));
}

DEFUN(show_calls_json, show_calls_json_cmd, "show calls json", SHOW_STR "One line for each call\nAs JSON\n")
{
	json_t *calls = json_array();
	const struct call *call;

	llist_for_each_entry(call, &all_calls, entry)
		json_array_append_new(calls, call_to_json(call));
	return vty_print_json(vty, calls);
}

DEFUN(show_call_json, show_call_json_cmd, "show call " SERVICE_ARG " <0-99999999> json",
      SHOW_STR "One call with its legs\n" SERVICE_HELP "Its reference\nAs JSON\n")
{
	const struct call *call = vty_call_named(vty, argv);
	json_t *whole, *legs, *timers;
	const struct leg *leg;

	if (!call)
		return CMD_WARNING;
	legs = json_array();
	llist_for_each_entry(leg, &call->legs, entry)
		json_array_append_new(legs, describe_leg(leg));
	timers = json_object();
	add_timer(timers, T_XX, &call->txx);
	add_timer(timers, T_NO_ACTIVITY, &call->no_activity_timer);
	add_timer(timers, T_TALK, &call->talk_timer);
	add_timer(timers, T_UPLINK, &call->uplink_timer);
	whole = call_to_json(call);
	json_object_update_new(whole, json_pack("{ss ss? sb so so so}", "msc", msc.config.name, "originator",
						or_null(call->originator.imsi) ?: or_null(call->originator.dispatcher),
						"ciphered", call->key.algorithm, "talker",
						talker_to_json(&call->talker), "timers_ms", timers, "legs", legs));
	return vty_print_json(vty, whole);
}

static void tell_watchers(struct call_ref ref, const char *text)
{
	for (size_t i = 0; i < MOST_WATCHERS; i++) {
		if (!watchers[i])
			continue;
		vty_print_json(watchers[i],
			       json_pack("{sI ss si ss}", "time_ms", (json_int_t)(call_record_now_us() / 1000),
					 "service", asci_service_name(ref.service), "reference", ref.number, "event",
					 text));
		/* What it does not read, we would have to keep. */
		if (buffer_flush_available(watchers[i]->obuf, watchers[i]->fd) == BUFFER_PENDING) {
			buffer_reset(watchers[i]->obuf);
			shutdown(watchers[i]->fd, SHUT_RDWR);
			watchers[i] = NULL;
		}
	}
}

static struct vty **slot_of(const struct vty *vty)
{
	for (size_t i = 0; i < MOST_WATCHERS; i++) {
		if (watchers[i] == vty)
			return &watchers[i];
	}
	return NULL;
}

DEFUN(watch_calls, watch_calls_cmd, "watch calls",
      "Print events until this connection ends\nThose of all calls, as JSON\n")
{
	struct vty **slot = slot_of(vty) ?: slot_of(NULL);

	if (!slot) {
		vty_out(vty, "%% There are %d watchers already%s", MOST_WATCHERS, VTY_NEWLINE);
		return CMD_WARNING;
	}
	*slot = vty;
	journal_watcher = tell_watchers;
	return CMD_SUCCESS;
}

static int forget_closed_vty(unsigned int subsystem, unsigned int signal, void *unused, void *data)
{
	const struct vty_signal_data *event = data;

	if (signal == S_VTY_EVENT && event->event == VTY_CLOSED && slot_of(event->vty))
		*slot_of(event->vty) = NULL;
	return 0;
}

void vty_json_init(void)
{
	install_element_ve(&show_calls_json_cmd);
	install_element_ve(&show_call_json_cmd);
	install_element_ve(&watch_calls_cmd);
	vty_status_init();
	osmo_signal_register_handler(SS_L_VTY, forget_closed_vty, NULL);
}
