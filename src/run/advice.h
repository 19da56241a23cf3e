// What to tell a user whose run diverged or did not converge.
#pragma once

#include "acflux/solver.h"
#include "src/case/case.h"

// The variable whose residual is the largest multiple of its tolerance.
int worst_residual(const Case *setup, const double *residuals);

// Collective. Says when and where a run diverged, and what to try.
void explain_divergence(const Case *setup, const Mesh *mesh, const AcfClock *clock,
                        const AcfStepReport *report, AcfError *message);

// Says how far an iteration was from its tolerance, and names the setting to change.
void explain_outcome(const Case *setup, const AcfClock *clock, const AcfStepReport *report,
                     AcfError *message);
