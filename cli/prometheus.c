#include "cli/prometheus.h"

#include <string.h>

#include "cli/output.h"

static void begin_metric(const char *name, const char *type, const char *help)
{
	printf("# HELP vgcs_%1$s %3$s\n# TYPE vgcs_%1$s %2$s\n", name, type, help);
}

static void print_label(const char *separator, const char *label, const char *text)
{
	printf("%s%s=\"", separator, label);
	for (; *text; text++)
		printf(strchr("\\\"", *text) ? "\\%c" : "%c", *text == '\n' ? ' ' : *text);
	putchar('"');
}

static void print_sample(const char *name, const struct server *server, const char *label, const char *text, long value)
{
	printf("vgcs_%s", name);
	print_label("{", "msc", server->msc ?: "");
	print_label(",", "server", server->address);
	if (label)
		print_label(",", label, text);
	printf("} %ld\n", value);
}

/* A number, or with `good` whether a text is that. With a label the status has a list of named things. */
static const struct metric {
	const char *name, *key, *label, *good, *help;
} metrics[] = {
	{ "server_active", "role", NULL, "active", "The server is in charge, and not a standby." },
	{ "database_up", "database", NULL, "up", "The server follows the register." },
	{ "hlr_up", "hlr", NULL, "up", "The link to the HLR is up." },
	{ "ordinary_msc_up", "ordinary_msc", NULL, "ready", "The ordinary MSC has been reset, and answers." },
	{ "ss7_link_up", "ss7", "link", "up", "The SS7 link is active." },
	{ "bsc_up", "bscs", "bsc", "ready", "The BSC has been reset, and can be reached." },
	{ "cbsp_up", "cbsp", "bsc", "ready", "The CBSP link to the BSC is up." },
	{ "dispatcher_registered", "dispatchers", "dispatcher", "registered",
	  "The dispatcher's phone has registered." },
	{ "calls", "calls", NULL, NULL, "On-going calls, as anchor or relay." },
	{ "mobiles", "mobiles", NULL, NULL, "Registered mobiles." },
	{ "standbys", "standbys", NULL, NULL, "Standbys that are ready to take over." },
};

static void print_samples(const struct metric *metric, const struct server *server)
{
	json_t *value = json_object_get(server->status, metric->key), *each;
	size_t i;

	if (json_is_integer(value))
		print_sample(metric->name, server, NULL, NULL, json_integer_value(value));
	if (json_is_string(value) && metric->good)
		print_sample(metric->name, server, NULL, NULL, has_text(server->status, metric->key, metric->good));
	json_array_foreach(value, i, each)
		print_sample(metric->name, server, metric->label,
			     json_string_value(json_object_get(each, "name")) ?: "",
			     has_text(each, "state", metric->good));
}

void prometheus_print(const struct network *network, size_t n_problems)
{
	const char *counter;
	json_t *value;

	begin_metric("problems", "gauge", "How many things vgcsctl status finds down.");
	printf("vgcs_problems %zu\n", n_problems);
	begin_metric("register_up", "gauge", "vgcsctl can read the register.");
	printf("vgcs_register_up %d\n", !network->db_error);
	begin_metric("server_up", "gauge", "The server answers on its VTY.");
	for_each_server(server, network)
		print_sample("server_up", server, NULL, NULL, server->fd >= 0);
	for (const struct metric *metric = metrics; metric < metrics + ARRAY_SIZE(metrics); metric++) {
		begin_metric(metric->name, "gauge", metric->help);
		for_each_server(server, network)
			print_samples(metric, server);
	}
	begin_metric("events_total", "counter", "The server's counters, as in 'show rate-counters'.");
	for_each_server(server, network) {
		json_object_foreach(json_object_get(server->status, "counters"), counter, value)
			print_sample("events_total", server, "event", counter, json_integer_value(value));
	}
}
