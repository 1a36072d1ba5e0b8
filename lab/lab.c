#include "lab/lab.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include <osmocom/core/gsmtap.h>
#include <osmocom/core/gsmtap_util.h>
#include <osmocom/core/logging.h>

struct lab lab = {
	.plmn = { .mcc = 1, .mnc = 1 },
	.stp_host = "127.0.0.1",
	.stp_port = 2905,
	.rtp_ip = "127.0.0.1",
};

void lab_deviation(const char *format, ...)
{
	va_list args;

	if (lab.tolerates_deviations)
		return;
	lab.deviated = true;
	va_start(args, format);
	fprintf(stderr, "deviation: %s\n", talloc_vasprintf(OTC_SELECT, format, args));
	va_end(args);
}

struct gsmtap_inst *lab_gsmtap(void)
{
	static struct gsmtap_inst *tap;

	if (!tap && (tap = gsmtap_source_init("127.0.0.1", GSMTAP_UDP_PORT, 0)))
		gsmtap_source_add_sink(tap);
	return tap;
}

void lab_say(const char *text)
{
	struct gsmtap_inst *tap = lab_gsmtap();
	struct {
		struct gsmtap_osmocore_log_hdr header;
		char text[512];
	} __attribute__((
		packed)) packet = { .header = { .proc_name = "vgcs-lab", .subsys = "scenario", .level = LOGL_NOTICE } };

	puts(text);
	OSMO_STRLCPY_ARRAY(packet.text, text);
	if (tap)
		gsmtap_send_ex(tap, GSMTAP_TYPE_OSMOCORE_LOG, 0, 0, 0, 0, 0, 0, 0, (const uint8_t *)&packet,
			       sizeof(packet.header) + strlen(packet.text));
}

uint64_t lab_now_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
}
