// The closing lines that tell how well a solution conserves mass.
#pragma once

#include "src/run/session.h"

// Collective. Prints the net flow through each boundary and the largest divergence, and warns if they are
// poor.
AcfStatus balance_describe(Session *session, AcfError *error);
