/* What the register makes of a mobile's set-up (3GPP TS 43.068 9.2). */
#pragma once

#include "bssap/gcc.h"
#include "server/mobile/mobile.h"

/* Each is NULL if there is none. They are valid until control returns to the main loop. */
struct wish {
	const struct gcr_member *member;
	/* The call that the set-up names, if that may start in the mobile's cell. */
	const struct gcr_call *call;
	/* That of the set-up; or of the call, if the mobile has dialled a whole reference. */
	uint32_t group;
	enum emlpp priority;
};

struct wish wish_of(const struct mobile *mobile, const struct gcc_msg *setup);

/* A mobile that has not named itself yet gets the benefit of the doubt in these two. */
/* The level of the call that this set-up would start; none if it would be refused. */
enum emlpp wish_level(const struct mobile *mobile, const struct gcc_msg *setup);
/* A service request names no group, and need not name the level that the register gives a call. */
bool wish_may_be_alarm(const struct mobile *mobile, enum asci_service service, enum emlpp asked);
