#include "server/services.h"

#include <errno.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <osmocom/core/application.h>
#include <osmocom/core/write_queue.h>

#include "base/private_file.h"
#include "server/alert/alert.h"
#include "server/bss/bsc_leg.h"
#include "server/bss/listener.h"
#include "server/dispatch/registrar.h"
#include "server/dispatch/transit.h"
#include "server/inter_msc/e_interface.h"
#include "server/inter_msc/numbers.h"
#include "server/inter_msc/relay_leg.h"
#include "server/mobile/centre.h"
#include "server/mobile/hlr.h"
#include "server/mobile/ordinary.h"
#include "server/mobile/overhear.h"
#include "server/mobile/vlr.h"
#include "server/setup/by_mobile.h"
#include "server/setup/reception.h"
#include "server/setup/takeover.h"
#include "server/sigtran.h"
#include "server/standby/standby.h"

/* After the last call is cleared, the last messages still have to leave the queues. */
#define DRAIN_STEP_MS 50
#define LONGEST_DRAIN_MS 2000
#define REPEAT_COMPLAINT_S 10

static struct osmo_sccp_instance *sccp;
static struct media_config media;
/* The second becomes the first once the calls are gone. */
static enum services_outcome outcome, coming_outcome;
static bool is_asked_to_end;
static time_t drops_told, recording_loss_told;

static void mobile_arrived(struct a_conn *conn, const struct bssap_msg *msg)
{
	if (!listener_take(conn, msg))
		ordinary_sort(conn, msg);
}

static const struct a_ops a_ops = {
	.mobile_arrived = mobile_arrived,
	.bsc_ready = bsc_legs_resume,
	.handover_arrived = ordinary_hand_over,
	.paging = overhear_paging,
};

static struct sip_uri own_sip_uri(void)
{
	struct sip_uri uri = msc_gcr()->self->sip.uri;

	if (msc.config.own_sip_uri)
		sip_uri_parse(&uri, msc.config.own_sip_uri);
	return uri;
}

/* For a fault that lasts. */
static bool is_news(time_t *told)
{
	if (time(NULL) - *told < REPEAT_COMPLAINT_S)
		return false;
	*told = time(NULL);
	return true;
}

static void count_media(const struct media_counts *counts)
{
	rate_ctr_add2(msc_counters, CTR_RTP_RECEIVED, counts->received);
	rate_ctr_add2(msc_counters, CTR_RTP_SENT, counts->sent);
	rate_ctr_add2(msc_counters, CTR_RTP_STRANGER, counts->from_stranger);
	rate_ctr_add2(msc_counters, CTR_RTP_MALFORMED, counts->malformed);
	rate_ctr_add2(msc_counters, CTR_RTP_DROPPED, counts->dropped);
	if (counts->dropped && is_news(&drops_told))
		LOGP(DMAIN, LOGL_ERROR,
		     "speech is overloaded: calls of the lowest priorities lose frames; see rtp:dropped\n");
}

static void speech_lost(unsigned int pieces, const char *cause)
{
	rate_ctr_add2(msc_counters, CTR_RECORDING_LOST, pieces);
	if (is_news(&recording_loss_told))
		LOGP(DGCR, LOGL_ERROR, "recorded speech is being lost: %s; see recording:lost\n", cause);
}

static void store_speech(const struct speech_piece *piece)
{
	gcr_client_store_speech(msc.gcr, piece);
}

/* Only at start, where waiting for the resolver does no harm. */
static bool resolve(struct osmo_sockaddr *address, const char *host)
{
	struct addrinfo *found;

	if (address_parse(address, host, 0) == 0)
		return true;
	if (getaddrinfo(host, NULL, &(struct addrinfo){ .ai_family = AF_INET }, &found) != 0) {
		LOGP(DMAIN, LOGL_FATAL, "cannot resolve '%s', the host of our SIP URI\n", host);
		return false;
	}
	memcpy(address, found->ai_addr, found->ai_addrlen);
	freeaddrinfo(found);
	return true;
}

static bool configure_media(void)
{
	const struct msc_config *config = &msc.config;
	struct sip_uri uri = own_sip_uri();
	const char *sip_host = uri.host[0] ? uri.host : "127.0.0.1";

	media = (struct media_config){ .first_port = config->first_rtp_port,
				       .last_port = config->last_rtp_port,
				       .threads = config->rtp_threads,
				       .counted = count_media,
				       .recorded = store_speech };
	if (!resolve(&media.bind, config->rtp_bind ?: config->sip_bind ?: sip_host))
		return false;
	media.advertised = media.bind;
	if ((config->rtp_advertised || !config->rtp_bind || osmo_sockaddr_is_any(&media.bind)) &&
	    !resolve(&media.advertised, config->rtp_advertised ?: sip_host))
		return false;
	msc.media = media_start(msc.ctx, &media);
	return true;
}

/* Better to fail now than at the first emergency call. */
static bool try_media(int level)
{
	struct bridge *trial = bridge_open(msc.media, EMLPP_NONE, &(struct bridge_ops){}, NULL);

	if (trial)
		bridge_close(trial);
	else
		LOGP(DMAIN, level, "cannot open an RTP port: %s; check 'rtp bind'\n", strerror(errno));
	return trial;
}

static bool try_sip_address(void)
{
	struct sip_uri uri = own_sip_uri();
	const char *host = msc.config.sip_bind ?: uri.host;
	int fd = osmo_sock_init(AF_UNSPEC, SOCK_DGRAM, IPPROTO_UDP, host, 0, OSMO_SOCK_F_BIND);

	if (fd >= 0)
		return close(fd) == 0;
	LOGP(DSIP, LOGL_FATAL, "cannot listen for SIP at %s; check 'redundant' and 'sip bind'\n", host);
	return false;
}

/* A standby finds its faults at the start. But the MSC's own address may move here only when it is needed. */
static bool is_fit_to_stand_by(void)
{
	bool has_own_address = msc.config.own_sip_uri || msc.config.rtp_bind;

	return (try_media(has_own_address ? LOGL_FATAL : LOGL_ERROR) || !has_own_address) &&
	       (!msc.config.own_sip_uri || try_sip_address());
}

/* The SIP process of a server that was killed has the port until it has died too. */
#define SIP_TRIES 20
#define SIP_RETRY_US 100000

static bool start_sip(void)
{
	struct sip_uri uri = own_sip_uri();
	char text[SIP_URI_SIZE];

	if (!uri.host[0]) {
		LOGP(DSIP, LOGL_NOTICE,
		     "the register gives us no SIP URI: no dispatchers, and no calls with other MSCs\n");
		return true;
	}
	sip_uri_format(text, &uri);
	for (int tries = 1; !(msc.sip = sip_agent_start(msc.ctx, &uri, msc.config.sip_bind, &reception_ops, NULL));
	     tries++) {
		if (tries == SIP_TRIES) {
			LOGP(DSIP, LOGL_FATAL, "cannot listen at %s: the port is taken, or 'sip bind' is needed\n",
			     text);
			return false;
		}
		if (tries == 1)
			LOGP(DSIP, LOGL_NOTICE, "cannot listen at %s yet\n", text);
		usleep(SIP_RETRY_US);
	}
	sip_agent_set_probe_interval(msc.sip, timer_ms(T_SIP_PROBE));
	sip_agent_set_request_limit(msc.sip, msc.config.limits[LIMIT_SIP_REQUESTS]);
	sip_agent_set_media_family(msc.sip, media_family(msc.media));
	return true;
}

static void reachability_changed(struct reachability news)
{
	a_bsc_reachability(news);
	e_reachability(news);
	if (news.everybody && news.reachable)
		takeover_complete();
}

static const struct sigtran_ops sigtran_ops = { .changed = reachability_changed, .mishap = calls_repeat_uplink };

static bool start_serving(void)
{
	if (!try_media(LOGL_FATAL) || !start_sip())
		return false;
	hlr_start();
	a_start(sccp, &a_ops);
	e_start(sccp);
	a_set_bscs(msc_gcr());
	msc.is_serving = true;
	return alerts_start();
}

static void register_changed(const struct gcr_snapshot *gcr)
{
	LOGP(DGCR, LOGL_NOTICE, "loaded version %ld: %zu cells, %zu calls, %zu subscribers\n", gcr->version,
	     gcr->n_cells, gcr->n_calls, gcr->n_subscribers);
	count(CTR_GCR_LOADED);
	if (!msc.is_serving)
		return;
	a_set_bscs(gcr);
	relay_legs_follow_takeovers();
	alerts_register_changed();
}

static void register_trouble(const char *cause)
{
	if (cause)
		LOGP(DGCR, LOGL_ERROR, "going on with the last snapshot: %s\n", cause);
	else
		LOGP(DGCR, LOGL_NOTICE, "following the database again\n");
}

static void disk_trouble(const char *text)
{
	LOGP(DGCR, LOGL_ERROR, "%s\n", text);
}

static void records_lost(unsigned int records, const char *cause)
{
	LOGP(DGCR, LOGL_ERROR, "%u call records are lost: %s\n", records, cause);
	rate_ctr_add2(msc_counters, CTR_GCR_RECORDS_LOST, records);
}

static const struct gcr_client_ops register_ops = {
	.changed = register_changed,
	.trouble = register_trouble,
	.disk_trouble = disk_trouble,
	.records_lost = records_lost,
	.confirmations_stored = centre_stored,
	.speech_lost = speech_lost,
	.marked = standby_marked,
};

static void drain_step(void *data)
{
	static unsigned int waited_ms;
	static bool was_idle;

	waited_ms += DRAIN_STEP_MS;
	if (was_idle || waited_ms >= LONGEST_DRAIN_MS)
		outcome = coming_outcome;
	was_idle = llist_empty(&all_calls);
	timer_start_ms(data, DRAIN_STEP_MS);
}

static void drain(enum call_cause cause, enum services_outcome then)
{
	static struct osmo_timer_list timer = { .cb = drain_step, .data = &timer };

	if (msc.stopping)
		return;
	msc.stopping = true;
	coming_outcome = then;
	calls_release_all(cause);
	transits_release_all();
	drain_step(&timer);
}

static void elected(void)
{
	if (!start_serving())
		outcome = SERVICES_FAILED;
}

static void take_over(const struct keymap *marks)
{
	LOGP(DMAIN, LOGL_NOTICE, "taking over %zu calls\n", keymap_count(marks));
	takeover_begin(marks);
	sigtran_take_traffic(true);
}

/* Nothing of the clearing may reach a BSC or the marks. The calls get their records, and SIP peers their BYE. */
static void replaced(bool was_planned)
{
	LOGP(DMAIN, was_planned ? LOGL_NOTICE : LOGL_FATAL, "another server has taken over\n");
	sigtran_take_traffic(false);
	alerts_stop();
	gcr_client_leave_charge(msc.gcr);
	drain(CAUSE_HANDED_OVER, was_planned ? SERVICES_RELIEVED : SERVICES_DEPOSED);
}

static void handover_failed(void)
{
	if (is_asked_to_end)
		drain(CAUSE_SHUTDOWN, SERVICES_ENDED);
}

static const struct standby_ops standby_ops = { elected, take_over, replaced, handover_failed };

/* systemd sets the first, and the others are the XDG convention. */
static const char *default_state_dir(void)
{
	const char *base =
		getenv("XDG_STATE_HOME") ?: talloc_asprintf(OTC_SELECT, "%s/.local/state", getenv("HOME") ?: ".");

	return talloc_asprintf(OTC_SELECT, "%s/%s",
			       getenv("STATE_DIRECTORY") ?: talloc_asprintf(OTC_SELECT, "%s/vgcs-msc", base),
			       msc.config.name);
}

static const char *database_uri(void)
{
	return msc.config.register_uri ?: getenv("VGCS_DB");
}

static bool start_register(void)
{
	struct gcr_client_config config = {
		.uri = database_uri(),
		.msc = msc.config.name,
		.state_dir = msc.config.state_dir ?: default_state_dir(),
		.spool_bytes = msc.config.limits[LIMIT_SPOOL_KB] * 1024UL,
		.is_redundant = msc.config.is_redundant,
	};
	int rc = private_dir_make(config.state_dir);
	char error[DB_ERROR_SIZE];

	if (rc < 0) {
		LOGP(DGCR, LOGL_FATAL, "cannot use %s: %s; set 'state-directory'\n", config.state_dir, strerror(-rc));
		return false;
	}
	msc.gcr = gcr_client_start(msc.ctx, &config, &register_ops, error);
	if (msc.gcr)
		registrar_start(config.uri);
	else
		LOGP(DGCR, LOGL_FATAL, "cannot load the register: %s\n", error);
	return msc.gcr;
}

bool services_start(void)
{
	calls_init();
	vlr_init();
	numbers_init();
	access_init(setup_from_mobile);
	if (!(msc.config.ciphers & 1) && !msc.config.hlr_ip) {
		LOGP(DMAIN, LOGL_FATAL, "'encryption a5' without 0 needs keys, and so an 'hlr'\n");
		return false;
	}
	if (!start_register() || !configure_media() ||
	    !(sccp = sigtran_start(&sigtran_ops, msc.config.is_redundant ? &standby_rivalry : NULL)))
		return false;
	if (!msc.config.is_redundant) {
		sigtran_take_traffic(true);
		return start_serving();
	}
	if (!is_fit_to_stand_by())
		return false;
	standby_start(database_uri(), &media.bind, &media.advertised, &standby_ops);
	return true;
}

void services_flush_log(void)
{
	if (!osmo_stderr_target || log_target_find(LOG_TGT_TYPE_STDERR, NULL) != osmo_stderr_target)
		return;
	/* libosmocore would free the queue and leave it registered. */
	if (osmo_stderr_target->tgt_file.wqueue)
		osmo_fd_unregister(&osmo_stderr_target->tgt_file.wqueue->bfd);
	log_target_file_switch_to_stream(osmo_stderr_target);
}

void services_end(void)
{
	is_asked_to_end = true;
	if (!standby_hand_over())
		drain(CAUSE_SHUTDOWN, SERVICES_ENDED);
}

enum services_outcome services_outcome(void)
{
	return is_asked_to_end && outcome ? SERVICES_ENDED : outcome;
}

bool services_stop(void)
{
	bool has_stopped = standby_stop();

	if (msc.sip)
		sip_agent_stop(msc.sip);
	if (msc.media)
		media_stop(msc.media);
	has_stopped &= registrar_stop();
	return (!msc.gcr || gcr_client_stop(msc.gcr)) && has_stopped;
}
