#include "sip/sdp.h"

#include <errno.h>
#include <regex.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <osmocom/core/utils.h>
#include <sofia-sip/sdp.h>

#include "base/address.h"

#define OUR_DTMF_TYPE 101

/* In the order of our preference: G.711 spares a dispatcher's speech one coding. */
static const struct format {
	enum codec codec;
	const char *name;
	uint8_t payload_type;
} formats[] = {
	{ CODEC_PCMA, "PCMA", RTP_TYPE_PCMA },
	{ CODEC_PCMU, "PCMU", RTP_TYPE_PCMU },
	{ CODEC_GSM, "GSM", RTP_TYPE_GSM },
};

static bool is_encoding(const sdp_rtpmap_t *map, const char *name)
{
	return map->rm_encoding && !strcasecmp(map->rm_encoding, name) && map->rm_rate == 8000;
}

static bool read_formats(struct rtp_peer *peer, const sdp_media_t *stream)
{
	bool found = false;

	for (const sdp_rtpmap_t *map = stream->m_rtpmaps; map; map = map->rm_next) {
		if (is_encoding(map, "telephone-event"))
			peer->dtmf_type = map->rm_pt;
		for (size_t i = 0; !found && i < ARRAY_SIZE(formats); i++) {
			found = is_encoding(map, formats[i].name);
			peer->codec = formats[i].codec;
			peer->payload_type = map->rm_pt;
		}
	}
	return found;
}

/* RFC 3605. An address beside the port is not followed. */
static uint16_t rtcp_port(const sdp_media_t *stream)
{
	const sdp_attribute_t *attribute = sdp_attribute_find(stream->m_attributes, "rtcp");
	unsigned long port = attribute && attribute->a_value ? strtoul(attribute->a_value, NULL, 10) : 0;

	return port <= UINT16_MAX ? port : 0;
}

static int read_stream(struct sdp_remote *remote, const sdp_media_t *stream, int family)
{
	const sdp_connection_t *connection = sdp_media_connections(stream);
	struct rtp_peer peer = {};

	if (stream->m_type != sdp_media_audio || stream->m_proto != sdp_proto_rtp || !stream->m_port ||
	    stream->m_port > UINT16_MAX || !connection || !connection->c_address ||
	    address_parse(&peer.address, connection->c_address, stream->m_port) < 0 || !read_formats(&peer, stream))
		return -ENOTSUP;
	if (family && family != peer.address.u.sa.sa_family)
		return -EAFNOSUPPORT;
	/* Older phones hold a call with the address 0.0.0.0. */
	peer.deaf = !(stream->m_mode & sdp_recvonly) || osmo_sockaddr_is_any(&peer.address);
	peer.phone.mute = !(stream->m_mode & sdp_sendonly);
	peer.phone.rtcp_port = rtcp_port(stream);
	remote->peer = peer;
	return 0;
}

static bool refuse_stream(char *lines, size_t size, const sdp_media_t *stream)
{
	size_t used = strlen(lines);
	int len = snprintf(lines + used, size - used, "m=%s 0 %s 0\r\n", stream->m_type_name ?: "audio",
			   stream->m_proto_name ?: "RTP/AVP");

	return (size_t)len < size - used;
}

#define TOKEN "[-A-Za-z0-9._*]+"

/* Sofia-SIP's parser trusts a media line to be well formed, and can loop on one that is not. */
static bool media_lines_are_plain(const char *text, size_t len)
{
	char *copy = strndup(text, len), *rest = copy, *line;
	bool is_plain = strlen(copy) == len;
	regex_t form;

	regcomp(&form, "^m=" TOKEN " +[0-9]+(/[0-9]+)? +" TOKEN "(/" TOKEN ")*( +" TOKEN ")* *$",
		REG_EXTENDED | REG_NOSUB);
	while (is_plain && (line = strsep(&rest, "\r\n"))) {
		line += strspn(line, " \t");
		is_plain = line[0] != 'm' || regexec(&form, line, 0, NULL, 0) == 0;
	}
	regfree(&form);
	free(copy);
	return is_plain;
}

int sdp_read(struct sdp_remote *remote, const char *text, size_t len, int family)
{
	sdp_parser_t *parser = media_lines_are_plain(text, len) ? sdp_parse(NULL, text, len, 0) : NULL;
	const sdp_session_t *session = sdp_session(parser);
	bool found = false, fits = true, other_family = false;

	*remote = (struct sdp_remote){};
	for (const sdp_media_t *stream = session ? session->sdp_media : NULL; stream; stream = stream->m_next) {
		int rc = found ? -EALREADY : read_stream(remote, stream, family);

		other_family |= rc == -EAFNOSUPPORT;
		if (rc == 0)
			found = true;
		else if (!refuse_stream(found ? remote->streams_after : remote->streams_before,
					sizeof(remote->streams_after), stream))
			fits = false;
	}
	sdp_parser_free(parser);
	if (!session)
		return -EBADMSG;
	if (!found && other_family)
		return -EAFNOSUPPORT;
	return found && fits ? 0 : -ENOTSUP;
}

static void write_session(struct osmo_strbuf *out, const struct sdp_local *local)
{
	const char *family = local->address.u.sa.sa_family == AF_INET6 ? "IP6" : "IP4";
	char ip[INET6_ADDRSTRLEN];

	address_ip(&local->address, ip);
	OSMO_STRBUF_PRINTF(*out, "v=0\r\no=- %u %u IN %s %s\r\ns=-\r\nc=IN %s %s\r\nt=0 0\r\n", local->session_id,
			   local->version, family, ip, family, ip);
}

static void write_audio(struct osmo_strbuf *out, const struct sdp_local *local, const struct format *chosen, size_t n,
			uint8_t dtmf_type)
{
	OSMO_STRBUF_PRINTF(*out, "m=audio %u RTP/AVP", osmo_sockaddr_port(&local->address.u.sa));
	for (size_t i = 0; i < n; i++)
		OSMO_STRBUF_PRINTF(*out, " %u", chosen[i].payload_type);
	if (dtmf_type)
		OSMO_STRBUF_PRINTF(*out, " %1$u\r\na=rtpmap:%1$u telephone-event/8000\r\na=fmtp:%1$u 0-15", dtmf_type);
	for (size_t i = 0; i < n; i++)
		OSMO_STRBUF_PRINTF(*out, "\r\na=rtpmap:%u %s/8000", chosen[i].payload_type, chosen[i].name);
	OSMO_STRBUF_PRINTF(*out, "\r\na=ptime:20\r\n");
}

/* RFC 3264 8.3.2: a payload type keeps its meaning throughout a session. */
uint8_t sdp_offered_dtmf_type(const struct sdp_remote *remote)
{
	return remote->peer.phone.offered_dtmf_type ?: remote->peer.dtmf_type ?: OUR_DTMF_TYPE;
}

void sdp_write_offer(char text[SDP_SIZE], const struct sdp_local *local, unsigned int codecs,
		     const struct sdp_remote *remote)
{
	struct osmo_strbuf out = { .buf = text, .len = SDP_SIZE };
	struct format chosen[ARRAY_SIZE(formats)];
	size_t n = 0;

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
		if (codecs & 1 << formats[i].codec)
			chosen[n++] = formats[i];
	}
	if (local->prefers_gsm && codecs & 1 << CODEC_GSM) {
		memmove(chosen + 1, chosen, (n - 1) * sizeof(*chosen));
		chosen[0] = formats[ARRAY_SIZE(formats) - 1];
	}
	write_session(&out, local);
	OSMO_STRBUF_PRINTF(out, "%s", remote->streams_before);
	write_audio(&out, local, chosen, n, sdp_offered_dtmf_type(remote));
	OSMO_STRBUF_PRINTF(out, "%s", remote->streams_after);
}

void sdp_write_answer(char text[SDP_SIZE], const struct sdp_local *local, const struct sdp_remote *remote)
{
	static const char *const directions[2][2] = { { "sendrecv", "sendonly" }, { "recvonly", "inactive" } };
	struct osmo_strbuf out = { .buf = text, .len = SDP_SIZE };
	struct format chosen = formats[0];

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
		if (formats[i].codec == remote->peer.codec)
			chosen = formats[i];
	}
	chosen.payload_type = remote->peer.payload_type;
	write_session(&out, local);
	OSMO_STRBUF_PRINTF(out, "%s", remote->streams_before);
	write_audio(&out, local, &chosen, 1, remote->peer.dtmf_type);
	OSMO_STRBUF_PRINTF(out, "a=%s\r\n%s", directions[remote->peer.deaf][remote->peer.phone.mute],
			   remote->streams_after);
}
