/* The `msc` block of the configuration, to which each part of the server may add its own settings. */
#pragma once

#include <osmocom/vty/command.h>

#define MSC_NODE (_LAST_OSMOVTY_NODE + 1)
#define AT_START " (read at start)\n"
