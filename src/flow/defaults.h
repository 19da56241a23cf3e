// What a case gets when it leaves a setting out. Each value has the units of its setting, so that a case in
// other units is the same run.
#pragma once

#include "src/case/case.h"

// Like the getters of ini.h, but an absent key takes `fallback`, which is rounded and written
// into the case as derived. The fallback of read_or_derive_real rests on the scales of the flow.
AcfStatus read_or_default_real(Case *setup, const char *section, const char *key, IniSign sign,
                               double fallback, double *value, AcfError *error);
AcfStatus read_or_derive_real(Case *setup, const char *section, const char *key, IniSign sign,
                              double fallback, double *value, AcfError *error);
AcfStatus read_or_derive_choice(Case *setup, const char *section, const char *key, const char *const *names,
                                int fallback, int *value, AcfError *error);

// The values that follow from the scales of the flow.
double default_penalty(const Case *setup);
double default_implicit_step(const Case *setup);
double default_longest_step(const Case *setup);
double default_relative_tolerance(const Case *setup);
double default_absolute_tolerance(const Case *setup);
double default_residual_tolerance(const Case *setup);  // Of a velocity
double cell_reynolds_number(const Case *setup);        // Over the spacing of the solution points
bool is_under_resolved(const Case *setup);
bool is_free_turbulence(const Case *setup);
bool may_be_transitional(const Case *setup);

// The estimated limit of an explicit scheme's step.
double stable_step_of(const Case *setup, AcfExplicitScheme scheme);

// Fills at most 2*order + 1 entries and returns their number.
int default_cycle(const Case *setup, const AcfPartition *partition, AcfCycleEntry *cycle);

// A model's formula at the scales of the flow, which docs/models.md lists; NAN if it cannot be computed.
double case_at_scales(const Case *setup, const char *formula);
