// The derived settings that change as a flow develops.
#include <math.h>
#include <string.h>

#include "src/settings/settings.h"

static void apply(const Case *setup, Setting setting, double *value) {
  if (setting_is_auto(setup, setting)) *value = setting_rule(setting)->number(setup);
}

void case_retune(Case *setup) {
  AcfSettings *settings = &setup->settings;
  apply(setup, SETTING_LONGEST_STEP, &settings->dt_max);
  apply(setup, SETTING_RTOL, &settings->controller.rtol);
  apply(setup, SETTING_ATOL, &settings->controller.atol);
  for (int v = 0; v < setup->physics.primitive_count; v++)
    if (setup->derived_tolerances >> v & 1)
      apply(setup, v ? SETTING_TOLERANCE : SETTING_PRESSURE_TOLERANCE, &settings->iteration.tolerances[v]);
}

void case_update_wave_speed(Case *setup) {
  setup->waves.speed = fmax(setup->scales.speed, case_at_scales(setup, setup->system->wave_speed));
}

// A ζ that the run controls must not jump, as that would make sound.
void case_follow(Case *setup, double speed) {
  AcfSettings *settings = &setup->settings;
  setup->scales.speed = speed;
  for (const ModelConstant *constant = setup->system->constants; constant->name; constant++)
    if (ini_is_derived(setup->ini, "constants", constant->name) &&
        !(setup->controls_zeta && !strcmp(constant->name, setting_rule(SETTING_ZETA)->key)))
      expression_set_constant(scope_find(&setup->constants, constant->name)->meaning,
                              case_at_scales(setup, constant->fallback));
  case_update_wave_speed(setup);
  for (int i = 0; i < setup->level_count; i++)
    if (setup->levels[i].derives_penalty)
      apply(setup, SETTING_PENALTY, &settings->ldg[setup->levels[i].order].tau);
  case_retune(setup);
  case_refresh_constants(setup);
}

void case_fill_control(const Case *setup, AcfControl *control) {
  const FlowScales *scales = &setup->scales;
  control->speed = scales->speed;
  control->pressure = 0.02 * scales->speed * (scales->speed + setup->physics.viscosity / scales->length);
  control->sound = setup->waves.speed;
  control->extent = scales->extent;
  control->length = scales->length;
  control->forgetting = (scales->speed + 40 * setup->physics.viscosity / scales->length) / scales->length;
  control->holding_interval = 0.01 * scales->length / scales->speed;
  // A target that changes is missed by about twice the square of the angle through which it turns meanwhile.
  for (int i = 0; i < setup->flow_rate.count; i++)
    if (expression_changes(setup->flow_rate.means[i].target))
      control->holding_interval = fmin(control->holding_interval, 0.2 * sqrt(setup->accuracy) / scales->pace);
  // That of a channel. A steady solve needs a first guess even where nothing rubs.
  if (scales->has_walls || setup->settings.formulation == ACF_STEADY)
    control->resistance = 12 * setup->physics.viscosity / pow(scales->width, 2);
  // A turbulent wall's is far higher, and a steady solve would not recover from a laminar first force.
  if (scales->has_walls && setup->settings.formulation == ACF_STEADY && case_carries_turbulence(setup))
    control->resistance = fmax(control->resistance, 2 * pow(setup->turbulence.friction_speed->value, 2) /
                                                        (scales->width * scales->speed));
  control->neutral_rate = case_neutral_rate(setup);
  control->fastest_rate = scales->reaction;
  control->retries = setup->retries;
}
