#include "lab/radio/si10.h"

#include "lab/radio/csn1.h"

#define BCC_MASK 0x07

static const uint8_t header[] = { RR_SHORT_HEADER(GSM48_MT_RR_SH_SI10) };

/* The first cell has all of these. Each further one has those that differ from the cell before. */
static const struct field {
	size_t at;
	unsigned int bits;
} fields[] = {
	{ offsetof(struct selection, most_power), 5 },	 { offsetof(struct selection, least_level), 6 },
	{ offsetof(struct selection, offset), 6 },	 { offsetof(struct selection, temporary_offset), 3 },
	{ offsetof(struct selection, penalty_time), 5 },
};

static uint8_t value_of(const struct si10_cell *cell, const struct field *field)
{
	return ((const uint8_t *)&cell->selection)[field->at];
}

static bool has_values(const struct si10_cell *cell)
{
	return cell->has_selection && !cell->selection.is_barred;
}

static void put_selection(struct csn1 *out, const struct si10_cell *cell, const struct si10_cell *before)
{
	if (!csn1_put_high(out, cell->has_selection) || csn1_put_high(out, cell->selection.is_barred))
		return;
	if (csn1_put_high(out, cell->selection.has_hysteresis))
		csn1_put(out, cell->selection.hysteresis, 3);
	for (const struct field *field = fields; field < fields + ARRAY_SIZE(fields); field++) {
		if (!before ||
		    csn1_put_high(out, !has_values(before) || value_of(cell, field) != value_of(before, field)))
			csn1_put(out, value_of(cell, field), field->bits);
	}
}

static void get_selection(struct csn1 *in, struct si10_cell *cell, const struct si10_cell *before)
{
	cell->has_selection = csn1_get_high(in);
	cell->selection.is_barred = cell->has_selection && csn1_get_high(in);
	if (!has_values(cell))
		return;
	cell->selection.has_hysteresis = csn1_get_high(in);
	cell->selection.hysteresis = cell->selection.has_hysteresis ? csn1_get(in, 3) : 0;
	for (const struct field *field = fields; field < fields + ARRAY_SIZE(fields); field++)
		((uint8_t *)&cell->selection)[field->at] =
			!before || csn1_get_high(in) ? csn1_get(in, field->bits) : value_of(before, field);
}

/* With NULL for the first. */
static void put_cell(struct csn1 *out, const struct si10_cell *cell, const struct si10_cell *before)
{
	bool shares_ncc = before && (cell->bsic | BCC_MASK) == (before->bsic | BCC_MASK);

	if (before) {
		for (unsigned int i = before->frequency + 1; i % NEIGHBOUR_FREQUENCIES != cell->frequency; i++)
			csn1_put_high(out, true);
		csn1_put_high(out, false);
		csn1_put_high(out, shares_ncc);
	} else {
		csn1_put(out, cell->frequency, 5);
	}
	csn1_put(out, shares_ncc ? cell->bsic & BCC_MASK : cell->bsic, shares_ncc ? 3 : 6);
	put_selection(out, cell, before);
}

static void get_cell(struct csn1 *in, struct si10_cell *cell, const struct si10_cell *before)
{
	cell->frequency = before ? before->frequency + 1U : csn1_get(in, 5);
	while (before && csn1_get_high(in))
		cell->frequency++;
	cell->frequency %= NEIGHBOUR_FREQUENCIES;
	cell->bsic = before && csn1_get_high(in) ? (before->bsic & ~BCC_MASK) | csn1_get(in, 3) : csn1_get(in, 6);
	get_selection(in, cell, before);
}

struct msgb *si10_encode(const struct si10 *si)
{
	struct csn1 out;

	csn1_begin(&out, header, sizeof(header), RR_SACCH_LEN);
	/* BA-IND: the list of frequencies never changes. */
	csn1_put_flag(&out, false);
	for (size_t i = 0; i < si->n; i++) {
		csn1_put_high(&out, true);
		put_cell(&out, &si->cells[i], i ? &si->cells[i - 1] : NULL);
	}
	return csn1_finish(&out);
}

bool si10_decode(struct si10 *si, const uint8_t *data, size_t len)
{
	struct csn1 in;

	*si = (struct si10){};
	if (len != RR_SACCH_LEN || data[0] != header[0])
		return false;
	csn1_open(&in, data, len, sizeof(header));
	csn1_get(&in, 1);
	for (; si->n < SI10_MOST_CELLS && csn1_get_high(&in); si->n++)
		get_cell(&in, &si->cells[si->n], si->n ? &si->cells[si->n - 1] : NULL);
	return !in.overrun;
}

/* The lab's mobiles have all the power that a cell allows, so that does not enter C1. */
bool selection_rank(const struct selection *selection, int dbm, int *rank)
{
	int c1 = dbm - LOWEST_DBM - selection->least_level;

	*rank = c1 + (selection->penalty_time == PENALTY_FOR_EVER ? -2 : 2) * selection->offset -
		2 * selection->hysteresis;
	return !selection->is_barred && c1 > 0;
}
