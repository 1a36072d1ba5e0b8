#include "cli/likeness.h"

#include <ctype.h>
#include <string.h>

#define LONGEST_NAME 256
#define SHORTEST_ABBREVIATION 3
#define SHORTEST_STEM 6

static bool is_letter(char c)
{
	return c & 0x80 || isalnum((unsigned char)c);
}

static const char *squeeze(char out[LONGEST_NAME], const char *name)
{
	size_t len = 0;

	for (; *name && len < LONGEST_NAME - 1; name++) {
		if (is_letter(*name))
			out[len++] = tolower((unsigned char)*name);
	}
	out[len] = '\0';
	return out;
}
#define SQUEEZED(name) squeeze((char[LONGEST_NAME]){}, name)

/* True if at most `edits` insertions, deletions or changes turn one into the other. */
static bool is_near(const char *a, const char *b, int edits)
{
	while (*a && *a == *b) {
		a++;
		b++;
	}
	if (!*a || !*b)
		return strlen(a) + strlen(b) <= (size_t)edits;
	return edits &&
	       (is_near(a + 1, b + 1, edits - 1) || is_near(a + 1, b, edits - 1) || is_near(a, b + 1, edits - 1));
}

bool name_is(const char *typed, const char *ours)
{
	return !strcmp(SQUEEZED(typed), SQUEEZED(ours));
}

bool name_is_misspelt(const char *typed, const char *ours)
{
	return is_near(SQUEEZED(typed), SQUEEZED(ours), strlen(ours) > 5 ? 2 : 1);
}

static const char *next_word(const char *text)
{
	while (is_letter(*text))
		text++;
	while (*text && !is_letter(*text))
		text++;
	return text;
}

bool name_is_shortened(const char *typed, const char *ours)
{
	for (const char *word = typed; *word; word = next_word(word)) {
		for (const char *our_word = ours; *our_word; our_word = next_word(our_word)) {
			size_t same = 0;

			while (is_letter(word[same]) && tolower((unsigned char)word[same]) == our_word[same])
				same++;
			if (same >= (is_letter(word[same]) ? SHORTEST_STEM : SHORTEST_ABBREVIATION))
				return true;
		}
	}
	return false;
}

bool name_contains(const char *typed, const char *ours)
{
	return strstr(SQUEEZED(typed), SQUEEZED(ours));
}
