// The scales of a flow, from samples of its initial values, sources and boundary values.
#include <math.h>
#include <string.h>

#include "src/case/faces.h"
#include "src/case/sections.h"
#include "src/mesh/mapping.h"

enum { TIME_SAMPLES = 17, GAUSS_POINTS = 4 };

// Each is a maximum, so that one reduction finds them all.
enum {
  SPEED,
  PRESSURE,
  MINUS_PRESSURE,
  MINUS_DENSITY,
  ACCELERATION,
  OPEN_PRESSURE,
  MINUS_OPEN_PRESSURE,
  PEAK_COUNT
};

typedef struct {
  const Case *setup;
  const Mesh *mesh;
  double peaks[PEAK_COUNT];
  struct {
    double element_sizes, net_inflow[TIME_SAMPLES], inflow[TIME_SAMPLES];
  } sums;
} Survey;

static void raise_peak(Survey *survey, int peak, double value) {
  survey->peaks[peak] = fmax(survey->peaks[peak], value);
}

// A primitive that the section does not give is NAN.
static AcfStatus record(Survey *survey, const char *section, const double *primitives, const double *position,
                        AcfError *error) {
  const Physics *physics = &survey->setup->physics;
  double square = 0;
  for (int j = 0; j < physics->dimensions; j++) square += pow(primitives[physics->velocity + j], 2);
  raise_peak(survey, SPEED, sqrt(square));
  raise_peak(survey, PRESSURE, primitives[physics->pressure]);
  raise_peak(survey, MINUS_PRESSURE, -primitives[physics->pressure]);
  const int density = physics_find_primitive(physics, "rho");
  if (density < 0) return ACF_OK;
  raise_peak(survey, MINUS_DENSITY, -primitives[density]);
  const int worst = primitives[density] <= 0 ? density : physics->pressure;
  if (!(primitives[worst] <= 0)) return ACF_OK;
  return INI_FAIL(survey->setup->ini, section, physics->primitive_names[worst], error,
                  "it is %g at (%g, %g, %g), and must be positive in a gas", primitives[worst], position[0],
                  position[1], position[2]);
}

static AcfStatus check_finite(const Survey *survey, const char *section, const char *key, double value,
                              const ExpressionInputs *at, AcfError *error) {
  if (isfinite(value)) return ACF_OK;
  return INI_FAIL(survey->setup->ini, section, key, error,
                  "it is not finite at (%g, %g, %g), t = %g; look for a division by zero, or the root or "
                  "logarithm of a negative number",
                  at->positions[0], at->positions[1], at->positions[2], at->time);
}

static AcfStatus record_interior(Survey *survey, const double *primitives, const double *position,
                                 AcfError *error) {
  const Case *setup = survey->setup;
  const Physics *physics = &setup->physics;
  ExpressionInputs at = {.time = setup->settings.start_time, .positions = position};
  for (int i = 0; i < physics->primitive_count; i++)
    ACF_TRY(check_finite(survey, "soln-ics", physics->primitive_names[i], primitives[i], &at, error));
  return record(survey, "soln-ics", primitives, position, error);
}

// The part of the momentum sources that needs no solution, which is what can start a flow from rest.
static void record_acceleration(Survey *survey, const double *position) {
  const Case *setup = survey->setup;
  for (int j = 0; j < setup->physics.dimensions; j++) {
    const Expression *source = setup->sources[setup->physics.velocity + j];
    if (expression_uses(source, OP_STATE)) continue;
    const double times[] = {setup->settings.start_time,
                            0.62 * setup->settings.start_time + 0.38 * setup->end_time};
    for (int k = 0; k <= expression_uses(source, OP_TIME); k++) {
      const double value =
          expression_evaluate(source, &(ExpressionInputs){.time = times[k], .positions = position});
      if (isfinite(value)) raise_peak(survey, ACCELERATION, fabs(value));
    }
  }
}

// One point near each vertex, off every line of symmetry, where a formula may vanish or be singular.
static void sample_point(const AcfTopology *topology, int vertex, double *reference) {
  const int count = topology->vertex_count;
  for (int j = 0; j < 3; j++) {
    reference[j] = 0.7 * topology->vertices[vertex][j];
    for (int k = 0; k < count; k++)
      reference[j] += 0.6 * (k + 1) / (count * (count + 1)) * topology->vertices[k][j];
  }
}

static AcfStatus survey_elements(Survey *survey, AcfShape shape, const ExpressionProgram *initial,
                                 AcfError *error) {
  static const double volumes[ACF_SHAPE_COUNT] = {2, 4, 4.0 / 3, 8.0 / 3, 4, 8};
  const AcfElements *elements = &survey->mesh->partition.elements[shape];
  if (!elements->count) return ACF_OK;
  const AcfTopology *topology = acf_topology(shape);
  const int dimensions = topology->dimensions, samples = topology->vertex_count;
  const size_t nodes = (size_t)acf_node_count(shape, elements->geometry_order), stride = 4 * nodes;
  ACF_SCOPED_POOL(scratch);
  double *basis;  // For each sample, the values and then the derivatives
  ACF_NEW(&scratch, basis, samples * stride, error);
  for (int k = 0; k < samples; k++) {
    double reference[3];
    sample_point(topology, k, reference);
    acf_basis_evaluate(survey->mesh->bases[shape], reference, basis + k * stride, basis + k * stride + nodes);
  }
  for (int64_t element = 0; element < elements->count; element++) {
    double positions[ACF_MAX_VERTICES][3], primitives[ACF_MAX_VERTICES * PHYSICS_MAX_PRIMITIVES], volume = 0;
    for (int k = 0; k < samples; k++) {
      MappedPoint mapped;
      mapping_apply(dimensions, (int)nodes, elements->nodes + element * nodes * dimensions,
                    basis + k * stride, basis + k * stride + nodes, &mapped);
      memcpy(positions[k], mapped.position, sizeof positions[k]);
      volume += fabs(mapped.determinant) * volumes[shape] / samples;
    }
    survey->sums.element_sizes += pow(volume, 1.0 / dimensions);
    if (survey->setup->has_sources) record_acceleration(survey, positions[0]);
    if (!initial) continue;
    const ExpressionInputs inputs = {.time = survey->setup->settings.start_time, .positions = positions[0]};
    if (!expression_run(initial, &inputs, samples, primitives)) return expression_check(NULL, error);
    for (int k = 0; k < samples; k++)
      ACF_TRY(record_interior(survey, primitives + (size_t)k * survey->setup->physics.primitive_count,
                              positions[k], error));
  }
  return ACF_OK;
}

static AcfStatus record_boundary(Survey *survey, const Boundary *boundary, const MappedFacePoint *point,
                                 double time, double *inflow, AcfError *error) {
  const Physics *physics = &survey->setup->physics;
  const ExpressionInputs at = {.time = time, .positions = point->position};
  double primitives[PHYSICS_MAX_PRIMITIVES] = {NAN, NAN, NAN, NAN, NAN};
  for (int i = 0; boundary->type->keys[i].name; i++) {
    if (!boundary->values[i]) continue;
    const char *key = boundary->type->keys[i].name;
    const double value = expression_evaluate(boundary->values[i], &at);
    ACF_TRY(check_finite(survey, boundary->section, key, value, &at, error));
    const int primitive = physics_find_primitive(physics, key);
    if (primitive >= 0) primitives[primitive] = value;
  }
  raise_peak(survey, OPEN_PRESSURE, primitives[physics->pressure]);
  raise_peak(survey, MINUS_OPEN_PRESSURE, -primitives[physics->pressure]);
  *inflow = 0;
  for (int j = 0; j < physics->dimensions && !isnan(primitives[physics->velocity]); j++)
    *inflow -= primitives[physics->velocity + j] * point->normal[j];
  return record(survey, boundary->section, primitives, point->position, error);
}

static bool changes_in_time(const Boundary *boundary) {
  for (int i = 0; i < BOUNDARY_MAX_VALUES; i++)
    if (boundary->values[i] && expression_uses(boundary->values[i], OP_TIME)) return true;
  return false;
}

// Multiples of the golden ratio spread over the run, and fall in step with no period.
static double sample_time(const Case *setup, int sample) {
  const double start = setup->settings.start_time;
  return start + (setup->end_time - start) * fmod(sample * 0.6180339887498949, 1);
}

static AcfStatus survey_face(Survey *survey, const FaceCursor *face, AcfError *error) {
  static const double nodes[GAUSS_POINTS] = {-0.8611363115940526, -0.3399810435848563, 0.3399810435848563,
                                             0.8611363115940526};
  static const double weights[GAUSS_POINTS] = {0.3478548451374538, 0.6521451548625461, 0.6521451548625461,
                                               0.3478548451374538};
  const Boundary *boundary = &survey->setup->boundaries[face->boundary];
  const int corners = acf_topology(face->shape)->face_size[face->face];
  const bool unsteady = changes_in_time(boundary);
  for (int k = 0; k < (corners == 2 ? GAUSS_POINTS : GAUSS_POINTS * GAUSS_POINTS); k++) {
    const int i = k % GAUSS_POINTS, j = k / GAUSS_POINTS;
    const double width = corners == 3 ? (1 - nodes[j]) / 2 : 1;  // A triangle is a collapsed square
    const double on_face[] = {(1 + nodes[i]) * width - 1, nodes[j]};
    MappedFacePoint point;
    mesh_map_face_point(survey->mesh, face->shape, face->element, face->face, on_face, &point);
    const double area = point.area * weights[i] * (corners == 2 ? 1 : weights[j] * width);
    double inflow = 0;
    for (int sample = 0; sample < TIME_SAMPLES; sample++) {
      if (unsteady || !sample)
        ACF_TRY(
            record_boundary(survey, boundary, &point, sample_time(survey->setup, sample), &inflow, error));
      survey->sums.net_inflow[sample] += inflow * area;
      survey->sums.inflow[sample] += fabs(inflow) * area;
    }
  }
  return ACF_OK;
}

static AcfStatus survey_partition(Survey *survey, AcfError *error) {
  const Case *setup = survey->setup;
  ACF_SCOPED_POOL(scratch);
  const ExpressionProgram *initial = NULL;
  if (setup->has_initial_values)
    ACF_TRY(expression_compile(&scratch, setup->initial_primitives, setup->physics.primitive_count, &initial,
                               error));
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++)
    ACF_TRY(survey_elements(survey, shape, initial, error));
  for (FaceCursor face = {.face = -1}; next_boundary_face(survey->mesh, &face);)
    if (setup->boundaries[face.boundary].type->keys[0].name) ACF_TRY(survey_face(survey, &face, error));
  return ACF_OK;
}

static double longest_side(const double *lower, const double *upper) {
  return fmax(upper[0] - lower[0], fmax(upper[1] - lower[1], upper[2] - lower[2]));
}

// A periodic span, along which every boundary reaches from end to end, is no scale of the flow.
static void find_spans(const Case *setup, const Mesh *mesh, bool is_span[3]) {
  const int dimensions = mesh->partition.dimensions;
  int count = 0;
  for (int j = 0; j < dimensions; j++) is_span[j] = mesh->periodic_face_count > 0;
  for (int i = 0; i < setup->boundary_count; i++) {
    const Bounds box = boundary_box(mesh, i);
    for (int j = 0; j < dimensions; j++)
      is_span[j] &= box.upper[j] - box.lower[j] > 0.999 * (mesh->upper[j] - mesh->lower[j]);
  }
  for (int j = 0; j < dimensions; j++) count += is_span[j];
  for (int j = 0; j < dimensions; j++) is_span[j] &= count < dimensions;
}

static void measure_lengths(const Case *setup, const Mesh *mesh, FlowScales *scales) {
  bool is_span[3] = {0};
  find_spans(setup, mesh, is_span);
  scales->length = INFINITY;
  for (int j = 0; j < mesh->partition.dimensions; j++)
    if (!is_span[j]) scales->length = fmin(scales->length, mesh->upper[j] - mesh->lower[j]);
  const double narrowest = scales->length;
  for (int i = 0; i < setup->boundary_count; i++) {
    if (setup->boundaries[i].type->role != BOUNDARY_WALL) continue;
    scales->has_walls = true;
    Bounds box = boundary_box(mesh, i);
    for (int j = 0; j < 3; j++) box.upper[j] = is_span[j] ? box.lower[j] : box.upper[j];
    // A flat wall along the spans has no size of its own.
    const double size = longest_side(box.lower, box.upper);
    if (size > 1e-6 * narrowest) scales->length = fmin(scales->length, size);
  }
}

// The speed that a source or a pressure drop can give a fluid at rest.
static double driven_speed(const Survey *survey, const FlowScales *scales) {
  const Case *setup = survey->setup;
  const double drop = fmax(0, survey->peaks[OPEN_PRESSURE] + survey->peaks[MINUS_OPEN_PRESSURE]);
  const double force =
      fmax(0, survey->peaks[ACCELERATION]) + drop / longest_side(survey->mesh->lower, survey->mesh->upper);
  const double acceleration = force / scales->lowest_density, inertial = sqrt(acceleration * scales->length);
  if (scales->speed >= 0.1 * inertial) return 0;
  const double duration = setup->end_time - setup->settings.start_time;
  const double viscous = force * scales->length * scales->length / (8 * setup->physics.viscosity);
  const double limit = duration > 0 ? fmin(viscous, acceleration * duration) : viscous;
  return isfinite(limit) ? limit : inertial;
}

// For a fluid that nothing sets in motion but its own pressure.
static double resting_speed(const Case *setup, const FlowScales *scales) {
  const double duration = setup->end_time - setup->settings.start_time;
  const double candidates[] = {
      sqrt((scales->highest_pressure - scales->lowest_pressure) / scales->lowest_density),
      setup->physics.viscosity / (scales->lowest_density * scales->length),
      duration > 0 ? scales->length / duration : 0};
  for (int i = 0; i < 3; i++)
    if (candidates[i] > 0) return candidates[i];
  return 1;
}

AcfStatus survey_flow(const Case *setup, const Mesh *mesh, FlowScales *scales, AcfError *error) {
  Survey survey = {.setup = setup, .mesh = mesh};
  double *peaks = survey.peaks;
  for (int i = 0; i < PEAK_COUNT; i++) peaks[i] = -INFINITY;
  MPI_Comm comm = mesh->partition.comm;
  ACF_TRY(acf_agree(comm, survey_partition(&survey, error), error));
  MPI_Allreduce(MPI_IN_PLACE, peaks, PEAK_COUNT, MPI_DOUBLE, MPI_MAX, comm);
  MPI_Allreduce(MPI_IN_PLACE, &survey.sums, 1 + 2 * TIME_SAMPLES, MPI_DOUBLE, MPI_SUM, comm);
  *scales = (FlowScales){.speed = fmax(0, peaks[SPEED]),
                         .element_size = survey.sums.element_sizes / (double)mesh->element_count,
                         .lowest_pressure = isfinite(peaks[PRESSURE]) ? -peaks[MINUS_PRESSURE] : 0,
                         .highest_pressure = isfinite(peaks[PRESSURE]) ? peaks[PRESSURE] : 0,
                         .lowest_density = isfinite(peaks[MINUS_DENSITY]) ? -peaks[MINUS_DENSITY] : 1};
  for (int sample = 0; sample < TIME_SAMPLES; sample++) {
    if (fabs(survey.sums.net_inflow[sample]) > fabs(scales->net_inflow))
      scales->net_inflow = survey.sums.net_inflow[sample];
    scales->inflow = fmax(scales->inflow, survey.sums.inflow[sample]);
  }
  measure_lengths(setup, mesh, scales);
  scales->is_blind = !setup->has_initial_values && scales->speed == 0;
  scales->speed = fmax(scales->speed, driven_speed(&survey, scales));
  if (scales->speed == 0) scales->speed = resting_speed(setup, scales);
  return ACF_OK;
}
