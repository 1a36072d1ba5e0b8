/* The settings for what is no group call, and `show ordinary-msc`. */
#include <osmocom/core/talloc.h>

#include "server/mobile/passage.h"
#include "server/msc.h"
#include "server/vty/vty.h"

/* The signalling waits while we write. */
#define MOST_LINES 200
#define LONGEST_NUMBER 20
#define LARGEST_POINT_CODE 16383
#define ORDINARY_HELP "Pass everything but group calls to another MSC\n"
#define CONFIRMATION_HELP "Take the reports that radios send after an emergency call\n"

static int set_ordinary_msc(uint32_t point_code)
{
	msc.config.ordinary_msc = point_code;
	if (msc.is_serving)
		a_follow_ordinary_msc();
	return CMD_SUCCESS;
}

DEFUN(cfg_ordinary, cfg_ordinary_cmd, "ordinary-msc POINT-CODE", ORDINARY_HELP "Its point code, such as 0.23.1\n")
{
	uint32_t point_code;

	if (point_code_parse(&point_code, argv[0]) < 0 || !point_code || point_code > LARGEST_POINT_CODE)
		return setting_refuse(vty, "A point code is like 0.23.1, or a number from 1 to 16383");
	return set_ordinary_msc(point_code);
}

DEFUN(cfg_no_ordinary, cfg_no_ordinary_cmd, "no ordinary-msc", NO_STR ORDINARY_HELP)
{
	return set_ordinary_msc(0);
}

DEFUN(cfg_confirmation, cfg_confirmation_cmd, "confirmation-number DIGITS",
      CONFIRMATION_HELP "What they dial, usually 1612\n")
{
	if (!is_digits(argv[0], 1, LONGEST_NUMBER))
		return setting_refuse(vty, "The number must have 1 to 20 digits");
	return setting_set_text(&msc.config.confirmation_number, argv[0]);
}

DEFUN(cfg_no_confirmation, cfg_no_confirmation_cmd, "no confirmation-number", NO_STR CONFIRMATION_HELP)
{
	TALLOC_FREE(msc.config.confirmation_number);
	return CMD_SUCCESS;
}

DEFUN(show_ordinary, show_ordinary_cmd, "show ordinary-msc",
      SHOW_STR "The ordinary MSC, and the oldest connections that are passed to it\n")
{
	char text[POINT_CODE_SIZE];
	const struct passage *passage;
	unsigned int lines = 0;

	if (!msc.config.ordinary_msc) {
		vty_out(vty, "There is no ordinary MSC%s", VTY_NEWLINE);
		return CMD_SUCCESS;
	}
	vty_out(vty, "ordinary MSC %s %s, %zu of %u connections%s", point_code_format(text, msc.config.ordinary_msc),
		msc.is_serving ? a_ordinary_msc_status().state : "not in use by a standby", passages_count(),
		msc.config.limits[LIMIT_ORDINARY], VTY_NEWLINE);
	llist_for_each_entry(passage, &passages, entry) {
		if (passage->mobile && lines++ < MOST_LINES)
			vty_out(vty, "  %s in cell " CELL_FMT ": %s, %s%s",
				passage->mobile->imsi[0] ? passage->mobile->imsi : "unidentified mobile",
				CELL_ARGS(passage->mobile->cell), passage->purpose, passage_state_name(passage),
				VTY_NEWLINE);
	}
	return CMD_SUCCESS;
}

void vty_ordinary_write(struct vty *vty)
{
	char text[POINT_CODE_SIZE];

	if (msc.config.ordinary_msc)
		setting_write_text(vty, "ordinary-msc", point_code_format(text, msc.config.ordinary_msc));
	setting_write_text(vty, "confirmation-number", msc.config.confirmation_number);
}

void vty_ordinary_init(void)
{
	install_element(MSC_NODE, &cfg_ordinary_cmd);
	install_element(MSC_NODE, &cfg_no_ordinary_cmd);
	install_element(MSC_NODE, &cfg_confirmation_cmd);
	install_element(MSC_NODE, &cfg_no_confirmation_cmd);
	install_element_ve(&show_ordinary_cmd);
}
