#pragma once

#include <osmocom/gsm/cbsp.h>

/* The type, and the length of the rest. */
#define CBSP_HEADER_LEN 4
/* Our own, beside those of 3GPP TS 48.049 8.2.13. */
#define CBSP_CAUSE_TOO_LONG 256

/* A whole message from a BSC, under ctx. NULL if it is malformed, or of a type that only a CBC sends. */
struct osmo_cbsp_decoded *cbsp_decode_from_bsc(void *ctx, const uint8_t *data, size_t len);
/* libosmocore has these names, but does not export them. */
const char *cbsp_cause_name(int cause);
