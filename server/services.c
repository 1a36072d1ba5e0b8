#include "server/services.h"

#include <errno.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <sysexits.h>
#include <unistd.h>

#include <osmocom/core/application.h>
#include <osmocom/core/write_queue.h>

#include "base/private_file.h"
#include "server/alert/alert.h"
#include "server/bss/bsc_leg.h"
#include "server/dispatch/transit.h"
#include "server/inter_msc/e_interface.h"
#include "server/inter_msc/numbers.h"
#include "server/inter_msc/relay_leg.h"
#include "server/mobile/hlr.h"
#include "server/mobile/vlr.h"
#include "server/setup/by_mobile.h"
#include "server/setup/reception.h"
#include "server/setup/takeover.h"
#include "server/sigtran.h"

/* So that a supervisor starts it again, as a standby. */
#define EXIT_DEPOSED EX_TEMPFAIL

static const struct a_ops a_ops = { .mobile_arrived = access_begin, .bsc_ready = bsc_legs_resume };

static struct sip_uri own_sip_uri(void)
{
	struct sip_uri uri = msc_gcr()->self->sip.uri;

	if (msc.config.own_sip_uri)
		sip_uri_parse(&uri, msc.config.own_sip_uri);
	return uri;
}

static void count_media(const struct media_counts *counts)
{
	rate_ctr_add2(msc_counters, CTR_RTP_RECEIVED, counts->received);
	rate_ctr_add2(msc_counters, CTR_RTP_SENT, counts->sent);
	rate_ctr_add2(msc_counters, CTR_RTP_STRANGER, counts->from_stranger);
	rate_ctr_add2(msc_counters, CTR_RTP_MALFORMED, counts->malformed);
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

static bool start_media(void)
{
	const struct msc_config *config = &msc.config;
	struct sip_uri uri = own_sip_uri();
	const char *sip_host = uri.host[0] ? uri.host : "127.0.0.1";
	struct media_config media = { .first_port = config->first_rtp_port,
				      .last_port = config->last_rtp_port,
				      .counted = count_media };
	struct bridge *trial;

	if (!resolve(&media.bind, config->rtp_bind ?: config->sip_bind ?: sip_host))
		return false;
	media.advertised = media.bind;
	if ((config->rtp_advertised || !config->rtp_bind || osmo_sockaddr_is_any(&media.bind)) &&
	    !resolve(&media.advertised, config->rtp_advertised ?: sip_host))
		return false;
	msc.media = media_start(msc.ctx, &media);

	/* Better to fail now than at the first emergency call. */
	trial = bridge_open(msc.media, &(struct bridge_ops){}, NULL);
	if (trial)
		bridge_close(trial);
	else
		LOGP(DMAIN, LOGL_FATAL, "cannot open an RTP port: %s; check 'rtp bind'\n", strerror(errno));
	return trial;
}

static bool start_sip(void)
{
	struct sip_uri uri = own_sip_uri();
	char text[SIP_URI_SIZE];

	if (!uri.host[0]) {
		LOGP(DSIP, LOGL_NOTICE,
		     "the register gives us no SIP URI: no dispatchers, and no calls with other MSCs\n");
		return true;
	}
	msc.sip = sip_agent_start(msc.ctx, &uri, msc.config.sip_bind, &reception_ops, NULL);
	if (!msc.sip) {
		LOGP(DSIP, LOGL_FATAL, "cannot listen at %s: the port is taken, or 'sip bind' is needed\n",
		     sip_uri_format(text, &uri));
		return false;
	}
	sip_agent_set_probe_interval(msc.sip, timer_ms(T_SIP_PROBE));
	sip_agent_set_request_limit(msc.sip, msc.config.limits[LIMIT_SIP_REQUESTS]);
	return true;
}

static void reachability_changed(struct reachability news)
{
	a_bsc_reachability(news);
	e_reachability(news);
	if (news.everybody && news.reachable)
		takeover_complete();
}

static bool start_serving(void)
{
	struct osmo_sccp_instance *sccp;

	if (!start_media() || !start_sip() || !(sccp = sigtran_start(reachability_changed)))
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

static void snapshot_not_saved(const char *cause)
{
	LOGP(DGCR, LOGL_ERROR, "cannot keep the snapshot on disk: %s\n", cause);
}

static void records_lost(unsigned int records, const char *cause)
{
	LOGP(DGCR, LOGL_ERROR, "%u call records are lost: %s\n", records, cause);
	rate_ctr_add2(msc_counters, CTR_GCR_RECORDS_LOST, records);
}

static void elected(const struct gcr_mark *calls, size_t n)
{
	LOGP(DMAIN, LOGL_NOTICE, "elected; taking over %zu calls\n", n);
	takeover_begin(calls, n);
	if (!start_serving())
		services_abort(EXIT_FAILURE);
}

/* The calls are our successor's now, so we must not clear them. */
static void deposed(void)
{
	LOGP(DMAIN, LOGL_FATAL, "another server has taken over\n");
	services_abort(EXIT_DEPOSED);
}

static const struct gcr_client_ops register_ops = {
	.changed = register_changed,
	.trouble = register_trouble,
	.snapshot_not_saved = snapshot_not_saved,
	.records_lost = records_lost,
	.elected = elected,
	.deposed = deposed,
};

/* systemd sets the first, and the others are the XDG convention. */
static const char *default_state_dir(void)
{
	const char *base =
		getenv("XDG_STATE_HOME") ?: talloc_asprintf(OTC_SELECT, "%s/.local/state", getenv("HOME") ?: ".");

	return talloc_asprintf(OTC_SELECT, "%s/%s",
			       getenv("STATE_DIRECTORY") ?: talloc_asprintf(OTC_SELECT, "%s/vgcs-msc", base),
			       msc.config.name);
}

static bool start_register(void)
{
	struct gcr_client_config config = {
		.uri = msc.config.register_uri ?: getenv("VGCS_DB"),
		.msc = msc.config.name,
		.state_dir = msc.config.state_dir ?: default_state_dir(),
		.spool_bytes = msc.config.limits[LIMIT_SPOOL_KB] * 1024UL,
		.is_redundant = msc.config.is_redundant,
		.own_sip_uri = msc.config.own_sip_uri,
	};
	int rc = private_dir_make(config.state_dir);
	char error[DB_ERROR_SIZE];

	if (rc < 0) {
		LOGP(DGCR, LOGL_FATAL, "cannot use %s: %s; set 'state-directory'\n", config.state_dir, strerror(-rc));
		return false;
	}
	msc.gcr = gcr_client_start(msc.ctx, &config, &register_ops, error);
	if (!msc.gcr)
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
	return start_register() && (msc.config.is_redundant || start_serving());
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

void services_abort(int status)
{
	services_flush_log();
	_exit(status);
}

void services_drain(void)
{
	msc.stopping = true;
	calls_release_all(CAUSE_SHUTDOWN);
	transits_release_all();
}

bool services_are_idle(void)
{
	return llist_empty(&all_calls);
}

bool services_stop(void)
{
	if (msc.sip)
		sip_agent_stop(msc.sip);
	if (msc.media)
		media_stop(msc.media);
	return !msc.gcr || gcr_client_stop(msc.gcr);
}
