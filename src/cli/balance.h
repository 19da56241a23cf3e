// The closing lines that tell how well a solution conserves mass.
#ifndef SRC_CLI_BALANCE_H
#define SRC_CLI_BALANCE_H

#include "src/cli/session.h"

// Collective. Prints the net flow through each boundary and the largest divergence, and warns if they are
// poor.
AcfStatus balance_describe(Session *session, AcfError *error);

#endif
