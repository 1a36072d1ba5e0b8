/* What `vgcsctl status` and `vgcsctl top` ask of each server. */
#include <string.h>
#include <unistd.h>

#include "server/a_interface/a_interface.h"
#include "server/alert/private.h"
#include "server/bss/bsc_leg.h"
#include "server/dispatch/registrar.h"
#include "server/mobile/hlr.h"
#include "server/mobile/vlr.h"
#include "server/standby/standby.h"
#include "server/vty/json.h"
#include "server/vty/vty.h"

/* The signalling waits while we write, so a screen's worth must do. */
#define MOST_CALLS_IN_OVERVIEW 200

static json_t *named(const char *name, const char *state)
{
	return json_pack("{ss ss}", "name", name, "state", state);
}

static void add_link(void *list, const char *name, const char *state)
{
	bool is_up = !strcmp(state, "active") || (!strcmp(state, "inactive") && (!msc.is_serving || sigtran_is_up()));

	json_array_append_new(list, named(name, is_up ? "up" : state));
}

static json_t *links(void)
{
	json_t *list = json_array();

	sigtran_each_link(add_link, list);
	/* The STP may be the one that connects. */
	if (!json_array_size(list) && msc.is_serving)
		add_link(list, "cs7", sigtran_is_up() ? "active" : "down");
	return list;
}

static void add_redundancy(json_t *status)
{
	struct standby_status standby = standby_status();

	if (!strcmp(standby.role, "active"))
		json_object_set_new(status, "standbys", json_integer(standby.ready_standbys));
	if (standby.trouble)
		json_object_set_new(status, "not_ready", json_string(standby.trouble));
}

static json_t *bscs(const struct gcr_snapshot *gcr)
{
	json_t *list = json_array();

	for (const struct gcr_bsc *bsc = gcr->bscs; bsc < gcr->bscs + gcr->n_bscs; bsc++)
		json_array_append_new(list, named(bsc->name, a_bsc_status(bsc->point_code).state));
	return list;
}

static json_t *cbsp(void)
{
	json_t *list = cbsp_config.role == CBSP_OFF ? json_null() : json_array();
	const struct cbsp_link *link;

	if (cbsp_config.role != CBSP_OFF) {
		llist_for_each_entry(link, &cbsp_links, entry)
			json_array_append_new(list, named(link->name, link->is_ready ? "ready" : "down"));
	}
	return list;
}

static json_t *dispatchers(const struct gcr_snapshot *gcr)
{
	json_t *list = json_array();

	for (const struct gcr_dispatcher *each = gcr->dispatchers; each < gcr->dispatchers + gcr->n_dispatchers; each++)
		json_array_append_new(list, named(each->name, dispatcher_state(each)));
	return list;
}

static json_t *counters(void)
{
	json_t *all = json_object();

	for (unsigned int i = 0; i < msc_counters->desc->num_ctr; i++)
		json_object_set_new(all, msc_counters->desc->ctr_desc[i].name,
				    json_integer(rate_ctr_group_get_ctr(msc_counters, i)->current));
	return all;
}

DEFUN(show_status_json, show_status_json_cmd, "show status json",
      SHOW_STR "The links, and all that is in use\nAs JSON\n")
{
	/* It tells a client that two addresses are one server. */
	static json_int_t instance;
	const struct gcr_snapshot *gcr = msc_gcr();
	json_t *status;

	instance = instance ?: call_record_now_us() ^ getpid();
	status = json_pack("{ss ss sI ss ss sI so}", "msc", gcr->self->name, "role",
			   msc.is_serving ? "active" : "standby", "instance", instance, "version", VGCS_VERSION,
			   "database", gcr_client_is_following(msc.gcr) ? "up" : "down", "register_version",
			   (json_int_t)gcr->version, "counters", counters());
	json_object_set_new(status, "ss7", links());
	add_redundancy(status);
	if (msc.is_serving)
		json_object_update_new(status,
				       json_pack("{so ss? so so sI sI}", "bscs", bscs(gcr), "hlr",
						 !hlr_is_configured() ? NULL
						 : hlr_is_up()	      ? "up"
								      : "down",
						 "cbsp", cbsp(), "dispatchers", dispatchers(gcr), "calls",
						 (json_int_t)calls_ongoing(), "mobiles", (json_int_t)vlr_attached()));
	if (msc.is_serving && msc.config.ordinary_msc)
		json_object_set_new(status, "ordinary_msc", json_string(a_ordinary_msc_status().state));
	return vty_print_json(vty, status);
}

static json_t *overview(const struct call *call)
{
	json_t *whole = call_to_json(call), *names = json_array();
	const struct leg *leg;
	json_int_t cells = 0;

	llist_for_each_entry(leg, &call->legs, entry) {
		if (leg->ops->kind == LEG_BSC)
			cells += ((const struct bsc_leg *)leg)->n_cells;
		if (leg->ops->kind == LEG_DISPATCHER)
			json_array_append_new(names, json_sprintf("%s%s", leg->name, leg->has_media ? "" : "?"));
	}
	json_object_update_new(whole,
			       json_pack("{sI so so sI}", "cells_wanted", cells, "talker",
					 talker_to_json(&call->talker), "dispatcher_names", names, "seconds",
					 (json_int_t)(call_record_now_us() - call->record->started_us) / 1000000));
	return whole;
}

DEFUN(show_overview, show_overview_cmd, "show calls overview",
      SHOW_STR "One line for each call\nThose of the highest priorities, with their talkers and dispatchers, as JSON\n")
{
	json_t *calls = json_array();
	const struct call *call;

	for (int priority = EMLPP_A; priority >= EMLPP_NONE; priority--) {
		llist_for_each_entry(call, &all_calls, entry) {
			if ((int)call->priority == priority && call->record &&
			    json_array_size(calls) < MOST_CALLS_IN_OVERVIEW)
				json_array_append_new(calls, overview(call));
		}
	}
	return vty_print_json(vty, json_pack("{sI so}", "total", (json_int_t)calls_ongoing(), "calls", calls));
}

void vty_status_init(void)
{
	install_element_ve(&show_status_json_cmd);
	install_element_ve(&show_overview_cmd);
}
