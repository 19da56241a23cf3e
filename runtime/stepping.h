// The formulations. Each takes one step of the given length, and leaves the clock's time to its caller.
#ifndef ACFLUX_STEPPING_H
#define ACFLUX_STEPPING_H

#include "runtime/state.h"

// Under a controller, the attempt may be rejected: the solution is then as before. Sets the clock's next dt.
AcfStatus acf_explicit_attempt(AcfSolver *solver, double dt, double *estimate, AcfError *error);

AcfStatus acf_implicit_step(AcfSolver *solver, double dt, const AcfListener *listener, AcfStepReport *report,
                            AcfError *error);

// Drives the residual at `time`, less implicit*V and plus the forcing, to its tolerance. `dt` is the length
// of the whole step.
AcfStatus acf_iterate(AcfSolver *solver, double time, double dt, double implicit, const AcfListener *listener,
                      AcfStepReport *report, AcfError *error);

// One smoothing step or multigrid cycle. If `measured`, the finest level's partials then hold its change.
AcfStatus acf_run_cycle(AcfSolver *solver, bool measured, AcfError *error);

// Collective.
AcfStatus acf_mean_pressure(AcfSolver *solver, double *mean, AcfError *error);

#endif
