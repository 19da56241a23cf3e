#include "src/flow/scales.h"

#include <math.h>

#include "src/flow/survey.h"
#include "src/flow/transport.h"
#include "src/mesh/boundary_faces.h"

static double longest_side(const double *lower, const double *upper) {
  return fmax(upper[0] - lower[0], fmax(upper[1] - lower[1], upper[2] - lower[2]));
}

// A periodic span, along which every boundary reaches from end to end, is no scale of the flow.
static void find_spans(const Case *setup, const Mesh *mesh, bool is_span[3]) {
  const int dimensions = mesh->partition.dimensions;
  const AcfAxis *axis = &mesh->partition.axis;
  int count = 0;
  for (int j = 0; j < dimensions; j++)
    is_span[j] = mesh->periodic_face_count > 0 && (!acf_axis_exists(axis) || fabs(axis->direction[j]) > 0.99);
  for (int i = 0; i < setup->boundary_count; i++) {
    const Box box = boundary_box(mesh, i);
    for (int j = 0; j < dimensions; j++)
      is_span[j] &= box.upper.x[j] - box.lower.x[j] > 0.999 * (mesh->upper[j] - mesh->lower[j]);
  }
  for (int j = 0; j < dimensions; j++) count += is_span[j];
  for (int j = 0; j < dimensions; j++) is_span[j] &= count < dimensions;
}

// A sector has the scales of the whole ring, however thin it is.
static Box swept(const Mesh *mesh, Box box) {
  const AcfAxis *axis = &mesh->partition.axis;
  const Vector centre = vector_from(axis->point, 3), direction = vector_from(axis->direction, 3);
  Box whole = box;
  for (int k = 0; acf_axis_exists(axis) && k < 8 * 4; k++) {
    Vector corner;
    for (int j = 0; j < 3; j++) corner.x[j] = (k >> j & 1 ? box.upper : box.lower).x[j];
    box_include(&whole, vector_step(centre, 1,
                                    vector_rotated(vector_difference(corner, centre), direction,
                                                   (k >> 3) * M_PI / 2)));
  }
  return whole;
}

void measure_lengths(Case *setup, const Mesh *mesh) {
  FlowScales *scales = &setup->scales;
  bool is_span[3] = {0};
  find_spans(setup, mesh, is_span);
  const Box all = swept(mesh, (Box){vector_from(mesh->lower, 3), vector_from(mesh->upper, 3)});
  scales->extent = longest_side(all.lower.x, all.upper.x);
  scales->width = INFINITY;
  for (int j = 0; j < mesh->partition.dimensions; j++)
    if (!is_span[j]) scales->width = fmin(scales->width, all.upper.x[j] - all.lower.x[j]);
  scales->length = scales->width;
  scales->is_confined = true;
  for (int i = 0; i < setup->boundary_count; i++) {
    const BoundaryType *type = setup->boundaries[i].type;
    scales->is_confined &= !type->absorbs_sound;
    if (type->role != BOUNDARY_WALL) continue;
    scales->has_walls = true;
    Box box = swept(mesh, boundary_box(mesh, i));
    for (int j = 0; j < 3; j++) box.upper.x[j] = is_span[j] ? box.lower.x[j] : box.upper.x[j];
    // A flat wall along the spans has no size of its own.
    const double size = longest_side(box.lower.x, box.upper.x);
    if (size > 1e-6 * scales->width) scales->length = fmin(scales->length, size);
  }
}

// The speed that a source or a pressure drop can give a fluid at rest, against viscosity, inertia and time.
// The estimate errs low, because a run can raise its scale and cannot lower it.
static double driven_speed(const Case *setup, double acceleration) {
  const FlowScales *scales = &setup->scales;
  acceleration += scales->pressure_drop / (scales->extent * scales->lowest_density);
  if (scales->speed >= 0.1 * sqrt(acceleration * scales->length)) return 0;
  const double diffusion =
      scales->lowest_density * scales->length * scales->length / (8 * setup->physics.viscosity);
  const double time = fmin(fmin(diffusion, scales->period / (2 * M_PI)), case_duration(setup));
  return fmin(acceleration * time, sqrt(2 * acceleration * scales->extent));
}

// For a fluid that nothing sets in motion but its own pressure.
static double resting_speed(const Case *setup) {
  const FlowScales *scales = &setup->scales;
  const double candidates[] = {
      sqrt((scales->highest_pressure - scales->lowest_pressure) / scales->lowest_density),
      setup->physics.viscosity / (scales->lowest_density * scales->length),
      scales->length / case_duration(setup)};
  for (int i = 0; i < 3; i++)
    if (candidates[i] > 0) return candidates[i];
  return 1;
}

static AcfStatus settle_scales(Case *setup, const Mesh *mesh, double acceleration, AcfError *error) {
  FlowScales *scales = &setup->scales;
  ACF_TRY(ini_real(setup->ini, SCALES_SECTION, "length", INI_POSITIVE, &scales->length, error));
  scales->speed = fmax(scales->speed, fmax(setup->flow_rate.speed, setup->eddies.speed));
  if (setup->eddies.speed > 0)
    scales->period = fmin(scales->period, 4 * setup->eddies.radius / setup->eddies.speed);
  scales->speed = fmax(scales->speed, buoyant_speed(setup));
  scales->is_blind =
      !setup->has_initial_values && scales->speed == 0 && !ini_has(setup->ini, SCALES_SECTION, "speed");
  scales->speed = fmax(scales->speed, driven_speed(setup, acceleration));
  if (scales->speed == 0) scales->speed = resting_speed(setup);
  ACF_TRY(ini_real(setup->ini, SCALES_SECTION, "speed", INI_POSITIVE, &scales->speed, error));
  scales->first_speed = scales->speed;
  // That of a fluid which is evenly stratified.
  scales->pressure_drop =
      fmax(scales->pressure_drop, buoyant_acceleration(setup, scales->speed) * scales->length / 8);
  return settle_transport(setup, mesh, error);
}

AcfStatus read_scales(Case *setup, const Mesh *mesh, AcfError *error) {
  double acceleration;
  // Sources and fluxes are sampled at the middles of the scalars, which a first survey finds.
  for (int pass = !setup->scalar_count; pass < 2; pass++)
    ACF_TRY(survey_flow(setup, mesh, &setup->scales, &acceleration, error));
  return acf_agree(mesh->partition.comm, settle_scales(setup, mesh, acceleration, error), error);
}
