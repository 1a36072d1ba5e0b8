#include "server/dispatch/ringing.h"

#include <stdio.h>
#include <string.h>

#include <osmocom/core/jhash.h>
#include <osmocom/core/talloc.h>

#include "server/dispatch/registrar.h"
#include "server/msc.h"

struct branch {
	struct ringing *ringing;
	/* NULL once it is over. */
	struct sip_session *session;
	struct rtp_peer peer;
	bool is_direct;
};

struct ringing {
	const struct ringing_ops *ops;
	void *owner;
	size_t n_branches, n_failed;
	bool has_rung;
	struct branch branches[SIP_MOST_BINDINGS];
};

void ringing_stop(struct ringing *ringing, enum q850_cause cause)
{
	for (size_t i = 0; i < ringing->n_branches; i++) {
		if (ringing->branches[i].session)
			sip_end(ringing->branches[i].session, cause);
	}
	talloc_steal(OTC_SELECT, ringing);
}

bool ringing_has_rung(const struct ringing *ringing)
{
	return ringing->has_rung;
}

static void media(void *owner, const struct rtp_peer *peer)
{
	((struct branch *)owner)->peer = *peer;
}

static void progress(void *owner, bool answered)
{
	struct branch *branch = owner;
	struct sip_session *session = branch->session;

	branch->ringing->has_rung = true;
	if (!answered)
		return;
	branch->session = NULL;
	ringing_stop(branch->ringing, Q850_ANSWERED_ELSEWHERE);
	branch->ringing->ops->answered(branch->ringing->owner, session, &branch->peer, branch->is_direct);
}

static void ended(void *owner, enum q850_cause cause)
{
	struct branch *branch = owner;
	struct ringing *ringing = branch->ringing;

	branch->session = NULL;
	if (++ringing->n_failed < ringing->n_branches)
		return;
	ringing_stop(ringing, cause);
	ringing->ops->failed(ringing->owner, cause);
}

static const struct sip_session_ops session_ops = { .media = media, .progress = progress, .ended = ended };

static const char *binding_name(char name[SIP_USER_SIZE], const struct gcr_registration *phone)
{
	snprintf(name, SIP_USER_SIZE, "%08x", osmo_jhash(phone->target.uri, strlen(phone->target.uri), 0));
	return name;
}

static void set_credentials(struct sip_invite *invite, const char *name, const struct gcr_sip_peer *peer)
{
	OSMO_STRLCPY_ARRAY(invite->username, name);
	OSMO_STRLCPY_ARRAY(invite->password, peer->password);
}

/* `phone` is NULL for the URI that the register gives. */
static void address_phone(struct sip_invite *invite, const struct gcr_dispatcher *dispatcher,
			  const struct gcr_registration *phone)
{
	const struct gcr_msc *registrar = phone ? gcr_find_msc_named(msc_gcr(), phone->msc) : NULL;

	invite->to = dispatcher->sip.uri;
	invite->offers_100rel = true;
	set_credentials(invite, dispatcher->name, &dispatcher->sip);
	if (!phone)
		return;
	/* A phone knows its account by the address that it has registered for. */
	invite->to = registrar && registrar->sip.uri.host[0] ? registrar->sip.uri : phone->target.flow;
	OSMO_STRLCPY_ARRAY(invite->to.user, dispatcher->name);
	invite->target = phone->target;
}

/* False if we can reach the phone as well as its MSC can. */
static bool address_its_msc(struct sip_invite *invite, const struct gcr_registration *phone)
{
	const struct gcr_msc *self = msc_gcr()->self, *holder = gcr_find_msc_named(msc_gcr(), phone->msc);

	if (!phone->is_private || !holder || holder == self || !holder->sip.uri.host[0])
		return false;
	invite->to = holder->sip.uri;
	OSMO_STRLCPY_ARRAY(invite->to.user, phone->dispatcher);
	binding_name(invite->info.binding, phone);
	set_credentials(invite, self->name, &self->sip);
	return true;
}

bool ringing_address_for_anchor(struct sip_invite *invite, const struct gcr_dispatcher *dispatcher, const char *binding)
{
	const struct gcr_registration *phones[SIP_MOST_BINDINGS];
	size_t n = registrar_find(dispatcher->name, phones);
	char name[SIP_USER_SIZE];

	for (size_t i = 0; i < n; i++) {
		if (!strcmp(binding_name(name, phones[i]), binding)) {
			address_phone(invite, dispatcher, phones[i]);
			return true;
		}
	}
	return false;
}

struct ringing *ringing_start(const void *ctx, const struct gcr_dispatcher *dispatcher, const struct sip_invite *invite,
			      const struct ringing_ops *ops, void *owner)
{
	const struct gcr_registration *phones[SIP_MOST_BINDINGS] = {};
	size_t n = registrar_find(dispatcher->name, phones) ?: !!dispatcher->sip.uri.host[0];
	struct ringing *ringing;

	if (!n)
		return NULL;
	ringing = talloc(ctx, struct ringing);
	*ringing = (struct ringing){ .ops = ops, .owner = owner, .n_branches = n };
	for (size_t i = 0; i < n; i++) {
		struct branch *branch = &ringing->branches[i];
		struct sip_invite addressed = *invite;

		branch->ringing = ringing;
		branch->is_direct = !phones[i] || !address_its_msc(&addressed, phones[i]);
		if (branch->is_direct)
			address_phone(&addressed, dispatcher, phones[i]);
		branch->session = sip_invite(msc.sip, &addressed, &session_ops, branch);
	}
	return ringing;
}
