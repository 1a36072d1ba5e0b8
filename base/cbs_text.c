#include "base/cbs_text.h"

#include <errno.h>
#include <iconv.h>
#include <stdbool.h>
#include <string.h>
#include <wchar.h>

#include <osmocom/core/bits.h>
#include <osmocom/gsm/gsm_utils.h>

#define SCHEME_7_BIT 0x0f
#define SCHEME_UCS2 0x48
#define SEPTETS_PER_PAGE 93
#define ESCAPE 0x1b
#define TOO_LONG "does not fit into 15 pages of 93 characters, or of 41 if one is not in the GSM alphabet"

/* libosmocore's table takes only Latin-1, and marks no character as missing. */
static const wchar_t alphabet[] = L"@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ\033ÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?"
				  L"¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà";
static const wchar_t extension[] = L"\f^{}\\[~]|€";
static const uint8_t extension_codes[] = { 0x0a, 0x14, 0x28, 0x29, 0x2f, 0x3c, 0x3d, 0x3e, 0x40, 0x65 };

static bool is_in_alphabet(wchar_t character)
{
	return character != ESCAPE && (wcschr(alphabet, character) || wcschr(extension, character));
}

/* These fill one page, padded with carriage returns, and return the rest of the text. */
static const wchar_t *put_septets(struct cbs_text *out, const wchar_t *text)
{
	uint8_t septets[SEPTETS_PER_PAGE];
	size_t n = 0;

	memset(septets, '\r', sizeof(septets));
	for (; *text && n + !wcschr(alphabet, *text) < SEPTETS_PER_PAGE; text++) {
		const wchar_t *plain = wcschr(alphabet, *text);

		if (!plain)
			septets[n++] = ESCAPE;
		septets[n++] = plain ? plain - alphabet : extension_codes[wcschr(extension, *text) - extension];
	}
	gsm_septet_pack(out->pages[out->n_pages].data, septets, sizeof(septets), 0);
	out->pages[out->n_pages++].len = (n * 7 + 7) / 8;
	return text;
}

static const wchar_t *put_ucs2(struct cbs_text *out, const wchar_t *text)
{
	for (int i = 0; i < CBS_PAGE_LEN; i += 2) {
		out->pages[out->n_pages].len += *text ? 2 : 0;
		osmo_store16be(*text ? *text++ : '\r', out->pages[out->n_pages].data + i);
	}
	out->n_pages++;
	return text;
}

const char *cbs_text_encode(struct cbs_text *out, const char *utf8)
{
	wchar_t wide[CBS_MOST_PAGES * SEPTETS_PER_PAGE + 1] = {};
	size_t left = strlen(utf8), room = sizeof(wide) - sizeof(wide[0]);
	iconv_t converter = iconv_open("WCHAR_T", "UTF-8");
	int error = iconv(converter, (char **)&utf8, &left, &(char *){ (char *)wide }, &room) == (size_t)-1 ? errno : 0;
	const wchar_t *rest = wide;

	iconv_close(converter);
	*out = (struct cbs_text){ .scheme = SCHEME_7_BIT };
	if (error || !wide[0])
		return error == E2BIG ? TOO_LONG : "is empty or not UTF-8";
	for (const wchar_t *character = wide; *character; character++) {
		if (*character > UINT16_MAX)
			return "has a character above U+FFFF, which UCS-2 cannot code";
		if (!is_in_alphabet(*character))
			out->scheme = SCHEME_UCS2;
	}
	while (*rest && out->n_pages < CBS_MOST_PAGES)
		rest = (out->scheme == SCHEME_UCS2 ? put_ucs2 : put_septets)(out, rest);
	return *rest ? TOO_LONG : NULL;
}
