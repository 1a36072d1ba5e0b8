/* The configuration file and the VTY. */
#pragma once

#include <osmocom/vty/command.h>

#define MSC_NODE (_LAST_OSMOVTY_NODE + 1)
#define SERVICE_ARG "(vgcs|vbs)"
#define SERVICE_HELP "A group call\nA broadcast call\n"

void vty_config_init(void);
void vty_show_init(void);
void vty_actions_init(void);
