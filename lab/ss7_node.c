#include "lab/ss7_node.h"

#include <stdlib.h>
#include <string.h>

#include <osmocom/vty/command.h>
#include <osmocom/vty/vty.h>

#include "lab/lab.h"
#include "ss7/links.h"
#include "ss7/tap.h"

#define LINK_NAME "stp"
#define SECOND_LINK_NAME "stp-2"

void ss7_nodes_init(void)
{
	static struct vty_app_info info = { .name = "vgcs-lab" };

	info.tall_ctx = lab.ctx;
	vty_init(&info);
	osmo_ss7_init();
	osmo_ss7_vty_init_asp(lab.ctx);
	osmo_sccp_vty_init();
}

static void configure(struct vty *vty, const char *line)
{
	vector words = cmd_make_strvec(line);

	if (cmd_execute_command_strict(words, vty, NULL) != CMD_SUCCESS)
		lab_deviation("libosmo-sigtran refuses '%s'", line);
	cmd_free_strvec(words);
}

/* libosmo-sigtran can be told to use TCP only through its VTY, where there is room for 16 instances.
 * So we make the instance ourselves, and step into its node. */
static struct vty *enter_instance(struct osmo_ss7_instance *ss7)
{
	struct vty *vty = vty_new();

	vty->type = VTY_FILE;
	vty->fd = STDERR_FILENO;
	vty->node = L_CS7_NODE;
	vty->index = ss7;
	return vty;
}

/* osmo-bsc gives a request up after 20 s (its X3210), long before SCCP would. */
static void limit_wait_for_confirmation(struct osmo_ss7_instance *ss7)
{
	struct vty *vty = enter_instance(ss7);

	configure(vty, "sccp-timer conn_est 20");
	vty_close(vty);
}

static void configure_link(struct osmo_ss7_instance *ss7, uint32_t point_code, const char *name, const char *host)
{
	struct vty *vty = enter_instance(ss7);
	char text[POINT_CODE_SIZE];

	configure(vty, TEXT("point-code %s", point_code_format(text, point_code)));
	configure(vty, TEXT("asp %s %u 0 m3ua %s", name, lab.stp_port, getenv("LAB_TRANSPORT") ?: "tcp"));
	configure(vty, TEXT("remote-ip %s", host));
	configure(vty, "local-ip 0.0.0.0");
	configure(vty, "role asp");
	configure(vty, "transport-role client");
	configure(vty, "timer lm wait_notify 1");
	vty_close(vty);
}

/* lab/network names it in the environment. With --stp for that same one, we have no link to the first. */
static const char *second_stp(void)
{
	const char *host = getenv("LAB_SECOND_STP");

	return host && strcmp(host, lab.stp_host) != 0 ? host : NULL;
}

static void add_second_link(struct osmo_ss7_instance *ss7, uint32_t point_code, const char *host)
{
	configure_link(ss7, point_code, SECOND_LINK_NAME, host);
	osmo_ss7_as_add_asp(osmo_ss7_as_find_by_proto(ss7, OSMO_SS7_ASP_PROT_M3UA), SECOND_LINK_NAME);
	osmo_ss7_asp_restart(osmo_ss7_asp_find_by_name(ss7, SECOND_LINK_NAME));
}

void ss7_node_start(struct ss7_node *node, uint32_t point_code, uint32_t ssn, osmo_prim_cb callback, void *data)
{
	static uint32_t next_id;
	uint32_t id = next_id++;
	struct osmo_sccp_instance *sccp;

	node->ss7 = osmo_ss7_instance_find_or_create(lab.ctx, id);
	configure_link(node->ss7, point_code, LINK_NAME, lab.stp_host);
	sccp = osmo_sccp_simple_client_on_ss7_id(lab.ctx, id, "lab", point_code, OSMO_SS7_ASP_PROT_M3UA, 0, NULL, 0,
						 NULL);
	OSMO_ASSERT(sccp);
	limit_wait_for_confirmation(node->ss7);
	if (second_stp())
		add_second_link(node->ss7, point_code, second_stp());
	/* Otherwise the library is left to itself, as in osmo-bsc. A benchmark needs the bundling. */
	if (second_stp() || getenv("LAB_BUNDLES"))
		ss7_links_want(ss7_links_start(node->ss7, NULL, NULL), true);
	node->user = osmo_sccp_user_bind(sccp, "lab", callback, ssn);
	osmo_sccp_user_set_priv(node->user, data);
	osmo_sccp_make_addr_pc_ssn(&node->address, point_code, ssn);
}

bool ss7_node_is_up(const struct ss7_node *node)
{
	return osmo_ss7_as_active(osmo_ss7_as_find_by_proto(node->ss7, OSMO_SS7_ASP_PROT_M3UA));
}

void ss7_node_set_link(struct ss7_node *node, bool up)
{
	struct osmo_ss7_asp *asp = osmo_ss7_asp_find_by_name(node->ss7, LINK_NAME);
	struct tap *tap;

	if (!up)
		osmo_ss7_asp_disconnect(asp);
	/* The library reconnects by itself after 5 s. Only closing the stream stops that timer. */
	llist_for_each_entry(tap, &all_taps, entry) {
		if (up && tap->asp == asp && !osmo_stream_cli_is_connected(tap->stream)) {
			osmo_stream_cli_close(tap->stream);
			osmo_stream_cli_open(tap->stream);
		}
	}
}

struct osmo_sccp_addr ss7_node_peer(const struct ss7_node *node, uint32_t point_code)
{
	struct osmo_sccp_addr address = node->address;

	address.pc = point_code;
	return address;
}
