#include "server/sigtran.h"

#include "server/msc.h"

static struct osmo_ss7_instance *ss7;
static struct ss7_links *links;
static const struct sigtran_ops *user;

/* libosmo-sigtran tells an ASP's user about other point codes, but not about its own link. */
void sigtran_end_turn(void)
{
	static bool was_up;

	if (was_up != sigtran_is_up()) {
		was_up = !was_up;
		LOGP(DMAIN, was_up || msc.stopping ? LOGL_NOTICE : LOGL_ERROR, "the SS7 link is %s\n",
		     was_up ? "up" : "down");
		user->changed((struct reachability){ .everybody = true, .reachable = was_up });
	}
	ss7_links_tell_mishaps(links, user->mishap);
	ss7_links_flush(links);
}

void sigtran_point_code_state(const struct osmo_scu_pcstate_param *state)
{
	/* The STP may tell of others before our own link is active, when nothing can be sent yet. */
	if (!sigtran_is_up())
		return;
	/* With DUPU the node can be reached, but its SCCP cannot (ITU-T Q.714 5.2.2). */
	user->changed(
		(struct reachability){ .point_code = state->affected_pc,
				       .reachable = state->sp_status != OSMO_SCCP_SP_S_INACCESSIBLE &&
						    state->remote_sccp_status == OSMO_SCCP_REM_SCCP_S_AVAILABLE });
}

static void link_lost(void)
{
	count(CTR_SS7_LINK_LOST);
}

struct osmo_sccp_instance *sigtran_start(const struct sigtran_ops *ops, const struct ss7_rivalry *rivalry)
{
	uint32_t registered = msc_gcr()->self->point_code;
	char ours[POINT_CODE_SIZE], theirs[POINT_CODE_SIZE];
	struct osmo_sccp_instance *sccp = osmo_sccp_simple_client_on_ss7_id(
		msc.ctx, 0, "vgcs-msc", registered, OSMO_SS7_ASP_PROT_M3UA, 0, NULL, 0, "localhost");

	if (!sccp) {
		LOGP(DMAIN, LOGL_FATAL, "cannot start SCCP: check the block 'cs7 instance 0'\n");
		return NULL;
	}
	ss7 = osmo_sccp_get_ss7(sccp);
	if (osmo_ss7_instance_get_primary_pc(ss7) != registered) {
		LOGP(DMAIN, LOGL_FATAL,
		     "'cs7 instance 0' has point code %s, but the register gives MSC %s the code %s\n",
		     point_code_format(ours, osmo_ss7_instance_get_primary_pc(ss7)), msc.config.name,
		     point_code_format(theirs, registered));
		return NULL;
	}
	user = ops;
	links = ss7_links_start(ss7, rivalry, link_lost);
	if (rivalry && !ss7_links_count(links)) {
		LOGP(DMAIN, LOGL_FATAL, "'redundant' needs an ASP with 'transport-role client'\n");
		return NULL;
	}
	return sccp;
}

void sigtran_take_traffic(bool wanted)
{
	ss7_links_want(links, wanted);
}

enum ss7_occupancy sigtran_occupancy(void)
{
	return ss7_links_occupancy(links);
}

void sigtran_each_link(void (*take)(void *data, const char *name, const char *state), void *data)
{
	for (size_t i = 0; i < ss7_links_count(links); i++)
		take(data, ss7_links_status(links, i).name, ss7_links_status(links, i).state);
}

bool sigtran_is_up(void)
{
	struct osmo_ss7_as *as = ss7 ? osmo_ss7_as_find_by_proto(ss7, OSMO_SS7_ASP_PROT_M3UA) : NULL;

	return as && osmo_ss7_as_active(as);
}

unsigned int sigtran_mishaps(uint32_t point_code)
{
	return ss7_links_mishaps(links, point_code);
}

struct osmo_sccp_addr sigtran_address(uint32_t point_code, uint32_t ssn)
{
	struct osmo_sccp_addr address;

	osmo_sccp_make_addr_pc_ssn(&address, point_code, ssn);
	return address;
}

struct osmo_sccp_addr sigtran_own_address(uint32_t ssn)
{
	return sigtran_address(osmo_ss7_instance_get_primary_pc(ss7), ssn);
}

uint32_t sigtran_point_code_of(const struct osmo_sccp_addr *address)
{
	return address->presence & OSMO_SCCP_ADDR_T_PC ? address->pc : OSMO_SS7_PC_INVALID;
}

void sigtran_send_in_sequence(uint32_t point_code, const struct osmo_sccp_addr *called,
			      const struct osmo_sccp_addr *calling, const uint8_t *data, size_t len)
{
	ss7_send_in_sequence(ss7, msc.config.network_indicator, point_code, called, calling, data, len);
}
