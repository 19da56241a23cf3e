// The singly diagonally implicit Runge-Kutta schemes, each with three implicit stages.
#pragma once

#include "acflux/settings.h"

enum { ACF_SDIRK_STAGES = 4 };

typedef struct {
  double gamma;
  int first;  // The first implicit stage: 1 after an explicit one, or else 0
  double a[ACF_SDIRK_STAGES][ACF_SDIRK_STAGES - 1];  // Below the diagonal
  double b[ACF_SDIRK_STAGES];                        // Zero if the last stage is the result
  double error[ACF_SDIRK_STAGES];                    // The weights less those of a scheme of second order
} AcfSdirk;

// NULL for the backward schemes.
const AcfSdirk *acf_sdirk(AcfImplicitScheme scheme);
