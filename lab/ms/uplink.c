/* From group receive mode to group transmit mode (3GPP TS 44.018 3.3.1.2.1). */
#include <string.h>

#include "lab/ms/mobile.h"
#include "lab/timers.h"

#define ATTEMPTS 3

void uplink_stop(struct mobile *mobile)
{
	mobile->request.step = REQUEST_NONE;
	osmo_timer_del(&mobile->request.timer);
}

void uplink_lose(struct mobile *mobile)
{
	actor_report(&mobile->actor, mobile->talks ? "loses the uplink" : "does not get the uplink");
	mobile->talks = mobile->termination_pending = false;
	uplink_stop(mobile);
	rr_set_mode(mobile, RR_GROUP_RECEIVE);
}

/* A cause that asks for no priority is sent whatever the uplink's state, for the network to discard. */
static bool may_ask(const struct mobile *mobile)
{
	enum talker_priority priority;

	return !rr_access_priority(&priority, mobile->request.cause) || mobile->uplink.is_free ||
	       (mobile->uplink.has_priority && priority > mobile->uplink.priority);
}

static void ask(struct mobile *mobile)
{
	struct uplink_request *request = &mobile->request;

	request->attempts++;
	request->access = request->cause | radio_random_bits();
	if (mobile->uplink.is_free || !mobile->uplink.by_rach) {
		request->step = REQUEST_SENT;
		radio_access_uplink(&mobile->radio, request->access);
	} else {
		request->step = REQUEST_ON_RACH;
		request->token = mobile->token;
		request->group_channel = mobile->radio.channel->id;
		rr_connect(mobile, rr_priority_request(&(struct priority_request){
					   .access = request->access,
					   .token = mobile->forges_token ? ~mobile->token : mobile->token,
					   .ref = mobile->call.ref,
					   .identity = mobile_identity(mobile),
				   }));
	}
	lab_timer_start(&request->timer, LAB_T3130);
}

/* T3128 or T3130 */
static void timer_expired(void *data)
{
	struct mobile *mobile = data;

	if (mobile->request.step == REQUEST_ON_RACH)
		lab_timer_start(&mobile->request.timer, LAB_T3130);
	else if (mobile->request.step == REQUEST_SENT && mobile->request.attempts < ATTEMPTS && may_ask(mobile))
		ask(mobile);
	else
		uplink_lose(mobile);
}

void uplink_request(struct mobile *mobile, uint8_t cause)
{
	mobile->request = (struct uplink_request){ .step = REQUEST_WAITING, .cause = cause };
	osmo_timer_setup(&mobile->request.timer, timer_expired, mobile);
	rr_set_mode(mobile, RR_GROUP_ACCESS);
	if (may_ask(mobile))
		ask(mobile);
	else
		lab_timer_start(&mobile->request.timer, LAB_T3128);
}

bool uplink_return_from_rach(struct mobile *mobile)
{
	struct channel *channel = cell_channel(mobile->radio.cell, mobile->request.group_channel);

	if (mobile->request.step != REQUEST_ON_RACH || !channel)
		return false;
	mobile->request.step = REQUEST_SENT;
	radio_tune(&mobile->radio, channel);
	rr_set_mode(mobile, RR_GROUP_ACCESS);
	return true;
}

static void receive_status(struct mobile *mobile, const struct uplink_status *status)
{
	const struct uplink_request *request = &mobile->request;
	bool has_new_token = status->has_token && !mobile->keeps_token && status->token != request->token;

	mobile->uplink = *status;
	if (status->has_token && !mobile->keeps_token)
		mobile->token = status->token;
	if (request->step == REQUEST_SENT && !may_ask(mobile))
		uplink_lose(mobile);
	else if ((request->step == REQUEST_WAITING && may_ask(mobile)) ||
		 (request->step == REQUEST_SENT && has_new_token && request->attempts < ATTEMPTS))
		ask(mobile);
}

static void receive_grant(struct mobile *mobile, uint8_t access)
{
	if (mobile->request.step != REQUEST_SENT)
		return;
	if (access != mobile->request.access) {
		uplink_lose(mobile);
		return;
	}
	uplink_stop(mobile);
	memset(mobile->send_sequence, 0, sizeof(mobile->send_sequence));
	rr_set_mode(mobile, RR_GROUP_TRANSMIT);
	osmo_timer_schedule(&mobile->rr_timer, 0, mobile->radio.cell->link_delay_ms * 1000);
}

bool uplink_receive_rr(struct mobile *mobile, const uint8_t *l3, size_t len)
{
	struct uplink_status status;
	uint8_t access;

	if (rr_decode_uplink_status(&status, l3, len))
		receive_status(mobile, &status);
	else if (rr_decode_uplink_grant(&access, l3, len))
		receive_grant(mobile, access);
	else
		return false;
	return true;
}
