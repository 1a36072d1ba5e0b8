/* What the codecs of this folder need around asn1c's runtime. Private to map/. */
#pragma once

#include <stdint.h>

#include <OCTET_STRING.h>
#include <asn_application.h>

/* The decoded value, within its constraints, or NULL. Free it with ASN_STRUCT_FREE(). */
void *ber_read(asn_TYPE_descriptor_t *type, const uint8_t *data, size_t len);
/* The length, or -EMSGSIZE. */
int ber_write(asn_TYPE_descriptor_t *type, void *value, uint8_t *out, size_t room);

/* Values to be encoded live on the stack and point at the caller's octets. */
#define BER_OCTETS(data, len) { .buf = (uint8_t *)(data), .size = (len) }
