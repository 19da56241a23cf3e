#include "runtime/core/schemes.h"

#define ALEXANDER 0.43586652150845899942
#define CROUZEIX 1.06857902130162880642
#define CROUZEIX_WEIGHT (1 / (6 * (1 - 2 * CROUZEIX) * (1 - 2 * CROUZEIX)))

// The error weights of these two are a second difference of the slopes, scaled so that a step's estimate is
// 0.0062 dt^3 times the third derivative, as that of esdirk34 is.
#define SECOND_DIFFERENCE(spacing) \
  { 0.0062 / ((spacing) * (spacing)), -0.0124 / ((spacing) * (spacing)), 0.0062 / ((spacing) * (spacing)) }

static const AcfSdirk sdirk33 = {
    .gamma = ALEXANDER,
    .a = {{0},
          {(1 - ALEXANDER) / 2},
          {(4 - 1.5 * ALEXANDER) * ALEXANDER - 0.25, (1.5 * ALEXANDER - 5) * ALEXANDER + 1.25}},
    .error = SECOND_DIFFERENCE((1 - ALEXANDER) / 2)};
static const AcfSdirk sdirk43 = {.gamma = CROUZEIX,
                                 .a = {{0}, {0.5 - CROUZEIX}, {2 * CROUZEIX, 1 - 4 * CROUZEIX}},
                                 .b = {CROUZEIX_WEIGHT, 1 - 2 * CROUZEIX_WEIGHT, CROUZEIX_WEIGHT},
                                 .error = SECOND_DIFFERENCE(0.5 - CROUZEIX)};

// The implicit half of ARK3(2)4L[2]SA of Kennedy and Carpenter (2003). Its stages are of second order, and so
// is the pressure behind an inflow that changes in time, which sdirk33 gives to first order only.
#define B1 (1471266399579.0 / 7840856788654)
#define B2 (-4482444167858.0 / 7529755066697)
#define B3 (11266239266428.0 / 11593286722821)
static const AcfSdirk esdirk34 = {
    .gamma = ALEXANDER,
    .first = 1,
    .a = {{0},
          {ALEXANDER},
          {2746238789719.0 / 10658868560708, -640167445237.0 / 6845629431997},
          {B1, B2, B3}},
    .error = {B1 - 2756255671327.0 / 12835298489170, B2 + 10771552573575.0 / 22201958757719,
              B3 - 9247589265047.0 / 10645013368117, ALEXANDER - 2193209047091.0 / 5459859503100}};

const AcfSdirk *acf_sdirk(AcfImplicitScheme scheme) {
  static const AcfSdirk *const schemes[] = {
      [ACF_SDIRK33] = &sdirk33, [ACF_SDIRK43] = &sdirk43, [ACF_ESDIRK34] = &esdirk34};
  return schemes[scheme];
}

double acf_stage_weight(const AcfSettings *settings) {
  const AcfSdirk *scheme = acf_sdirk(settings->implicit_scheme);
  return scheme && settings->formulation == ACF_DUAL ? scheme->gamma : 1;
}
