/* The configuration file and the VTY. */
#pragma once

#include "server/msc_node.h"

#define SERVICE_ARG "(vgcs|vbs)"
#define SERVICE_HELP "A group call\nA broadcast call\n"

void vty_config_init(void);
/* The settings of the `msc` node that concern subscribers. */
void vty_subscribers_init(void);
void vty_subscribers_write(struct vty *vty);
/* Those that concern SIP, speech and dispatchers. */
void vty_dispatchers_init(void);
void vty_dispatchers_write(struct vty *vty);
/* Those that concern what is no group call. */
void vty_ordinary_init(void);
void vty_ordinary_write(struct vty *vty);
/* Those that concern faults and overload. */
void vty_resilience_init(void);
void vty_resilience_write(struct vty *vty);

void vty_show_init(void);
/* The call that SERVICE_ARG and a reference name. If there is none, the VTY has been told. */
const struct call *vty_call_named(struct vty *vty, const char *argv[]);
void vty_json_init(void);
void vty_status_init(void);
void vty_save_init(void);
void vty_actions_init(void);
void ctrl_commands_init(void);
