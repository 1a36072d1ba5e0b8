#include "bssap/l3.h"

#include <string.h>

#include <osmocom/core/bits.h>

#define HEADROOM 64
#define LONGEST_MESSAGE 255

static const uint8_t *take(struct l3_reader *reader, size_t len)
{
	const uint8_t *start = reader->next;

	if (reader->failed || reader->left < len) {
		reader->failed = true;
		return NULL;
	}
	reader->next += len;
	reader->left -= len;
	return start;
}

void l3_get_bytes(struct l3_reader *reader, void *bytes, size_t len)
{
	const uint8_t *start = take(reader, len);

	if (start)
		memcpy(bytes, start, len);
	else
		memset(bytes, 0, len);
}

uint8_t l3_get_u8(struct l3_reader *reader)
{
	const uint8_t *start = take(reader, 1);

	return start ? *start : 0;
}

uint32_t l3_get_u32(struct l3_reader *reader)
{
	const uint8_t *start = take(reader, 4);

	return start ? osmo_load32be(start) : 0;
}

const uint8_t *l3_get_lv(struct l3_reader *reader, uint8_t *len)
{
	*len = l3_get_u8(reader);
	return take(reader, *len);
}

void l3_get_classmark2(struct l3_reader *reader, uint8_t classmark2[3])
{
	uint8_t len;
	const uint8_t *value = l3_get_lv(reader, &len);

	if (value)
		memcpy(classmark2, value, OSMO_MIN(len, 3));
}

void l3_get_identity(struct l3_reader *reader, struct osmo_mobile_identity *identity)
{
	uint8_t len;
	const uint8_t *value = l3_get_lv(reader, &len);

	if (!value || osmo_mobile_identity_decode(identity, value, len, false) < 0)
		reader->failed = true;
}

bool l3_next_ie(struct l3_reader *reader, struct l3_ie *ie)
{
	struct l3_reader rest = *reader;
	uint8_t first = l3_get_u8(&rest);

	*ie = (struct l3_ie){ .iei = first };
	if (first & 0x80) {
		ie->iei = first & 0xf0;
		ie->half = first & 0x0f;
	} else {
		ie->value = l3_get_lv(&rest, &ie->len);
	}
	if (rest.failed)
		return false;
	*reader = rest;
	return true;
}

struct msgb *l3_alloc(uint8_t first_octet, uint8_t type)
{
	return l3_copy((uint8_t[]){ first_octet, type }, 2);
}

struct msgb *l3_copy(const uint8_t *l3, size_t len)
{
	struct msgb *msg = msgb_alloc_headroom(HEADROOM + LONGEST_MESSAGE, HEADROOM, "layer 3");

	OSMO_ASSERT(msg);
	msg->l3h = msg->data;
	if (len)
		l3_put_bytes(msg, l3, OSMO_MIN(len, LONGEST_MESSAGE));
	return msg;
}

void l3_put_bytes(struct msgb *msg, const void *bytes, size_t len)
{
	memcpy(msgb_put(msg, len), bytes, len);
}

void l3_put_identity(struct msgb *msg, const struct osmo_mobile_identity *identity)
{
	uint8_t *len = msgb_put(msg, 1);
	int rc = osmo_mobile_identity_encode_msgb(msg, identity, false);

	*len = OSMO_MAX(rc, 0);
}
