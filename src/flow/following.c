// The derived settings that follow the speed as a flow develops.
#include <math.h>

#include "src/sections/sections.h"

// The constants come first, as the later defaults rest on them.
enum { ZETA, RELAXATION_TIME, PENALTY, TOLERANCE, LONGEST_STEP, FOLLOWER_COUNT };

static const char *const keys[] = {"ac-zeta", "ac-hd-t", "ldg-tau", "atol", "dt-max", "none", NULL};
static const struct {
  const char *section;
  double (*fallback)(const Case *setup);
} followers[FOLLOWER_COUNT] = {{"constants", default_zeta},
                               {"constants", default_relaxation_time},
                               {"solver-interfaces", default_penalty},
                               {TIME_SECTION, default_absolute_tolerance},
                               {TIME_SECTION, default_longest_step}};

// A step that is fixed suits one speed of sound, so nothing changes under it.
static bool steps_adapt(const AcfSettings *settings) {
  return settings->formulation == ACF_EXPLICIT ? settings->adaptive
                                               : settings->iteration.controller == ACF_PSEUDO_SPECTRAL;
}

static AcfStatus derive_list(Case *setup, AcfError *error) {
  if (ini_has(setup->ini, SCALES_SECTION, "speed") || !steps_adapt(&setup->settings)) return ACF_OK;
  const char *list = "";
  for (int i = 0; i < FOLLOWER_COUNT && list; i++)
    if (ini_is_derived(setup->ini, followers[i].section, keys[i]))
      list = acf_pool_format(&setup->pool, "%s%s%s", list, *list ? ", " : "", keys[i]);
  return list && !*list ? ACF_OK : ini_derive(setup->ini, SCALES_SECTION, "follow", list, error);
}

AcfStatus read_followers(Case *setup, AcfError *error) {
  Ini *ini = setup->ini;
  if (!ini_has(ini, SCALES_SECTION, "follow")) ACF_TRY(derive_list(setup, error));
  unsigned chosen = 0;
  ACF_TRY(ini_choices(ini, SCALES_SECTION, "follow", keys, &chosen, error));
  for (int i = 0; i < FOLLOWER_COUNT; i++) {
    if (!(chosen >> i & 1)) continue;
    if (!ini_has(ini, followers[i].section, keys[i]) ||
        (i <= RELAXATION_TIME && isnan(case_constant(setup, keys[i]))))
      return INI_FAIL(ini, SCALES_SECTION, "follow", error, "this case has no %s; leave it out", keys[i]);
    setup->followers |= 1U << i;
  }
  return ACF_OK;
}

static void scale_follower(Case *setup, int follower, double factor) {
  AcfSettings *settings = &setup->settings;
  if (follower <= RELAXATION_TIME) {
    const Expression *constant = scope_find(&setup->constants, keys[follower])->meaning;
    expression_set_constant(constant, factor * constant->value);
  }
  for (int order = 0; follower == PENALTY && order <= ACF_MAX_ORDER; order++)
    settings->ldg[order].tau *= factor;
  if (follower == TOLERANCE) settings->controller.atol *= factor;
  if (follower == LONGEST_STEP) settings->dt_max *= factor;
}

void case_follow(Case *setup, double speed) {
  double before[FOLLOWER_COUNT];
  for (int i = 0; i < FOLLOWER_COUNT; i++)
    before[i] = setup->followers >> i & 1 ? followers[i].fallback(setup) : 0;
  setup->scales.speed = speed;
  for (int i = 0; i < FOLLOWER_COUNT; i++)
    if (before[i] > 0 && isfinite(before[i]))
      scale_follower(setup, i, followers[i].fallback(setup) / before[i]);
  case_refresh_constants(setup);
}

void case_refresh_constants(Case *setup) {
  for (int i = 0; i < setup->settings.constant_count; i++)
    setup->constant_values[i] = setup->constant_nodes[i]->value;
}

void case_fill_control(const Case *setup, AcfControl *control) {
  const FlowScales *scales = &setup->scales;
  control->speed = 0.1 * scales->speed;
  control->pressure = 0.2 * control->speed * (scales->speed + setup->physics.viscosity / scales->length);
  control->extent = scales->extent;
  control->retries = setup->retries;
}
