/* The `msc` block of the configuration, to which each part of the server may add its own settings. */
#pragma once

#include <osmocom/vty/command.h>
#include <osmocom/vty/vty.h>

#define MSC_NODE (_LAST_OSMOVTY_NODE + 1)
#define AT_START " (read at start)\n"

/* These two return what the command is to return. */
int setting_refuse(struct vty *vty, const char *reason);
int setting_set_text(char **setting, const char *value);
/* Writes nothing for NULL or an empty value. */
void setting_write_text(struct vty *vty, const char *command, const char *value);
