// The coefficients of the Runge-Kutta schemes.
#pragma once

#include "acflux/settings.h"
#include "templates/kernels/interface.h"

enum { ACF_MOST_STAGES = PAIRED_STAGES, ACF_SDIRK_STAGES = 4 };

// An explicit scheme, as a time step or a smoother. Stage i leaves next = base + a[i] k + blend[i] (solution
// - base) and base += b[i] k; the last leaves base + b k.
typedef struct {
  int stages, order;  // The second is that of the error estimate's size, if there is one
  double reach;
  double a[ACF_MOST_STAGES], b[ACF_MOST_STAGES], embedded[ACF_MOST_STAGES], blend[ACF_MOST_STAGES];
  double caution;  // The part of its gain that a controller gives up after an accepted step
} AcfRungeKutta;

// ACF_PAIRED has no stages here; see paired.h.
const AcfRungeKutta *acf_runge_kutta(AcfExplicitScheme scheme);

// Whether a step needs the field ACF_SUM, given whether its last stage looks back at the old solution.
bool acf_scheme_needs_sum(const AcfRungeKutta *s, bool looks_back);

// A singly diagonally implicit scheme with three implicit stages.
typedef struct {
  double gamma;
  int first;  // The first implicit stage: 1 after an explicit one, or else 0
  double a[ACF_SDIRK_STAGES][ACF_SDIRK_STAGES - 1];  // Below the diagonal
  double b[ACF_SDIRK_STAGES];                        // Zero if the last stage is the result
  double error[ACF_SDIRK_STAGES];                    // The weights less those of a scheme of second order
} AcfSdirk;

// NULL for the backward schemes.
const AcfSdirk *acf_sdirk(AcfImplicitScheme scheme);
