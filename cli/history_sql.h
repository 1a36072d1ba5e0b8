/* SQL that the queries of the history share. */
#pragma once

/* clang-format off */
#define TIME(column) "to_char(" column ", 'YYYY-MM-DD\"T\"HH24:MI:SS.MSTZH:TZM') AS " column
/* Clocks differ a little, so the parts of a call are those that overlap in time. */
#define IS_PART_OF(part, call) \
	"(" part ".service, " part ".reference) = (" call ".service, " call ".reference)" \
	" AND (" part ".number = " call ".number OR (" part ".role = 'relay' AND " call ".role = 'anchor'" \
	" AND " part ".started + (" part ".ended - " part ".started) / 2 BETWEEN " call ".started AND " call ".ended))"
/* clang-format on */
