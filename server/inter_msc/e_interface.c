#include "server/inter_msc/e_interface.h"

#include <osmocom/gsm/gsm_utils.h>

#include "server/inter_msc/addresses.h"
#include "server/inter_msc/anchor_leg.h"
#include "server/inter_msc/relay_leg.h"

struct map_stack *e_map;
static struct osmo_sccp_user *sccp_user;

static void send_tcap(void *data, uint32_t peer, const uint8_t *octets, size_t len)
{
	address_send(peer, octets, len);
}

static void refused(void *data, uint32_t peer, const char *reason)
{
	const struct gcr_msc *entry = gcr_find_msc(msc_gcr(), peer);

	count(CTR_MAP_REFUSED);
	LOGP(DMAP, LOGL_NOTICE, "MSC %s: %s\n", entry ? entry->name : "(removed)", reason);
}

void e_unexpected(const struct map_dialogue *dialogue, const struct map_op *op)
{
	static const char *const types[] = { "invoke", "result", "error", "reject" };

	refused(NULL, map_dialogue_peer(dialogue),
		talloc_asprintf(OTC_SELECT, "dropped an unexpected %s with code %d", types[op->type], op->code));
}

static void begun(void *data, struct map_dialogue *dialogue, const struct map_op *op)
{
	if (op->code == MAP_PREPARE_GROUP_CALL) {
		anchor_leg_prepare(dialogue, op);
		return;
	}
	e_unexpected(dialogue, op);
	map_dialogue_abort(dialogue, TCAP_USER_SPECIFIC);
}

static const struct map_stack_ops map_ops = { .send = send_tcap, .begun = begun, .refused = refused };

static void receive_unitdata(struct osmo_scu_prim *prim)
{
	const struct osmo_sccp_addr *from = &prim->u.unitdata.calling_addr;
	const struct gcr_msc *peer = address_owner(from);
	char text[POINT_CODE_SIZE];

	if (peer) {
		address_note(peer, from);
		map_stack_receive(e_map, peer->point_code, msgb_l2(prim->oph.msg), sigtran_data_len(&prim->oph));
		return;
	}
	count(CTR_MAP_STRANGER);
	if (from->presence & OSMO_SCCP_ADDR_T_GT)
		LOGP(DMAP, LOGL_NOTICE, "global title %s is not the number of an MSC in the register\n",
		     from->gt.digits);
	else
		LOGP(DMAP, LOGL_NOTICE, "point code %s is not an MSC in the register\n",
		     point_code_format(text, sigtran_point_code_of(from)));
}

static void follow(struct reachability news)
{
	if (!news.reachable)
		map_stack_peer_lost(e_map, news.everybody ? MAP_ALL_PEERS : news.point_code);
	else
		relay_legs_resume(news);
}

void e_reachability(struct reachability news)
{
	const struct gcr_snapshot *gcr = msc_gcr();

	if (news.everybody || !gcr_find_msc(gcr, news.point_code))
		follow(news);
	for (size_t i = 0; !news.everybody && i < gcr->n_mscs; i++) {
		if (address_next_hop(&gcr->mscs[i]) == news.point_code)
			follow((struct reachability){ .point_code = gcr->mscs[i].point_code,
						      .reachable = news.reachable });
	}
}

static int receive_primitive(struct osmo_prim_hdr *header, void *user)
{
	struct osmo_scu_prim *prim = (struct osmo_scu_prim *)header;

	switch (OSMO_PRIM_HDR(header)) {
	case OSMO_PRIM(OSMO_SCU_PRIM_N_UNITDATA, PRIM_OP_INDICATION):
		receive_unitdata(prim);
		break;

	case OSMO_PRIM(OSMO_SCU_PRIM_N_CONNECT, PRIM_OP_INDICATION):
		/* MAP is connectionless. */
		osmo_sccp_tx_disconn(sccp_user, prim->u.connect.conn_id, &prim->u.connect.called_addr, 0);
		break;
	}
	msgb_free(header->msg);
	return 0;
}

void e_start(struct osmo_sccp_instance *sccp)
{
	uint32_t first_id = 0;

	osmo_get_rand_id((uint8_t *)&first_id, sizeof(first_id));
	e_map = map_stack_alloc(msc.ctx, &map_ops, NULL, first_id);
	sccp_user = osmo_sccp_user_bind(sccp, "MAP", receive_primitive, OSMO_SCCP_SSN_MSC);
	OSMO_ASSERT(sccp_user);
}
