/* The pool of group call numbers. A relay lends one to the anchor from prepareGroupCall until the
 * anchor has dialled it (3GPP TS 43.068 11.5). */
#pragma once

#include <stddef.h>
#include <stdint.h>

void numbers_init(void);
/* 0 if none is free. */
uint64_t number_take(void *holder);
void number_return(uint64_t number);
/* Whoever holds the dialled number, or NULL. */
void *number_holder(const char *dialled);
size_t numbers_in_use(void);
