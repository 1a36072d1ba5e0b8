#include "sip/private.h"

#include <string.h>

#define UP_TO(type, member) (offsetof(type, member) + sizeof(((type *)0)->member))
#define IS_TEXT(array) (memchr(array, '\0', sizeof(array)) != NULL)

size_t sip_command_size(const struct sip_command *command)
{
	switch (command->type) {
	case SIP_CMD_SETTINGS:
		return UP_TO(struct sip_command, settings);
	case SIP_CMD_INVITE:
		return UP_TO(struct sip_command, invite);
	case SIP_CMD_RESUME:
	case SIP_CMD_REGISTERED:
		return sizeof(*command);
	default:
		return OSMO_MAX(UP_TO(struct sip_command, rtp), UP_TO(struct sip_command, text));
	}
}

size_t sip_event_size(const struct sip_event *event)
{
	switch (event->type) {
	case SIP_EV_REQUEST:
		return UP_TO(struct sip_event, request);
	case SIP_EV_STATE:
		return UP_TO(struct sip_event, is_confirmed);
	default:
		return OSMO_MAX(UP_TO(struct sip_event, refused), UP_TO(struct sip_event, media));
	}
}

static bool uri_is_sound(const struct sip_uri *uri)
{
	return IS_TEXT(uri->user) && IS_TEXT(uri->host);
}

static bool info_is_sound(const struct sip_call_info *info)
{
	return (unsigned int)info->priority <= EMLPP_A && (unsigned int)info->talker_priority <= TALKER_EMERGENCY &&
	       info->otdi.len <= sizeof(info->otdi.data) && IS_TEXT(info->originator) && IS_TEXT(info->on_behalf_of) &&
	       IS_TEXT(info->binding);
}

static bool credentials_are_sound(const struct sip_credentials *given)
{
	return IS_TEXT(given->username) && IS_TEXT(given->realm) && IS_TEXT(given->nonce) && IS_TEXT(given->uri) &&
	       IS_TEXT(given->response) && IS_TEXT(given->qop) && IS_TEXT(given->nc) && IS_TEXT(given->cnonce);
}

static bool request_is_sound(const struct sip_request *request)
{
	for (size_t i = 0; i < SIP_MOST_BINDINGS; i++) {
		if (!IS_TEXT(request->contacts.each[i].uri))
			return false;
	}
	return request->contacts.n <= SIP_MOST_BINDINGS && uri_is_sound(&request->from) && IS_TEXT(request->called) &&
	       IS_TEXT(request->asserted) && IS_TEXT(request->display_name) &&
	       credentials_are_sound(&request->credentials) && info_is_sound(&request->info) &&
	       (unsigned int)request->media.codec < N_CODECS && IS_TEXT(request->way.uri) &&
	       IS_TEXT(request->way.route) && uri_is_sound(&request->way.flow);
}

bool sip_event_is_sound(const struct sip_event *event, size_t size)
{
	if (size < offsetof(struct sip_event, request) || size != sip_event_size(event))
		return false;
	switch (event->type) {
	case SIP_EV_REQUEST:
		return event->id % 2 && request_is_sound(&event->request);
	case SIP_EV_REFUSED:
	case SIP_EV_REJECTED:
		return IS_TEXT(event->refused.reason);
	case SIP_EV_MEDIA:
		return (unsigned int)event->media.codec < N_CODECS;
	case SIP_EV_DTMF:
		return (unsigned int)event->way < N_DTMF_WAYS;
	case SIP_EV_TEXT:
		return IS_TEXT(event->text);
	default:
		return (unsigned int)event->type <= SIP_EV_GONE;
	}
}
