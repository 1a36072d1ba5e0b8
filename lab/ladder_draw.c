#include "lab/ladder_draw.h"

#include <errno.h>
#include <string.h>

#include <osmocom/core/base64.h>

#include "base/html.h"
#include "base/private_file.h"
#include "lab/actor.h"

/* Nodes past these are drawn on the last line. */
#define MOST_NODES 12
#define FAN_MS 20

#define COLUMNS 100
#define TIME_COLUMNS 7
#define NODE_COLUMNS 44

#define PAGE_WIDTH 1100
#define NODES_LEFT 90
#define NODES_WIDTH 560
#define ROW_HEIGHT 21
#define HEAD_HEIGHT 40

/* All BSCs of an MSC share one. */
struct node {
	const char *name;
	bool is_bscs;
};

/* An MSC that sends the same to several nodes at once, or gets it from them, takes one row. */
struct row {
	const struct ladder_line *line;
	unsigned int senders, receivers, count;
};

struct chart {
	struct node nodes[MOST_NODES];
	int n_nodes;
};

static int node_index(struct chart *chart, const char *name, bool is_bscs)
{
	for (int i = 0; i < chart->n_nodes; i++) {
		if (chart->nodes[i].is_bscs == is_bscs && !strcmp(chart->nodes[i].name, name))
			return i;
	}
	if (chart->n_nodes < MOST_NODES)
		chart->nodes[chart->n_nodes++] = (struct node){ name, is_bscs };
	return chart->n_nodes - 1;
}

/* In the order in which they first appear, each MSC with its BSCs at its left, and the phones last. */
static struct chart place_nodes(const struct llist_head *steps)
{
	const struct ladder_step *step;
	const struct ladder_line *line;
	struct chart chart = {};

	for (int phones = 0; phones < 2; phones++) {
		llist_for_each_entry(step, steps, entry) {
			llist_for_each_entry(line, &step->lines, entry) {
				if (line->from_bsc || line->to_bsc)
					node_index(&chart, line->from_bsc ? line->to : line->from, true);
				if (!line->from_bsc && (phones || line->to_bsc))
					node_index(&chart, line->from, false);
				if (!line->to_bsc && (phones || line->from_bsc))
					node_index(&chart, line->to, false);
			}
		}
	}
	return chart;
}

static bool is_one(unsigned int nodes)
{
	return !(nodes & (nodes - 1));
}

static struct row *make_rows(struct chart *chart, const struct ladder_step *step, int *n_rows)
{
	struct row *rows = talloc_array(step, struct row, llist_count(&step->lines));
	const struct ladder_line *line;

	*n_rows = 0;
	llist_for_each_entry(line, &step->lines, entry) {
		unsigned int sender = 1U << node_index(chart, line->from_bsc ? line->to : line->from, line->from_bsc);
		unsigned int receiver = 1U << node_index(chart, line->to_bsc ? line->from : line->to, line->to_bsc);
		struct row *last = *n_rows ? &rows[*n_rows - 1] : NULL;

		if (last && !strcmp(last->line->text, line->text) && line->ms - last->line->ms < FAN_MS &&
		    (is_one(last->senders | sender) || is_one(last->receivers | receiver)))
			*last = (struct row){ last->line, last->senders | sender, last->receivers | receiver,
					      last->count + line->count };
		else
			rows[(*n_rows)++] = (struct row){ line, sender, receiver, line->count };
	}
	return rows;
}

#define for_each_arrow(from, to, row) \
	for (int(from) = 0; (from) < MOST_NODES; (from)++) \
		for (int(to) = 0; (to) < MOST_NODES; (to)++) \
			if ((row)->senders >> (from) & (row)->receivers >> (to) & 1)

static const char *times(const struct row *row)
{
	return row->count > 1 && (row->line->from_bsc || row->line->to_bsc) ? TEXT(" x%u", row->count) : "";
}

static void print_wrapped(const char *text)
{
	while (strlen(text) > COLUMNS) {
		const char *space = memrchr(text, ' ', COLUMNS) ?: text + COLUMNS;

		printf("%.*s\n", (int)(space - text), text);
		text = space + (*space == ' ');
	}
	puts(text);
}

static int column_of(const struct chart *chart, int node)
{
	return node * (NODE_COLUMNS / OSMO_MAX(chart->n_nodes - 1, 1));
}

/* The names stand in two rows by turns, so that each has twice the room. */
static void draw_names(const struct chart *chart)
{
	for (int turn = 1; turn >= 0; turn--) {
		int at = 0;

		for (int i = turn; i < chart->n_nodes; i += 2) {
			const char *name = TEXT("%.12s", chart->nodes[i].is_bscs ? "BSCs" : chart->nodes[i].name);

			at += printf("%*s%s",
				     OSMO_MAX(TIME_COLUMNS + column_of(chart, i) - (int)strlen(name) / 2 - at, 1), "",
				     name);
		}
		putchar('\n');
	}
}

static void draw_row(const struct chart *chart, const struct row *row)
{
	int width = column_of(chart, chart->n_nodes - 1) + 1, room = COLUMNS - TIME_COLUMNS - width - 1;
	const char *text = TEXT("%s %s", row->line->protocol, row->line->text);
	char art[NODE_COLUMNS + 1];

	memset(art, ' ', sizeof(art));
	for (int i = 0; i < chart->n_nodes; i++)
		art[column_of(chart, i)] = '|';
	for_each_arrow(from, to, row) {
		for (int x = column_of(chart, OSMO_MIN(from, to)) + 1; x < column_of(chart, OSMO_MAX(from, to)); x++)
			art[x] = '-';
	}
	for_each_arrow(from, to, row) {
		art[column_of(chart, from)] = 'o';
		art[column_of(chart, to)] = '|';
		if (from != to)
			art[column_of(chart, to) + (to > from ? -1 : 1)] = to > from ? '>' : '<';
	}
	room -= strlen(times(row));
	/* Rather no details than half a word. */
	printf("%*.0f %.*s %.*s%s\n", TIME_COLUMNS - 1, row->line->ms, width, art,
	       (int)strlen(text) <= room ? room : OSMO_MIN((int)strcspn(text, ":"), room), text, times(row));
}

void ladder_draw(const struct llist_head *steps, char **numbers)
{
	struct chart chart = place_nodes(steps);
	const struct ladder_step *step;
	bool has_names = false;

	llist_for_each_entry(step, steps, entry) {
		int n_rows;
		const struct row *rows = make_rows(&chart, step, &n_rows);

		if (!words_have(numbers, TEXT("%u", step->number)))
			continue;
		putchar('\n');
		print_wrapped(step->title);
		if (!has_names)
			draw_names(&chart);
		has_names = true;
		for (int i = 0; i < n_rows; i++)
			draw_row(&chart, &rows[i]);
	}
}

static const char style[] =
	"svg{width:100%;font-size:13px;fill:currentColor}svg line{stroke:currentColor;stroke-width:1.5}"
	"svg .node{stroke:var(--line)}.name{text-anchor:middle;font-weight:600}.ms{text-anchor:end}"
	".BSSMAP{color:var(--blue)}.MAP,.TCAP{color:var(--amber)}.SIP{color:var(--violet)}"
	".GCC,.BCC,.MM{color:var(--green)}h2{font-weight:500}td{vertical-align:middle}";

static int x_of(const struct chart *chart, int node)
{
	return NODES_LEFT + node * NODES_WIDTH / OSMO_MAX(chart->n_nodes - 1, 1);
}

static void print_row(const struct chart *chart, const struct row *row, int y)
{
	html_print(stdout, "<text class='faint ms' x=60 y=%d>%.1f ms</text><g class=%s>", y + 4, row->line->ms,
		   row->line->protocol);
	for_each_arrow(from, to, row) {
		int tail = x_of(chart, from), head = x_of(chart, to), back = head > tail ? -9 : 9;

		html_print(stdout,
			   "<line x1=%d x2=%d y1=%d y2=%d /><circle cx=%d cy=%d r=2.5 /><path d='M%d %dl%d -4v8z'/>",
			   tail, head + back, y, y, tail, y, head, y, back);
	}
	html_print(stdout, "<text x=%d y=%d>%s</text></g><text x=%d y=%d>%s%s</text>\n", NODES_LEFT + NODES_WIDTH + 20,
		   y + 4, row->line->protocol, NODES_LEFT + NODES_WIDTH + 85, y + 4, row->line->text, times(row));
}

static void print_step(struct chart *chart, const struct ladder_step *step)
{
	int n_rows;
	const struct row *rows = make_rows(chart, step, &n_rows);
	int height = HEAD_HEIGHT + n_rows * ROW_HEIGHT;

	html_print(stdout, "<h2 id=step-%d>%d. %s</h2>\n<svg viewBox='0 0 %d %d' overflow=visible>", (int)step->number,
		   (int)step->number, step->title, PAGE_WIDTH, height);
	for (int i = 0; i < chart->n_nodes; i++)
		html_print(stdout,
			   "<text class='name%s' x=%d y=16>%s</text><line class=node x1=%d x2=%d y1=24 y2=%d />",
			   chart->nodes[i].is_bscs ? " faint" : "", x_of(chart, i),
			   chart->nodes[i].is_bscs ? "BSCs" : chart->nodes[i].name, x_of(chart, i), x_of(chart, i),
			   height);
	for (int i = 0; i < n_rows; i++)
		print_row(chart, &rows[i], HEAD_HEIGHT + i * ROW_HEIGHT);
	puts("</svg>");
}

static bool print_recording(const char *path)
{
	size_t len, size;
	char *wav = private_file_read(OTC_SELECT, path, &len);
	unsigned char *text;

	if (!wav) {
		fprintf(stderr, "vgcs-lab: %s: %s\n", path, strerror(errno));
		return false;
	}
	size = len / 3 * 4 + 8;
	text = talloc_zero_size(wav, size);
	osmo_base64_encode(text, size, &len, (unsigned char *)wav, len);
	html_print(stdout, "<tr><td>%s<td><audio controls src='data:audio/wav;base64,%s'></audio>\n", basename(path),
		   (char *)text);
	return true;
}

bool ladder_print_page(const struct llist_head *steps, char **recordings)
{
	struct chart chart = place_nodes(steps);
	const struct ladder_step *step;
	bool is_whole = true;

	html_begin(stdout, "Group calls on the wire", style);
	puts("<p>The signalling as tshark reads it. Each MSC has its BSCs at its left, and a mobile's messages (MM, "
	     "GCC, BCC)"
	     " come and go through those. Times count from the start of each step.</p>");
	if (*recordings)
		puts("<p>Each speaker of the scenario is a tone of its own.</p><table>");
	for (char **path = recordings; *path; path++)
		is_whole &= print_recording(*path);
	if (*recordings)
		puts("</table>");
	llist_for_each_entry(step, steps, entry)
		print_step(&chart, step);
	html_end(stdout);
	return is_whole;
}
