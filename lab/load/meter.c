#include "lab/load/meter.h"

#include <glob.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <osmocom/core/select.h>
#include <osmocom/core/timer.h>

#define PATIENCE_US 60000000

void meter_result(const char *name, double value)
{
	printf("result %s %.4f\n", name, value);
}

/* The first line of a file, or the one that begins so. */
static char *read_line(const char *path, const char *start)
{
	FILE *in = fopen(path, "r");
	char line[512] = "";

	while (in && fgets(line, sizeof(line), in) && strncmp(line, start, strlen(start)) != 0)
		line[0] = '\0';
	if (in)
		fclose(in);
	return TEXT("%s", line[0] ? line + strlen(start) : "");
}

static uint64_t cpu_of(long pid)
{
	char *children = read_line(TEXT("/proc/%1$ld/task/%1$ld/children", pid), "");
	glob_t threads = {};
	uint64_t ns = 0;
	long child;

	glob(TEXT("/proc/%ld/task/*/schedstat", pid), 0, NULL, &threads);
	for (size_t i = 0; i < threads.gl_pathc; i++)
		ns += strtoull(read_line(threads.gl_pathv[i], ""), NULL, 10);
	globfree(&threads);
	while ((child = strtol(children, &children, 10)))
		ns += cpu_of(child);
	return ns;
}

static uint64_t memory_of(long pid)
{
	char *children = read_line(TEXT("/proc/%1$ld/task/%1$ld/children", pid), "");
	uint64_t kb = strtoull(read_line(TEXT("/proc/%ld/status", pid), "VmRSS:"), NULL, 10);
	long child;

	while ((child = strtol(children, &children, 10)))
		kb += memory_of(child);
	return kb;
}

static uint64_t sum_over(const char *nodes, uint64_t (*measure)(long pid))
{
	char *rest = TEXT("%s", nodes), *name;
	uint64_t sum = 0;

	while ((name = strsep(&rest, ",")))
		sum += measure(!strcmp(name, "lab")
				       ? getpid()
				       : strtol(read_line(TEXT("%s/%s.pid", getenv("LAB_DIR"), name), ""), NULL, 10));
	return sum;
}

uint64_t meter_cpu_ns(const char *nodes)
{
	return sum_over(nodes, cpu_of);
}

uint64_t meter_memory_kb(const char *nodes)
{
	return sum_over(nodes, memory_of);
}

uint64_t meter_packets(const char *interface)
{
	char *figures = read_line("/proc/net/dev", TEXT("%6s:", interface));

	/* The octets come first. */
	figures += strspn(figures, " ");
	figures += strcspn(figures, " ");
	return strtoull(figures, NULL, 10);
}

void samples_add(struct samples *samples, uint32_t value)
{
	if (!(samples->n & (samples->n - 1)))
		samples->values = talloc_realloc(lab.ctx, samples->values, uint32_t, 2 * samples->n + 1);
	samples->values[samples->n++] = value;
}

static int compare(const void *a, const void *b)
{
	return (*(const uint32_t *)a > *(const uint32_t *)b) - (*(const uint32_t *)a < *(const uint32_t *)b);
}

static uint32_t percentile(const struct samples *sorted, size_t percent)
{
	return sorted->values[OSMO_MIN(sorted->n * percent / 100, sorted->n - 1)];
}

void samples_report(struct samples *samples, const char *name)
{
	OSMO_ASSERT(samples->n);
	qsort(samples->values, samples->n, sizeof(*samples->values), compare);
	meter_result(TEXT("%s_p50_us", name), percentile(samples, 50));
	meter_result(TEXT("%s_p99_us", name), percentile(samples, 99));
	meter_result(TEXT("%s_max_us", name), percentile(samples, 100));
	TALLOC_FREE(samples->values);
	samples->n = 0;
}

static void wake(void *data)
{
}

void meter_step(uint64_t since_us, const char *condition)
{
	static struct osmo_timer_list timer = { .cb = wake };

	if (lab_now_us() - since_us > PATIENCE_US) {
		fprintf(stderr, "vgcs-lab: the work was not done; this never holds: %s\n", condition);
		exit(EXIT_FAILURE);
	}
	if (!osmo_timer_pending(&timer))
		osmo_timer_schedule(&timer, 0, 10000);
	osmo_select_main_ctx(0);
}

void meter_rest(uint64_t us)
{
	struct osmo_timer_list timer = { .cb = wake };

	osmo_timer_schedule(&timer, 0, us);
	AWAIT(!osmo_timer_pending(&timer));
}
