#include "sip/message.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <sofia-sip/auth_digest.h>
#include <sofia-sip/msg_header.h>
#include <sofia-sip/msg_parser.h>
#include <sofia-sip/sip_extra.h>
#include <sofia-sip/sip_header.h>

#include "base/address.h"

#define ISUP_TYPE "application/ISUP;version=itu-t92+"
#define BOUNDARY "vgcs-msc-part"
#define LINE_DTMF_IN_RTP "X-VGCS-Way=rtp\r\n"

#define HEADER_PRIORITY "X-VGCS-Priority"
#define HEADER_TALKER_PRIORITY "X-VGCS-Talker-Priority"
#define HEADER_ORIGINATOR "X-VGCS-Originator"
#define HEADER_DISPATCHER "X-VGCS-Dispatcher"
#define HEADER_BINDING "X-VGCS-Binding"
#define HEADER_OTDI "User-to-User"

/* After RFC 3398. In either direction the first match counts. */
static const struct {
	enum q850_cause cause;
	int status;
} statuses[] = {
	{ Q850_UNALLOCATED_NUMBER, 404 }, { Q850_USER_BUSY, 486 },
	{ Q850_USER_BUSY, 600 },	  { Q850_REJECTED, 403 },
	{ Q850_REJECTED, 401 },		  { Q850_REJECTED, 407 },
	{ Q850_REJECTED, 603 },		  { Q850_TEMPORARY_FAILURE, 503 },
	{ Q850_NO_CIRCUIT, 503 },	  { Q850_BEARER_NOT_IMPLEMENTED, 488 },
	{ Q850_TIMER_EXPIRY, 504 },	  { Q850_TIMER_EXPIRY, 408 },
	{ Q850_NO_ANSWER, 480 },
};

int sip_status_for(enum q850_cause cause)
{
	for (size_t i = 0; i < ARRAY_SIZE(statuses); i++) {
		if (statuses[i].cause == cause)
			return statuses[i].status;
	}
	return 480;
}

static bool is_type(const sip_content_type_t *type, const char *name)
{
	return type && type->c_type && !strcasecmp(type->c_type, name);
}

static void take_part(struct sip_parts *parts, const sip_content_type_t *type, const char *data, size_t len)
{
	if (is_type(type, "application/sdp")) {
		parts->sdp = data;
		parts->sdp_len = len;
	} else if (is_type(type, "application/isup")) {
		parts->isup = data;
		parts->isup_len = len;
	}
}

/* From the end of its boundary to the line break before the next. */
static void take_mime_part(struct sip_parts *parts, su_home_t *home, const char *start, const char *end)
{
	static const char name[] = "\r\nContent-Type:";
	const char *gap = memmem(start, end - start, "\r\n\r\n", 4);
	const char *headers = gap ? su_strndup(home, start, gap - start) : NULL;
	const char *type = headers ? strcasestr(headers, name) : NULL;

	if (!type)
		return;
	type += strlen(name);
	type += strspn(type, " \t");
	take_part(parts, sip_content_type_make(home, su_strndup(home, type, strcspn(type, "\r"))), gap + 4,
		  end - (gap + 4));
}

/* RFC 2046 5.1.1. Sofia-SIP's own parser fails an assertion on a damaged part. */
static void take_multipart(struct sip_parts *parts, su_home_t *home, const sip_t *sip)
{
	const char *boundary = msg_header_find_param(sip->sip_content_type->c_common, "boundary");
	const char *at = sip->sip_payload->pl_data, *end = at + sip->sip_payload->pl_len, *next, *delimiter;
	size_t len;

	if (boundary && boundary[0] == '"')
		boundary = msg_unquote_dup(home, boundary);
	if (!boundary || !(delimiter = su_sprintf(home, "\r\n--%s", boundary)))
		return;
	len = strlen(delimiter);
	/* The first needs no line break before it. */
	if (!(at = memmem(at, end - at, delimiter + 2, len - 2)))
		return;
	for (at += len - 2; (next = memmem(at, end - at, delimiter, len)); at = next + len)
		take_mime_part(parts, home, at, next);
}

struct sip_parts sip_read_parts(su_home_t *home, const sip_t *sip)
{
	struct sip_parts parts = {};

	if (!sip->sip_payload || !sip->sip_payload->pl_len)
		return parts;
	if (is_type(sip->sip_content_type, "multipart/mixed"))
		take_multipart(&parts, home, sip);
	else
		take_part(&parts, sip->sip_content_type, sip->sip_payload->pl_data, sip->sip_payload->pl_len);
	parts.unknown = !parts.sdp && !parts.isup;
	return parts;
}

static enum q850_cause cause_for(long status)
{
	for (size_t i = 0; i < ARRAY_SIZE(statuses); i++) {
		if (statuses[i].status == status)
			return statuses[i].cause;
	}
	return Q850_TEMPORARY_FAILURE;
}

/* RFC 3326. A reason that we do not know is no proof that anybody has hung up. */
static enum q850_cause cause_of_reason(const sip_reason_t *reason)
{
	long number = reason->re_cause ? strtol(reason->re_cause, NULL, 10) : 0;
	const char *protocol = reason->re_protocol ?: "";

	if (!strcasecmp(protocol, "Q.850") && number > 0 && number < 128)
		return number;
	if (!strcasecmp(protocol, "SIP") && number >= 200)
		return number < 300 ? Q850_NORMAL_CLEARING : cause_for(number);
	return Q850_NORMAL_UNSPECIFIED;
}

enum q850_cause sip_read_cause(su_home_t *home, const sip_t *sip)
{
	struct sip_parts parts = sip_read_parts(home, sip);
	int cause = isup_rel_cause((const uint8_t *)parts.isup, parts.isup_len);

	/* Normal clearing can end a call for everybody, so any other cause beside it prevails. */
	for (const sip_reason_t *reason = sip->sip_reason; reason; reason = reason->re_next) {
		if (cause <= 0 || cause == Q850_NORMAL_CLEARING)
			cause = cause_of_reason(reason);
	}
	if (cause > 0)
		return cause;
	return sip->sip_status ? cause_for(sip->sip_status->st_status) : Q850_NORMAL_CLEARING;
}

void sip_write_dtmf(char *text, size_t size, char digit, enum dtmf_way way)
{
	snprintf(text, size, "Signal=%c\r\nDuration=100\r\n%s", digit, way == DTMF_IN_RTP ? LINE_DTMF_IN_RTP : "");
}

char sip_read_dtmf(const sip_t *sip, enum dtmf_way *way)
{
	static const char digits[] = "0123456789*#ABCD";
	const char *signal;
	char text[64] = "";

	if (!sip->sip_payload)
		return 0;
	memcpy(text, sip->sip_payload->pl_data, OSMO_MIN(sip->sip_payload->pl_len, sizeof(text) - 1));
	if (is_type(sip->sip_content_type, "application/dtmf"))
		signal = text;
	else if (is_type(sip->sip_content_type, "application/dtmf-relay") && (signal = strcasestr(text, "Signal")))
		signal += strlen("Signal");
	else
		return 0;
	*way = strstr(text, LINE_DTMF_IN_RTP) ? DTMF_IN_RTP : DTMF_IN_INFO;
	signal += strspn(signal, " =");
	/* Some phones send * and # as the events 10 and 11. */
	if (signal[0] == '1' && signal[1] >= '0' && signal[1] <= '5')
		return digits[10 + signal[1] - '0'];
	return strchr(digits, toupper((unsigned char)signal[0])) ? toupper((unsigned char)signal[0]) : 0;
}

static void copy_user(char user[SIP_USER_SIZE], const char *text)
{
	osmo_strlcpy(user, text && sip_user_is_plain(text) ? text : "", SIP_USER_SIZE);
}

/* RFC 4412 10.4. The header may list the levels of several namespaces. */
static enum emlpp resource_priority(const char *value)
{
	static const char namespace[] = "q735.";
	const char *found = strcasestr(value, namespace);
	int level = found ? found[strlen(namespace)] - '0' : -1;

	return level >= 0 && level <= EMLPP_0 - EMLPP_4 ? EMLPP_0 - level : EMLPP_NONE;
}

static void read_call_info(struct sip_call_info *info, const sip_t *sip)
{
	for (const sip_unknown_t *header = sip->sip_unknown; header; header = header->un_next) {
		const char *name = header->un_name, *value = header->un_value ?: "";
		char hex[2 * sizeof(info->otdi.data) + 1];

		if (!strcasecmp(name, HEADER_PRIORITY)) {
			info->priority = OSMO_MAX(get_string_value(emlpp_names, value), EMLPP_NONE);
		} else if (!strcasecmp(name, "Resource-Priority") && !info->priority) {
			info->priority = resource_priority(value);
		} else if (!strcasecmp(name, HEADER_TALKER_PRIORITY)) {
			info->talker_priority = OSMO_MAX(get_string_value(talker_priority_names, value), TALKER_NORMAL);
		} else if (!strcasecmp(name, HEADER_ORIGINATOR)) {
			copy_user(info->originator, value);
		} else if (!strcasecmp(name, HEADER_DISPATCHER)) {
			copy_user(info->on_behalf_of, value);
		} else if (!strcasecmp(name, HEADER_BINDING)) {
			copy_user(info->binding, value);
		} else if (!strcasecmp(name, HEADER_OTDI)) {
			osmo_strlcpy(hex, value, OSMO_MIN(sizeof(hex), strcspn(value, ";") + 1));
			info->otdi.len = OSMO_MAX(osmo_hexparse(hex, info->otdi.data, sizeof(info->otdi.data)), 0);
		}
	}
}

static void read_credentials(struct sip_credentials *out, su_home_t *home, const sip_t *sip)
{
	auth_response_t in = { .ar_size = sizeof(in) };

	if (!sip->sip_authorization || !sip->sip_authorization->au_params ||
	    auth_digest_response_get(home, &in, sip->sip_authorization->au_params) < 0)
		return;
	copy_user(out->username, in.ar_username);
	OSMO_STRLCPY_ARRAY(out->realm, in.ar_realm);
	OSMO_STRLCPY_ARRAY(out->nonce, in.ar_nonce);
	OSMO_STRLCPY_ARRAY(out->uri, in.ar_uri);
	OSMO_STRLCPY_ARRAY(out->response, in.ar_response);
	OSMO_STRLCPY_ARRAY(out->qop, in.ar_qop);
	OSMO_STRLCPY_ARRAY(out->nc, in.ar_nc);
	OSMO_STRLCPY_ARRAY(out->cnonce, in.ar_cnonce);
}

/* A telephone number may have parameters of its own (RFC 3966). */
static void copy_number(char user[SIP_USER_SIZE], const url_t *url)
{
	char number[SIP_USER_SIZE + 1];

	OSMO_STRLCPY_ARRAY(number, url->url_user);
	number[strcspn(number, ";")] = '\0';
	copy_user(user, number);
}

/* RFC 3325 9.1: there may be a SIP URI and a telephone number. Dispatchers have names, so the former counts. */
static void read_asserted_identity(struct sip_request *request, su_home_t *home, const sip_t *sip)
{
	for (const sip_unknown_t *header = sip->sip_unknown; header; header = header->un_next) {
		const sip_p_asserted_identity_t *identity;

		if (strcasecmp(header->un_name, "P-Asserted-Identity") != 0)
			continue;
		request->has_asserted = true;
		for (identity = sip_p_asserted_identity_make(home, header->un_value ?: ""); identity;
		     identity = identity->paid_next) {
			if (identity->paid_url->url_type != url_tel || !request->asserted[0])
				copy_number(request->asserted, identity->paid_url);
		}
	}
}

void sip_read_request(struct sip_request *request, su_home_t *home, const sip_t *sip,
		      const struct osmo_sockaddr *source)
{
	const url_t *from = sip->sip_from->a_url;
	const char *name = sip->sip_from->a_display;

	*request = (struct sip_request){
		.is_register = sip->sip_request->rq_method == sip_method_register,
		.source = *source,
		.is_proxied = sip->sip_via->v_next,
		.from.port = from->url_port ? strtoul(from->url_port, NULL, 10) : SIP_URI_DEFAULT_PORT,
	};
	copy_user(request->from.user, from->url_user);
	OSMO_STRLCPY_ARRAY(request->from.host, from->url_host);
	OSMO_STRLCPY_ARRAY(request->display_name, name && name[0] == '"' ? msg_unquote_dup(home, name) : name);
	copy_number(request->called, sip->sip_request->rq_url);
	read_asserted_identity(request, home, sip);
	read_credentials(&request->credentials, home, sip);
	read_call_info(&request->info, sip);
}

void sip_write_body(struct sip_body *body, const char *sdp, const struct isup_msg *isup)
{
	char *end = body->data;

	body->content_type = sdp ? "application/sdp" : isup ? ISUP_TYPE : NULL;
	if (sdp && isup) {
		body->content_type = "multipart/mixed;boundary=" BOUNDARY;
		end = stpcpy(end, "--" BOUNDARY "\r\nContent-Type: application/sdp\r\n\r\n");
		end = stpcpy(end, sdp);
		end = stpcpy(end, "\r\n--" BOUNDARY "\r\nContent-Type: " ISUP_TYPE
				  "\r\nContent-Disposition: signal;handling=optional\r\n\r\n");
		end = mempcpy(end, isup->data, isup->len);
		end = stpcpy(end, "\r\n--" BOUNDARY "--\r\n");
	} else if (sdp) {
		end = stpcpy(end, sdp);
	} else if (isup) {
		end = mempcpy(end, isup->data, isup->len);
	}
	sip_payload_init(&body->payload);
	body->payload.pl_data = body->data;
	body->payload.pl_len = end - body->data;
}

void sip_write_call_info(char lines[SIP_HEADERS_SIZE], const struct sip_call_info *info)
{
	struct osmo_strbuf out = { .buf = lines, .len = SIP_HEADERS_SIZE };
	char hex[2 * sizeof(info->otdi.data) + 1];

	lines[0] = '\0';
	/* RFC 4412's q735 has no levels A and B, so the exact level has a header of its own. */
	if (info->priority)
		OSMO_STRBUF_PRINTF(out, "Resource-Priority: q735.%s\r\n" HEADER_PRIORITY ": %s\r\n",
				   emlpp_name(OSMO_MIN(info->priority, EMLPP_0)), emlpp_name(info->priority));
	if (info->priority >= EMLPP_0)
		OSMO_STRBUF_PRINTF(out, "Priority: emergency\r\n");
	if (info->talker_priority)
		OSMO_STRBUF_PRINTF(out, HEADER_TALKER_PRIORITY ": %s\r\n", talker_priority_name(info->talker_priority));
	if (sip_user_is_plain(info->originator))
		OSMO_STRBUF_PRINTF(out, HEADER_ORIGINATOR ": %s\r\n", info->originator);
	if (sip_user_is_plain(info->on_behalf_of))
		OSMO_STRBUF_PRINTF(out, HEADER_DISPATCHER ": %s\r\n", info->on_behalf_of);
	if (sip_user_is_plain(info->binding))
		OSMO_STRBUF_PRINTF(out, HEADER_BINDING ": %s\r\n", info->binding);
	/* RFC 7433 */
	if (info->otdi.len)
		OSMO_STRBUF_PRINTF(out, HEADER_OTDI ": %s;encoding=hex\r\n",
				   osmo_hexdump_buf(hex, sizeof(hex), info->otdi.data, info->otdi.len, "", false));
}

/* The length without a UTF-8 character that was cut short at the end. */
static size_t whole_characters(const char *text)
{
	size_t len = strlen(text), start = len;
	unsigned char lead;

	while (start && (text[start - 1] & 0xc0) == 0x80)
		start--;
	lead = start ? text[start - 1] : 0;
	if (lead >= 0xc0 && len - start < (lead >= 0xf0 ? 3U : lead >= 0xe0 ? 2U : 1U))
		return start - 1;
	return len;
}

void sip_write_from(char *from, size_t size, const char *display_name, const struct sip_uri *uri)
{
	struct osmo_strbuf out = { .buf = from, .len = size };
	size_t len = whole_characters(display_name);
	char text[SIP_URI_SIZE];

	OSMO_STRBUF_PRINTF(out, "\"");
	for (size_t i = 0; i < len; i++) {
		char c = iscntrl((unsigned char)display_name[i]) ? ' ' : display_name[i];

		OSMO_STRBUF_PRINTF(out, c == '"' || c == '\\' ? "\\%c" : "%c", c);
	}
	OSMO_STRBUF_PRINTF(out, "\" <%s>", sip_uri_format(text, uri));
}
