/* The ordinary MSC takes us for one BSC, so each of its PAGING messages may become many. The copies pass the
 * window behind all that a call needs. */
#include "bssap/paging.h"

#include "server/a_interface/private.h"

/* Nothing answers a PAGING, so it holds its slot for a fixed time. */
#define HOLD_MS 10
/* An MSC repeats what is not answered. */
#define MOST_WAITING 4096

struct copy {
	struct window_job job;
	struct a_peer *bsc;
	struct msgb *msg;
	struct osmo_timer_list timer;
};

static unsigned int waiting;

static void finish(void *data)
{
	struct copy *copy = data;

	waiting--;
	window_finish(&copy->job);
	talloc_free(copy);
}

static void start(struct window_job *job)
{
	struct copy *copy = container_of(job, struct copy, job);

	count(CTR_ORDINARY_PAGED);
	a_peer_send(copy->bsc, copy->msg);
	osmo_timer_setup(&copy->timer, finish, copy);
	timer_start_ms(&copy->timer, HOLD_MS);
}

static void copy_to(struct a_peer *bsc, const struct bssap_msg *paging)
{
	struct copy *copy;

	if (waiting == MOST_WAITING) {
		count(CTR_ORDINARY_OVERLOAD);
		return;
	}
	waiting++;
	copy = talloc_zero(bsc, struct copy);
	copy->bsc = bsc;
	copy->msg = bssap_copy(paging);
	window_submit(&bsc->lane, &copy->job, EMLPP_NONE, start);
}

void a_page(const struct bssap_msg *paging)
{
	const struct gcr_snapshot *gcr = msc_gcr();
	struct paging_area area;
	bool *is_paged;

	if (paging_area_decode(&area, paging) < 0) {
		count(CTR_A_MALFORMED);
		LOG_PEER(a_interface.ordinary_msc, LOGL_ERROR, "dropped a PAGING without a readable list of cells");
		return;
	}
	a_interface.ops->paging(paging);
	is_paged = talloc_zero_array(OTC_SELECT, bool, gcr->n_bscs);
	for (const struct gcr_cell *cell = gcr->cells; cell < gcr->cells + gcr->n_cells; cell++)
		is_paged[cell->bsc - gcr->bscs] |= paging_area_has(&area, cell->id);
	for (size_t i = 0; i < gcr->n_bscs; i++) {
		struct a_peer *bsc = is_paged[i] ? a_bsc_find(gcr->bscs[i].point_code) : NULL;

		if (bsc && a_peer_is_ready(bsc))
			copy_to(bsc, paging);
	}
}
