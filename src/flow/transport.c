#include "src/flow/transport.h"

#include <math.h>

// The range of its given values, or what a flux or a source builds up before diffusion, the flow or the end
// of the run stops it.
static double spread_at(const Case *setup, int s, double speed) {
  const ScalarScales *own = &setup->scales.scalars[s];
  const double length = setup->scales.length, diffusivity = setup->scalars[s].diffusivity;
  const double rate = 1 / case_duration(setup), washing = 0.02 * speed;
  const double by_flux = own->flux / (diffusivity / length + sqrt(diffusivity * rate) + own->slope + washing);
  const double by_source = own->source / (8 * diffusivity / (length * length) + rate + washing / length);
  return fmax(own->range, fmax(isfinite(by_flux) ? by_flux : 0, isfinite(by_source) ? by_source : 0));
}

double buoyant_acceleration(const Case *setup, double speed) {
  double acceleration = 0;
  for (int s = 0; s < setup->scalar_count; s++)
    acceleration += setup->scales.scalars[s].buoyancy * spread_at(setup, s, speed);
  return acceleration;
}

// The factors are those of a side-heated cavity, with and without inertia.
double buoyant_speed(const Case *setup) {
  const double length = setup->scales.length;
  const double time = fmin(length * length / (200 * setup->physics.viscosity), case_duration(setup));
  double speed = 0;
  for (int pass = 0; pass < 20; pass++) {
    const double acceleration = buoyant_acceleration(setup, fmax(speed, setup->scales.speed));
    speed = acceleration > 0 ? fmin(sqrt(acceleration * length) / 4, acceleration * time) : 0;
  }
  return speed;
}

// Over the corners and middles of the mesh's box and of the scalars' ranges, and over weak to strong shear.
// Some of those states never occur, so values that are not positive and finite are passed over.
static double largest_viscosity(const Case *setup, const Mesh *mesh) {
  const Physics *physics = &setup->physics;
  const FlowScales *scales = &setup->scales;
  double states[ACF_MAX_VARIABLES] = {0}, gradients[ACF_MAX_VARIABLES * 3] = {0}, position[3], largest = 0;
  const ExpressionInputs at = {.dimensions = physics->dimensions,
                               .variable_count = physics->variable_count,
                               .positions = position,
                               .states = states,
                               .gradients = gradients,
                               .spacings = (double[]){scales->typical_size / (setup->order + 1)}};
  for (int sample = 0; sample < 243; sample++) {
    int digits[5];
    for (int i = 0, rest = sample; i < 5; i++, rest /= 3) digits[i] = rest % 3;
    for (int j = 0; j < 3; j++)
      position[j] = mesh->lower[j] + digits[j] * (mesh->upper[j] - mesh->lower[j]) / 2;
    for (int s = 0; s < setup->scalar_count; s++)
      states[case_scalar_variable(setup, s)] =
          scales->scalars[s].middle + (digits[3] - 1) * scales->scalars[s].range / 2;
    gradients[physics->dimensions + 1] = (double[]){0.01, 1, 4}[digits[4]] * scales->speed / scales->length;
    const double value = expression_evaluate(physics->local_viscosity, &at);
    if (isfinite(value)) largest = fmax(largest, value);
  }
  return largest;
}

AcfStatus settle_transport(Case *setup, const Mesh *mesh, AcfError *error) {
  FlowScales *scales = &setup->scales;
  Physics *physics = &setup->physics;
  for (int s = 0; s < setup->scalar_count; s++) {
    ScalarScales *own = &scales->scalars[s];
    own->spread = spread_at(setup, s, scales->speed);
    if (own->spread == 0) own->spread = own->middle != 0 ? 1e-3 * fabs(own->middle) : 1;
    scales->diffusivity = fmax(scales->diffusivity, setup->scalars[s].diffusivity);
    for (int i = 0; i < setup->boundary_count; i++)
      if (setup->boundaries[i].scalars[s].slope)
        expression_set_constant(setup->boundaries[i].scalars[s].slope, own->slope);
  }
  if (!physics->local_viscosity) return ACF_OK;
  if (setup->least_shear_rate)
    expression_set_constant(setup->least_shear_rate, 0.01 * scales->speed / scales->length);
  const double largest = largest_viscosity(setup, mesh);
  if (largest == 0 && !expression_uses(physics->local_viscosity, OP_COORDINATE))
    return INI_FAIL(setup->ini, VISCOSITY_SECTION, "nu", error, "it must be positive");
  // The transposed gradient doubles the part that varies.
  scales->diffusivity =
      fmax(scales->diffusivity, 2 * largest - (physics->eddy_viscosity ? physics->viscosity : 0));
  physics->viscosity_text = expression_text(&setup->pool, physics->local_viscosity, physics->variable_names);
  return physics->viscosity_text ? ACF_OK : expression_check(NULL, error);
}
