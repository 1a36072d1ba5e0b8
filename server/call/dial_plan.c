#include "server/call/dial_plan.h"

#include <stdio.h>

#include "server/msc.h"

const char *dial_plan_number(char number[SIP_USER_SIZE], struct call_ref ref)
{
	snprintf(number, SIP_USER_SIZE, "%s%u", msc.config.dial_plan.service[ref.service], ref.number);
	return number;
}

const struct gcr_call *dial_plan_resolve(const char *dialled)
{
	return gcr_find_call_dialled(msc_gcr(), &msc.config.dial_plan, dialled);
}

/* 3GPP TS 43.068 11.5: the calling number is that of the call. */
bool dial_plan_invite(struct sip_invite *invite, const struct gcr_msc *peer, const char *number, struct call_ref ref,
		      const struct osmo_sockaddr *rtp)
{
	const struct gcr_msc *self = msc_gcr()->self;

	if (!msc.sip || !peer || !peer->sip.uri.host[0])
		return false;
	*invite = (struct sip_invite){
		.to = peer->sip.uri, .rtp = *rtp, .codecs = ALL_CODECS, .prefers_gsm = true, .isup = peer->sip_i
	};
	OSMO_STRLCPY_ARRAY(invite->to.user, number);
	dial_plan_number(invite->from_user, ref);
	OSMO_STRLCPY_ARRAY(invite->display_name, self->name);
	OSMO_STRLCPY_ARRAY(invite->own_number, self->number);
	OSMO_STRLCPY_ARRAY(invite->username, self->name);
	OSMO_STRLCPY_ARRAY(invite->password, self->sip.password);
	return true;
}
