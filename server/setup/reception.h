/* Where SIP requests come in: who sent one, whether that is proven, and what it is for. */
#pragma once

#include "sip/sip.h"

extern const struct sip_agent_ops reception_ops;
