/* The configuration file and the VTY. */
#pragma once

#include <osmocom/vty/command.h>

#define MSC_NODE (_LAST_OSMOVTY_NODE + 1)
#define AT_START " (read at start)\n"
#define SERVICE_ARG "(vgcs|vbs)"
#define SERVICE_HELP "A group call\nA broadcast call\n"

void vty_config_init(void);
/* The settings of the `msc` node that concern subscribers. */
void vty_subscribers_init(void);
void vty_subscribers_write(struct vty *vty);
void vty_show_init(void);
void vty_actions_init(void);
