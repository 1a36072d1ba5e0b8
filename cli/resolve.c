/* Which call something leads to, and why. The look-ups are the server's own. */
#include <stdarg.h>
#include <string.h>

#include "cli/output.h"
#include "gcr/dial_plan.h"

struct inquiry {
	struct cli *cli;
	const struct gcr_snapshot *gcr;
	json_t *reasons;
};

static bool open_inquiry(struct inquiry *inquiry, struct cli *cli)
{
	*inquiry = (struct inquiry){ cli, talloc_steal(cli->ctx, gcr_snapshot_load(&cli->db, NULL)), NULL };
	inquiry->reasons = inquiry->gcr ? json_array() : NULL;
	return inquiry->gcr;
}

__attribute__((format(printf, 2, 3))) static void explain(struct inquiry *inquiry, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	json_array_append_new(inquiry->reasons, json_vsprintf(format, args));
	va_end(args);
}

static json_t *describe(struct inquiry *inquiry, const struct gcr_call *call)
{
	json_t *relays = json_array();

	for (size_t i = 0; i < call->area->n_mscs; i++) {
		if (call->area->mscs[i] != call->anchor)
			json_array_append_new(relays, json_string(call->area->mscs[i]->name));
	}
	explain(inquiry,
		"Area %u and group %0*u make the call " CALL_REF_FMT ": %zu cells, anchor %s, relays %s, priority %s.",
		call->area->id, call->group.digits, call->group.value, CALL_REF_ARGS(call->ref), call->area->n_cells,
		call->anchor->name, output_text(inquiry->cli->ctx, relays),
		call->priority ? emlpp_name(call->priority) : "as asked for");
	return json_pack("{ss si si so ss? ss so}", "service", asci_service_name(call->ref.service), "reference",
			 call->ref.number, "area_id", call->area->id, "group_id",
			 json_sprintf("%0*u", call->group.digits, call->group.value), "name", call->name, "anchor",
			 call->anchor->name, "relays", relays);
}

static void explain_subscriber(struct inquiry *inquiry, const struct gcr_call *call, const char *imsi)
{
	const struct gcr_subscriber *subscriber =
		is_digits(imsi, 6, IMSI_SIZE - 1) ? gcr_find_subscriber(inquiry->gcr, imsi) : NULL;
	const struct gcr_member *member = subscriber ? gcr_member_of_call(subscriber, call->ref) : NULL;

	if (!member) {
		explain(inquiry, "%s %s.", imsi,
			subscriber ? "has no group ID that ends the reference" : "is not a subscriber");
		return;
	}
	explain(inquiry,
		"%s takes part under group %0*u, the longest of its own that ends the reference. It %s initiate, and "
		"talks as %s at most.",
		imsi, member->group.digits, member->group.value, member->may_initiate ? "may" : "may not",
		talker_priority_name(member->talker_priority));
}

static enum status conclude(struct inquiry *inquiry, const struct gcr_call *call, const char *imsi)
{
	json_t *description = call ? describe(inquiry, call) : json_null(), *reason;
	size_t i;

	if (call && imsi)
		explain_subscriber(inquiry, call, imsi);
	if (inquiry->cli->json) {
		output_json(json_pack("{sO sO}", "call", description, "reasons", inquiry->reasons));
	} else {
		json_array_foreach(inquiry->reasons, i, reason)
			puts(output_text(inquiry->cli->ctx, reason));
	}
	json_decref(description);
	json_decref(inquiry->reasons);
	return call ? STATUS_DONE : STATUS_FINDINGS;
}

static void explain_calls_heard(struct inquiry *inquiry, const struct gcr_cell *cell, struct call_ref group,
				const struct gcr_call *started)
{
	for (const struct gcr_call *call = inquiry->gcr->calls; call < inquiry->gcr->calls + inquiry->gcr->n_calls;
	     call++) {
		if (call == started || call->ref.service != group.service || call->group.value != group.number)
			continue;
		for (size_t i = 0; i < call->area->n_cells; i++) {
			if (call->area->cells[i] == cell)
				explain(inquiry,
					"It hears " CALL_REF_FMT " of area %u, but is not an originating cell there.",
					CALL_REF_ARGS(call->ref), call->area->id);
		}
	}
}

static enum status run_cell(struct cli *cli, char **args)
{
	const struct gcr_call *call;
	const struct gcr_cell *cell;
	struct inquiry inquiry;
	struct call_ref group;
	struct cell_id id;

	if (cell_id_parse(&id, args[0]) < 0)
		return cli_error(STATUS_USAGE, "'%s' is not a cell's LAC/CI", args[0]);
	if (!cli_parse_call(&group, args[1], args[2]) || !open_inquiry(&inquiry, cli))
		return STATUS_USAGE;
	cell = gcr_find_cell(inquiry.gcr, id);
	call = gcr_find_call_from(inquiry.gcr, group.service, group.number, id);
	if (!cell) {
		explain(&inquiry, "The register has no cell " CELL_FMT ".", CELL_ARGS(id));
		return conclude(&inquiry, NULL, NULL);
	}
	explain(&inquiry, "Cell " CELL_FMT " is under BSC %s and MSC %s.", CELL_ARGS(id), cell->bsc->name,
		cell->bsc->msc->name);
	explain_calls_heard(&inquiry, cell, group, call);
	if (call)
		explain(&inquiry, "It is an originating cell of area %u, which has a call of this group.",
			call->area->id);
	else if (gcr_group_exists(inquiry.gcr, group.service, group.number))
		explain(&inquiry, "No call of this group may start in it, so a mobile gets cause 48.");
	else
		explain(&inquiry, "No call has this group ID, so a mobile gets cause 38.");
	return conclude(&inquiry, call, args[3]);
}

static enum status run_number(struct cli *cli, char **args)
{
	struct dial_plan plan = DIAL_PLAN_DEFAULT;
	const struct gcr_call *call;
	struct inquiry inquiry;

	for (char **setting = args + 1; *setting; setting++) {
		char *digits = *setting, *part = strsep(&digits, "=");

		if (!digits || !dial_plan_set(&plan, part, digits))
			return cli_error(STATUS_USAGE, "a prefix is network=, vgcs= or vbs= with 1 to 6 digits");
	}
	if (!open_inquiry(&inquiry, cli))
		return STATUS_FAILED;
	call = gcr_find_call_dialled(inquiry.gcr, &plan, args[0]);
	if (call)
		explain(&inquiry, "%s is the prefix of %s, and %u follows it.", plan.service[call->ref.service],
			asci_service_name(call->ref.service), call->ref.number);
	else
		explain(&inquiry,
			"The number is not %s (vgcs) or %s (vbs) and a reference in the register, so a dispatcher gets "
			"404.",
			plan.service[ASCI_VGCS], plan.service[ASCI_VBS]);
	return conclude(&inquiry, call, NULL);
}

static enum status run_reference(struct cli *cli, char **args)
{
	struct inquiry inquiry;
	struct call_ref ref;

	if (!cli_parse_call(&ref, args[0], args[1]) || !open_inquiry(&inquiry, cli))
		return STATUS_USAGE;
	if (!gcr_find_call(inquiry.gcr, ref))
		explain(&inquiry, "No area ID and group ID of a %s call make this reference.", args[0]);
	return conclude(&inquiry, gcr_find_call(inquiry.gcr, ref), args[2]);
}

const struct command planning_commands[] = {
	{ "init", "DIR", "write a small network to edit, as a new folder of CSV files", NEEDS_NOTHING, run_init },
	{ "check", "", "look for mistakes in planning", NEEDS_REGISTER, run_check },
	{ "resolve cell", "LAC/CI vgcs|vbs GROUP [IMSI]", "explain which call a mobile starts here", NEEDS_REGISTER,
	  run_cell },
	{ "resolve number", "NUMBER [network|vgcs|vbs=PREFIX...]", "explain which call a dispatcher reaches",
	  NEEDS_REGISTER, run_number },
	{ "resolve reference", "vgcs|vbs REFERENCE [IMSI]", "explain a reference, and how a subscriber takes part",
	  NEEDS_REGISTER, run_reference },
	{},
};
