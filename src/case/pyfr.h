// PyFR's spellings and features.
#pragma once

#include "src/case/case.h"

// Rewrites the names and forms of PyFR 1.0 to 1.6 as today's.
AcfStatus upgrade_early_pyfr(Ini *ini, AcfError *error);

// Refuses by name what PyFR has and acflux lacks, and accepts the keys that only tune PyFR.
AcfStatus screen_pyfr_features(Ini *ini, AcfError *error);

// The same for a value of a key, such as a boundary type.
AcfStatus refuse_pyfr_value(Ini *ini, const char *section, const char *key, AcfError *error);
