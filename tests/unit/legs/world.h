/* What stands around the server's call logic in legs_test.c. Its peers do at random whatever their
 * protocols allow, and mostly what is due, so that calls get far. Nothing here keeps real time. */
#pragma once

#include "server/call/call.h"
#include "server/sigtran.h"
#include "tests/unit/test.h"

enum {
	OUR_POINT_CODE = 1,
	FAR_POINT_CODE,
	ORDINARY_POINT_CODE,
	/* There are two. */
	FIRST_BSC,
};
#define N_SUBSCRIBERS 3

/* dice.c */
void dice_seed(uint64_t seed);
unsigned int dice(unsigned int sides);
#define ONE_IN(n) (dice(n) == 0)
#define ANY_OF(type, ...) ((type[]){ __VA_ARGS__ }[dice(sizeof((type[]){ __VA_ARGS__ }) / sizeof(type))])

/* register.c: two BSCs with two cells each, a fifth cell outside the area, and calls of each kind. */
void register_build(void);
const struct gcr_call *any_call(void);
const struct gcr_cell *any_cell(void);
const char *any_imsi(void);
/* The disk answers for the reports that wait. */
void disk_answers(void);

/* sccp.c */
void sccp_deliver(uint32_t ssn, enum osmo_scu_prim_type type, enum osmo_prim_operation operation, uint32_t from,
		  uint32_t conn_id, struct msgb *data);

/* bss.c. Each `_answers` gives one answer that is due, and is false if none is. */
void bss_opened(uint32_t id, uint32_t point_code, const uint8_t *data, size_t len);
void bss_gets(uint32_t id, const uint8_t *data, size_t len);
void bss_released(uint32_t id);
void bss_reset(uint32_t point_code);
bool bss_answers(void);
void bss_acts(void);

/* ordinary_msc.c. Those that are given a connection are false if it is not its own. */
void ordinary_opened(uint32_t id);
bool ordinary_gets(uint32_t id, const uint8_t *data, size_t len);
bool ordinary_released(uint32_t id);
bool ordinary_answers(void);
void ordinary_acts(void);

/* far_msc.c: the anchor of some calls, and a relay of the others. */
void far_start(void);
void far_gets_tcap(const uint8_t *data, size_t len);
bool far_answers(void);
void far_acts(void);
void far_forgets(void);
size_t far_sessions(void);

/* bridge.c: there are two ports. */
size_t bridges_open(void);
void bridges_hear_dispatcher(void);
