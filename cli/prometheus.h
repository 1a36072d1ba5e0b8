/* The network's state in Prometheus's text format. */
#pragma once

#include "cli/servers.h"

void prometheus_print(const struct network *network, size_t n_problems);
