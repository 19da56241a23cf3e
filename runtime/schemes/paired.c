#include "runtime/schemes/paired.h"

// A stability polynomial is 1 + z (1 + z/2 (1 + r[0] z (1 + r[1] z (...)))). Each comes from a linear
// programme (Ketcheson and Ahmadia 2012): it has the longest stable step for the convex hull of the spectra
// of upwinded sound, in one to three dimensions, on Gauss's points at orders 2 to 5 and Lobatto's at 4 and 7.
static const struct {
  int stages;
  double reach, ratios[PAIRED_STAGES - 2];
} tiers[PAIRED_TIERS] = {
    {3, 3.07, {0.251783688495292}},
    {4, 5.97, {0.282487120294952, 0.101446659244106}},
    {5, 7.51, {0.300085532953417, 0.162110732144477, 0.0628183585703705}},
    {6, 9.46, {0.30945851219214, 0.186664923589414, 0.103392012114426, 0.0423468592181301}},
    {8,
     13.1,
     {0.320046485696542, 0.215977149837824, 0.145793552249823, 0.0949900795375881, 0.0550825682103697,
      0.0236051425203902}},
    {10,
     16.4,
     {0.326359380422062, 0.22930142801002, 0.165976314499004, 0.120156175220083, 0.0850265090267624,
      0.056944501440845, 0.0338724108594237, 0.0150094442916011}},
    {13,
     21.5,
     {0.327965067419278, 0.237664064408317, 0.18000198683566, 0.139063478626785, 0.108036094118605,
      0.0834127915089382, 0.0632246287270596, 0.0462802814756056, 0.0318236311196693, 0.0194196719281373,
      0.00885564048108061}},
    {16,
     26.5,
     {0.329865421532816, 0.241954406213552, 0.186972696814873, 0.148596528802096, 0.119849639411518,
      0.0972479556148032, 0.0788478746644879, 0.0634700230678471, 0.0503570367088788, 0.0390038643772644,
      0.0290658459471307, 0.0203127053113646, 0.0126023511342867, 0.00585139946318531}},
};

int acf_tier_stages(int tier) {
  return tiers[tier].stages;
}

double acf_tier_reach(int tier) {
  return tiers[tier].reach;
}

int acf_tier_with(int stages) {
  int tier = 0;
  while (tier + 1 < PAIRED_TIERS && tiers[tier].stages < stages) tier++;
  return tier;
}

double acf_paired_reach(int stages) {
  return tiers[acf_tier_with(stages)].reach;
}

int acf_tier_for(double fraction, int lowest, int top) {
  const double margin = 1.4;  // A thin element needs that many more stages than a cube of its radius
  while (lowest < top && tiers[lowest].reach < margin * fraction * tiers[top].reach) lowest++;
  return lowest;
}

bool acf_has_tiers(const AcfSettings *settings) {
  return settings->formulation == ACF_EXPLICIT && settings->scheme == ACF_PAIRED &&
         acf_tier_with(settings->paired.least_stages) < acf_tier_with(settings->paired.stages);
}

// The time of the stage that comes so many before the last, as a fraction of the step.
static double time_before_last(int tier, int count) {
  return count ? tiers[tier].ratios[count - 1] : 0.5;
}

// Each stage starts from the old solution, with the slope of the one before. With tiers that base is held as
// the first stage's Euler step, and blended back.
AcfRungeKutta acf_time_scheme(const AcfSettings *settings) {
  if (settings->scheme != ACF_PAIRED) return *acf_runge_kutta(settings->scheme);
  const int top = acf_tier_with(settings->paired.stages), last = tiers[top].stages - 1;
  const bool tiered = acf_has_tiers(settings);
  AcfRungeKutta s = {.stages = last + 1, .order = 3, .reach = tiers[top].reach, .b = {tiered}};
  for (int i = 0; i < last; i++) {
    s.a[i] = time_before_last(top, last - 1 - i);
    s.blend[i + 1] = tiered;
  }
  s.b[last] = 1;
  // The estimate is a second difference of the three slopes that every tier has, so it is of third order.
  const double late = 0.25 / s.a[last - 1], early = 0.25 / s.a[last - 2];
  s.embedded[0] = s.b[0] - (early - late);
  s.embedded[last - 1] = early;
  s.embedded[last] = 1 - late;
  return s;
}

void acf_paired_weights(const AcfSettings *settings, double *weights) {
  const int top = acf_tier_with(settings->paired.stages), last = tiers[top].stages - 1;
  for (int tier = 0; tier <= top; tier++, weights += PAIRED_STAGES) {
    weights[last] = 1;
    for (int k = 1; k + 1 < tiers[tier].stages; k++)
      weights[last - k] = tiers[tier].ratios[k - 1] * time_before_last(top, k - 1) / time_before_last(top, k);
  }
}
