// Keeping scalars within their bounds, which docs/method.md explains. The functions are collective, and do
// nothing until bounds are set.
#pragma once

#include "acflux/control.h"
#include "runtime/fields/field.h"

// As acf_solver_set_bounds and acf_solver_bounds.
AcfStatus acf_bounds_set(AcfSpace *space, const AcfRange *ranges, bool widens, AcfError *error);
void acf_bounds_get(const AcfSpace *space, AcfRange *ranges);

// After a step between these times, which began at the field `start`, or NULL if that is gone. Widens the
// bounds by what sources and fluxes have added, and limits the scalars to them. The space's `partials` then
// hold the squares of each scalar's changes.
AcfStatus acf_limit_scalars(AcfSpace *space, const AcfField *start, double before, double after,
                            AcfError *error);

// After a steady solve. If a scalar is out of bounds, damps it more in the elements concerned and sets
// *again. Once that no longer helps, it clips what is left.
AcfStatus acf_damp_scalars(AcfSpace *space, bool *again, AcfError *error);
