/* Putting a handler of ours in front of commands that others have installed. libosmovty has no hook for that. */
#pragma once

#include <osmocom/vty/command.h>

typedef int vty_handler_h(struct cmd_element *self, struct vty *vty, int argc, const char *argv[]);

/* For each command of the node whose syntax or help has this text. A command can have one handler. */
void vty_intercept(int node, const char *text, vty_handler_h *handler);
/* What the command did before. */
vty_handler_h vty_run_original;

/* True if the help of one of the words that were typed has this text. Those of other alternatives do not count. */
bool vty_typed_help_has(const struct cmd_element *command, int argc, const char *argv[], const char *text);

/* Write the configuration as libosmovty would. */
void vty_write_all_nodes(struct vty *vty);
