#pragma once

#include <stdbool.h>
#include <stdio.h>

/* Print the signalling of a capture under the scenario's own lines. The input is tshark's PDML, so
 * every name of a message is tshark's reading of the wire, not ours. False if there was none. */
bool ladder_print(FILE *pdml);
