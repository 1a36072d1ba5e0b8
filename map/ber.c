#include "map/ber.h"

#include <errno.h>

/* SCCP's connectionless messages carry no more. This also bounds the decoder's recursion. */
#define LONGEST_INPUT 2560

void *ber_read(asn_TYPE_descriptor_t *type, const uint8_t *data, size_t len)
{
	/* asn1c's own stack guard misfires under AddressSanitizer. */
	asn_codec_ctx_t no_guard = { .max_stack_size = 0 };
	asn_dec_rval_t result;
	void *value = NULL;

	if (!len || len > LONGEST_INPUT)
		return NULL;
	result = ber_decode(&no_guard, type, &value, data, len);
	if (result.code == RC_OK && asn_check_constraints(type, value, NULL, NULL) == 0)
		return value;
	ASN_STRUCT_FREE(*type, value);
	return NULL;
}

int ber_write(asn_TYPE_descriptor_t *type, void *value, uint8_t *out, size_t room)
{
	asn_enc_rval_t result = der_encode_to_buffer(type, value, out, room);

	return result.encoded < 0 ? -EMSGSIZE : result.encoded;
}
