/* The actors that are not part of the radio network. */
#pragma once

#include "lab/actor.h"

/* vty_client.c: a real MSC, reached through its VTY at the host of its SIP URI. */
extern const struct actor_kind server_kind;
void server_alloc(const struct gcr_msc *entry);
/* What a command prints, or NULL if the server cannot be reached. */
char *server_ask(struct actor *actor, const char *command);

/* played_msc.c: an MSC whose every message the scenario dictates. */
extern const struct actor_kind played_msc_kind, played_link_kind;
const char *played_msc_start(const struct gcr_msc *entry);

/* phone.c: a dispatcher's telephone. */
extern const struct actor_kind phone_kind;
/* It listens at the URI that the register has for it. */
const char *phone_start(const struct gcr_dispatcher *entry);

/* Stop the SIP threads of all of these. */
void played_mscs_stop(void);
void phones_stop(void);

/* process.c: a shell command. Each line that it prints is an event, and so is its exit. */
extern const struct actor_kind process_kind;
struct actor *process_start(const char *name, const char *command);
/* -1 while it runs. */
int process_status(const struct actor *actor);
void processes_stop(void);
