#include "ss7/m3ua.h"

#include <string.h>

#include <osmocom/core/bits.h>

#define HEADER_LEN 8
#define LENGTH_OFFSET 4
#define PARAMETER_HEADER_LEN 4
#define MESSAGE_SIZE 512

static size_t padded(size_t len)
{
	return (len + 3) & ~(size_t)3;
}

int m3ua_kind(const struct msgb *msg)
{
	return msgb_length(msg) < HEADER_LEN ? -1 : osmo_load16be(msg->data + 2);
}

struct m3ua_value m3ua_find_within(struct m3ua_value parameters, uint16_t tag)
{
	size_t len;

	for (size_t at = 0; at + PARAMETER_HEADER_LEN <= parameters.len; at += padded(len)) {
		len = osmo_load16be(parameters.octets + at + 2);
		if (len < PARAMETER_HEADER_LEN || at + len > parameters.len)
			break;
		if (osmo_load16be(parameters.octets + at) == tag)
			return (struct m3ua_value){ parameters.octets + at + PARAMETER_HEADER_LEN,
						    len - PARAMETER_HEADER_LEN };
	}
	return (struct m3ua_value){};
}

struct m3ua_value m3ua_find(const struct msgb *msg, uint16_t tag)
{
	if (m3ua_kind(msg) < 0)
		return (struct m3ua_value){};
	return m3ua_find_within((struct m3ua_value){ msg->data + HEADER_LEN, msgb_length(msg) - HEADER_LEN }, tag);
}

uint32_t m3ua_number(struct m3ua_value value)
{
	return value.len < sizeof(uint32_t) ? 0 : osmo_load32be(value.octets);
}

static void update_length(struct msgb *msg)
{
	osmo_store32be(msgb_length(msg), msg->data + LENGTH_OFFSET);
}

struct msgb *m3ua_alloc(int kind)
{
	struct msgb *msg = msgb_alloc(MESSAGE_SIZE, "M3UA");

	msgb_put_u32(msg, M3UA_VERSION << 24 | kind);
	msgb_put_u32(msg, HEADER_LEN);
	return msg;
}

void m3ua_add(struct msgb *msg, uint16_t tag, const uint32_t *numbers, size_t n)
{
	size_t len = PARAMETER_HEADER_LEN + n * sizeof(*numbers);

	if ((size_t)msgb_tailroom(msg) < len)
		return;
	msgb_put_u16(msg, tag);
	msgb_put_u16(msg, len);
	for (size_t i = 0; i < n; i++)
		msgb_put_u32(msg, numbers[i]);
	update_length(msg);
}

void m3ua_remove(struct msgb *msg, uint16_t tag)
{
	struct m3ua_value value = m3ua_find(msg, tag);
	uint8_t *start, *rest;

	if (!value.octets)
		return;
	start = value.octets - PARAMETER_HEADER_LEN;
	rest = value.octets + OSMO_MIN(padded(value.len), (size_t)(msg->tail - value.octets));
	memmove(start, rest, msg->tail - rest);
	msgb_get(msg, rest - start);
	update_length(msg);
}
