// The derived settings that follow the speed as a flow develops.
#include <math.h>

#include "src/flow/defaults.h"
#include "src/flow/scales.h"

enum { MOST_FOLLOWERS = MODEL_MAX_CONSTANTS + 3 };

typedef struct {
  const char *section, *key;
  const ModelConstant *constant;  // Or else these two:
  double (*fallback)(const Case *setup);
  double *value;  // NULL for the penalty, which each level has
} Follower;

// The constants come first, as the later defaults rest on them.
static int list_followers(Case *setup, Follower *list) {
  int count = 0;
  for (const ModelConstant *constant = setup->system->constants; constant->name; constant++)
    if (constant->fallback) list[count++] = (Follower){"constants", constant->name, constant, NULL, NULL};
  list[count++] = (Follower){"solver-interfaces", "ldg-tau", NULL, default_penalty, NULL};
  list[count++] =
      (Follower){TIME_SECTION, "atol", NULL, default_absolute_tolerance, &setup->settings.controller.atol};
  list[count++] = (Follower){TIME_SECTION, "dt-max", NULL, default_longest_step, &setup->settings.dt_max};
  return count;
}

// A step that is fixed suits one speed of sound, so nothing changes under it.
static bool steps_adapt(const AcfSettings *settings) {
  return settings->formulation == ACF_EXPLICIT ? settings->adaptive
                                               : settings->iteration.controller == ACF_PSEUDO_SPECTRAL;
}

AcfStatus read_followers(Case *setup, AcfError *error) {
  Ini *ini = setup->ini;
  Follower list[MOST_FOLLOWERS];
  const int count = list_followers(setup, list);
  const char *keys[MOST_FOLLOWERS + 2] = {0}, *derived = "";
  for (int i = 0; i < count; i++) {
    keys[i] = list[i].key;
    if (derived && ini_is_derived(ini, list[i].section, keys[i]))
      derived = acf_pool_format(&setup->pool, "%s%s%s", derived, *derived ? ", " : "", keys[i]);
  }
  keys[count] = "none";
  if (!ini_has(ini, SCALES_SECTION, "follow") && !ini_has(ini, SCALES_SECTION, "speed") &&
      steps_adapt(&setup->settings) && (!derived || *derived))
    ACF_TRY(ini_derive(ini, SCALES_SECTION, "follow", derived, error));
  ACF_TRY(ini_choices(ini, SCALES_SECTION, "follow", keys, &setup->followers, error));
  setup->followers &= ~(1U << count);
  for (int i = 0; i < count; i++)
    if (setup->followers >> i & 1 && !ini_has(ini, list[i].section, keys[i]))
      return INI_FAIL(ini, SCALES_SECTION, "follow", error, "this case has no %s; leave it out", keys[i]);
  return ACF_OK;
}

static double default_of(const Case *setup, const Follower *follower) {
  return follower->constant ? case_at_scales(setup, follower->constant->fallback) : follower->fallback(setup);
}

// A value keeps its ratio to its default, or its distance from a default of zero.
static double followed(double value, double before, double after) {
  return before ? value * (after / before) : value + after;
}

void case_follow(Case *setup, double speed) {
  Follower list[MOST_FOLLOWERS];
  double before[MOST_FOLLOWERS];
  const int count = list_followers(setup, list);
  for (int i = 0; i < count; i++) before[i] = default_of(setup, &list[i]);
  setup->scales.speed = speed;
  for (int i = 0; i < count; i++) {
    const double after = default_of(setup, &list[i]);
    if (!(setup->followers >> i & 1) || !isfinite(after) || !isfinite(before[i])) continue;
    if (list[i].constant)
      expression_set_constant(scope_find(&setup->constants, list[i].key)->meaning,
                              followed(case_constant(setup, list[i].key), before[i], after));
    else if (list[i].value)
      *list[i].value = followed(*list[i].value, before[i], after);
    else
      for (AcfLdg *ldg = setup->settings.ldg; ldg <= setup->settings.ldg + ACF_MAX_ORDER; ldg++)
        ldg->tau = followed(ldg->tau, before[i], after);
  }
  case_refresh_constants(setup);
}

void case_fill_control(const Case *setup, AcfControl *control) {
  const FlowScales *scales = &setup->scales;
  control->speed = 0.1 * scales->speed;
  control->pressure = 0.2 * control->speed * (scales->speed + setup->physics.viscosity / scales->length);
  control->extent = scales->extent;
  control->length = scales->length;
  control->retries = setup->retries;
  control->steep = physics_has_viscosity_law(&setup->physics);
  for (int s = 0; s < setup->scalar_count; s++)
    if (scales->scalars[s].slope > 0)
      control->strides[case_scalar_variable(setup, s)] = scales->scalars[s].spread;
}
