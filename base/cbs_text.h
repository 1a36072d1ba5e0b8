/* Text as the pages of a cell broadcast (3GPP TS 23.041 9.4.1.2, TS 23.038 6.2.1). */
#pragma once

#include <stdint.h>

#define CBS_MOST_PAGES 15
#define CBS_PAGE_LEN 82

struct cbs_text {
	/* The data coding scheme: the GSM 7-bit alphabet if that has every character, and else UCS-2. */
	uint8_t scheme;
	unsigned int n_pages;
	struct {
		/* The octets before the padding. */
		uint8_t len;
		uint8_t data[CBS_PAGE_LEN];
	} pages[CBS_MOST_PAGES];
};

/* Returns NULL, or what is wrong with the text as the rest of a sentence. */
const char *cbs_text_encode(struct cbs_text *out, const char *utf8);
