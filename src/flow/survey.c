#include "src/flow/survey.h"

#include <math.h>
#include <string.h>

#include "src/flow/rhythm.h"
#include "src/mesh/boundary_faces.h"
#include "src/mesh/geometry/face_quadrature.h"
#include "src/mesh/mapping.h"

enum { TIME_SAMPLES = 17, FACE_DEGREE = 6, RHYTHM_PLACES = 16 };

// Each is a maximum, so that one reduction finds them all.
enum {
  SPEED,
  PRESSURE,
  MINUS_PRESSURE,
  MINUS_DENSITY,
  ACCELERATION,
  CROSSING,  // The initial velocity across a boundary, beyond the boundary's own
  BLOCKING,  // A held flow rate across one
  MINUS_PERIOD,
  PACE,
  OPEN_PRESSURE,  // These two at each time
  MINUS_OPEN_PRESSURE = OPEN_PRESSURE + TIME_SAMPLES,
  SCALAR = MINUS_OPEN_PRESSURE + TIME_SAMPLES,  // The rest for each scalar
  MINUS_SCALAR = SCALAR + CASE_MAX_SCALARS,
  FLUX = MINUS_SCALAR + CASE_MAX_SCALARS,
  FLUX_SLOPE = FLUX + CASE_MAX_SCALARS,
  SOURCE = FLUX_SLOPE + CASE_MAX_SCALARS,
  BUOYANCY = SOURCE + CASE_MAX_SCALARS,
  PEAK_COUNT = BUOYANCY + CASE_MAX_SCALARS
};

typedef struct {
  const Case *setup;
  const Mesh *mesh;
  double middles[ACF_MAX_VARIABLES];  // Of the scalars, among zeros
  double peaks[PEAK_COUNT];
  struct {
    double sizes, log_sizes;
    double divergence[2];  // The squares of the initial one, and of its terms
    double net_inflow[TIME_SAMPLES], inflow[TIME_SAMPLES];
  } sums;
} Survey;

static void raise_peak(Survey *survey, int peak, double value) {
  survey->peaks[peak] = fmax(survey->peaks[peak], value);
}

static void raise_size(Survey *survey, int peak, double value) {
  if (isfinite(value)) raise_peak(survey, peak, fabs(value));
}

static void centre_scalars(const Case *setup, double *states) {
  for (int s = 0; s < setup->scalar_count; s++)
    states[case_scalar_variable(setup, s)] = setup->scales.scalars[s].middle;
}

// The change of a formula with a scalar, from its middle towards its highest value.
static double slope_of(const Case *setup, const Expression *formula, const ExpressionInputs *at, int scalar) {
  const ScalarScales *scales = &setup->scales.scalars[scalar];
  const double step = scales->range > 0     ? scales->range / 2
                      : scales->middle != 0 ? 1e-3 * fabs(scales->middle)
                                            : 1;
  double states[ACF_MAX_VARIABLES];
  memcpy(states, at->states, sizeof states);
  states[case_scalar_variable(setup, scalar)] += step;
  ExpressionInputs moved = *at;
  moved.states = states;
  return (expression_evaluate(formula, &moved) - expression_evaluate(formula, at)) / step;
}

// The steeper of a flux's slopes at the scalar's middle, and at the value to which it drives the boundary
// against diffusion. Radiation's may differ a hundredfold.
static double steepest_slope(const Case *setup, const Expression *flux, const ExpressionInputs *at,
                             int scalar) {
  const double first = fabs(slope_of(setup, flux, at, scalar));
  const double conductance = setup->scalars[scalar].diffusivity / setup->scales.length;
  double near = 0, far = expression_evaluate(flux, at) / (conductance + first), states[ACF_MAX_VARIABLES];
  if (!expression_uses(flux, OP_STATE) || !isfinite(far)) return first;
  const int v = case_scalar_variable(setup, scalar);
  memcpy(states, at->states, sizeof states);
  ExpressionInputs moved = *at;
  moved.states = states;
  for (int halving = 0; halving < 16; halving++) {
    const double rise = (near + far) / 2;
    states[v] = at->states[v] + rise;
    *((expression_evaluate(flux, &moved) - conductance * rise) * rise > 0 ? &near : &far) = rise;
  }
  return fmax(first, fabs(slope_of(setup, flux, &moved, scalar)));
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
  for (int s = 0; s < survey->setup->scalar_count; s++) {
    raise_peak(survey, SCALAR + s, primitives[case_scalar_variable(survey->setup, s)]);
    raise_peak(survey, MINUS_SCALAR + s, -primitives[case_scalar_variable(survey->setup, s)]);
  }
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

// Multiples of the golden ratio spread over the run, and fall in step with no period.
static double sample_time(const Case *setup, int sample) {
  const double start = setup->settings.start_time;
  return start + (setup->end_time - start) * fmod(sample * 0.6180339887498949, 1);
}

// Whether an element is among some `wanted` of `count`, which do not depend on the ranks.
static bool is_chosen(const AcfElements *elements, int64_t element, int64_t count, int wanted) {
  return fmod((double)elements->numbers[element] * 0.6180339887498949, 1) * (double)count < wanted;
}

static void record_rhythm(Survey *survey, const Expression *value, const ExpressionInputs *at) {
  if (!value || !expression_uses(value, OP_TIME)) return;
  FlowScales own = {.period = INFINITY};
  survey_rhythm(survey->setup, value, at, &own);
  raise_peak(survey, MINUS_PERIOD, -own.period);
  raise_peak(survey, PACE, own.pace);
}

// The sources at the initial values. Only chosen elements are followed through the run.
static void record_sources(Survey *survey, const double *position, const double *primitives, bool chosen) {
  const Case *setup = survey->setup;
  const Physics *physics = &setup->physics;
  const ExpressionInputs given = {.variable_count = physics->primitive_count, .states = primitives};
  double states[ACF_MAX_VARIABLES] = {0};
  for (int v = 0; primitives && v < physics->primitive_count; v++)
    states[v] = expression_evaluate(physics->variables[v], &given);
  centre_scalars(setup, states);
  ExpressionInputs at = {.variable_count = physics->variable_count, .positions = position, .states = states};
  for (int j = 0; j < physics->dimensions + setup->scalar_count; j++) {
    const Expression *source = setup->sources[physics->velocity + j];
    if (chosen) record_rhythm(survey, source, &at);
    for (int sample = 0; sample < (!expression_uses(source, OP_TIME) ? 1
                                   : chosen                          ? TIME_SAMPLES
                                                                     : 2);
         sample++) {
      at.time = sample_time(setup, sample);
      const bool is_force = j < physics->dimensions;
      raise_size(survey, is_force ? ACCELERATION : SOURCE + j - physics->dimensions,
                 expression_evaluate(source, &at));
      for (int s = 0; is_force && s < setup->scalar_count; s++)
        raise_size(survey, BUOYANCY + s, slope_of(setup, source, &at, s));
    }
  }
}

static void record_divergence(Survey *survey, const double *terms) {
  double sum = 0, squares = 0;
  for (int j = 0; j < survey->setup->physics.dimensions; j++) sum += terms[j], squares += terms[j] * terms[j];
  if (!isfinite(squares)) return;
  survey->sums.divergence[0] += sum * sum;
  survey->sums.divergence[1] += squares;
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

// `initial` gives the primitives, and then the terms of the velocity's divergence.
static AcfStatus survey_elements(Survey *survey, AcfShape shape, const ExpressionProgram *initial,
                                 AcfError *error) {
  static const double volumes[ACF_SHAPE_COUNT] = {2, 4, 4.0 / 3, 8.0 / 3, 4, 8};
  const AcfElements *elements = &survey->mesh->partition.elements[shape];
  if (!elements->count) return ACF_OK;
  const AcfTopology *topology = acf_topology(shape);
  const int dimensions = topology->dimensions, samples = topology->vertex_count;
  const int primitives = survey->setup->physics.primitive_count;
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
    double positions[ACF_MAX_VERTICES][3], results[ACF_MAX_VERTICES * (ACF_MAX_VARIABLES + 3)], volume = 0;
    for (int k = 0; k < samples; k++) {
      MappedPoint mapped;
      mapping_apply(dimensions, (int)nodes, elements->nodes + element * nodes * dimensions,
                    basis + k * stride, basis + k * stride + nodes, &mapped);
      memcpy(positions[k], mapped.position, sizeof positions[k]);
      volume += fabs(mapped.determinant) * volumes[shape] / samples;
    }
    survey->sums.sizes += pow(volume, 1.0 / dimensions);
    survey->sums.log_sizes += log(volume) / dimensions;
    const ExpressionInputs inputs = {.time = survey->setup->settings.start_time, .positions = positions[0]};
    if (initial && !expression_run(initial, &inputs, samples, results)) return expression_check(NULL, error);
    for (int k = 0; initial && k < samples; k++) {
      const double *row = results + (size_t)k * (primitives + dimensions);
      ACF_TRY(record_interior(survey, row, positions[k], error));
      record_divergence(survey, row + primitives);
    }
    if (survey->setup->has_sources)
      record_sources(survey, positions[0], initial ? results : NULL,
                     is_chosen(elements, element, survey->mesh->element_count, RHYTHM_PLACES));
  }
  return ACF_OK;
}

enum { BOUNDARY_FORMULAS = BOUNDARY_MAX_VALUES + CASE_MAX_SCALARS };

// The type's values, and then the scalars' conditions. It may be NULL.
static const Expression *boundary_formula(const Boundary *boundary, int index) {
  if (index < BOUNDARY_MAX_VALUES) return boundary->values[index];
  const ScalarCondition *condition = &boundary->scalars[index - BOUNDARY_MAX_VALUES];
  return condition->value ? condition->value : condition->flux;
}

static bool changes_in_time(const Boundary *boundary) {
  for (int i = 0; i < BOUNDARY_FORMULAS; i++)
    if (boundary_formula(boundary, i) && expression_uses(boundary_formula(boundary, i), OP_TIME)) return true;
  return false;
}

// Puts the given values among the primitives.
static AcfStatus record_scalars(Survey *survey, const Boundary *boundary, const ExpressionInputs *at,
                                double *primitives, AcfError *error) {
  const Case *setup = survey->setup;
  for (int s = 0; s < setup->scalar_count; s++) {
    const ScalarCondition *condition = &boundary->scalars[s];
    if (condition->flux) {
      raise_size(survey, FLUX + s, expression_evaluate(condition->flux, at));
      raise_size(survey, FLUX_SLOPE + s, steepest_slope(setup, condition->flux, at, s));
    }
    if (!condition->value) continue;
    const double value = primitives[case_scalar_variable(setup, s)] =
        expression_evaluate(condition->value, at);
    ACF_TRY(check_finite(survey, boundary->section, setup->scalars[s].name, value, at, error));
  }
  return ACF_OK;
}

static AcfStatus record_boundary(Survey *survey, const Boundary *boundary, const MappedFacePoint *point,
                                 int sample, double *inflow, AcfError *error) {
  const Physics *physics = &survey->setup->physics;
  const ExpressionInputs at = {
      .time = sample_time(survey->setup, sample), .positions = point->position, .states = survey->middles};
  double primitives[ACF_MAX_VARIABLES];
  for (int i = 0; i < ACF_MAX_VARIABLES; i++) primitives[i] = NAN;
  ACF_TRY(record_scalars(survey, boundary, &at, primitives, error));
  for (int i = 0; boundary->type->keys[i].name; i++) {
    if (!boundary->values[i]) continue;
    const char *key = boundary->type->keys[i].name;
    const double value = expression_evaluate(boundary->values[i], &at);
    ACF_TRY(check_finite(survey, boundary->section, key, value, &at, error));
    const int primitive = physics_find_primitive(physics, key);
    if (primitive >= 0) primitives[primitive] = value;
  }
  for (int i = sample; i < (changes_in_time(boundary) ? sample + 1 : TIME_SAMPLES); i++) {
    raise_peak(survey, OPEN_PRESSURE + i, primitives[physics->pressure]);
    raise_peak(survey, MINUS_OPEN_PRESSURE + i, -primitives[physics->pressure]);
  }
  *inflow = 0;
  for (int j = 0; j < physics->dimensions && !isnan(primitives[physics->velocity]); j++)
    *inflow -= primitives[physics->velocity + j] * point->normal[j];
  return record(survey, boundary->section, primitives, point->position, error);
}

static void record_crossing(Survey *survey, const MappedFacePoint *point, double inflow) {
  const Case *setup = survey->setup;
  const ExpressionInputs at = {.time = setup->settings.start_time, .positions = point->position};
  for (int j = 0; j < setup->physics.dimensions; j++)
    inflow +=
        expression_evaluate(setup->initial_primitives[setup->physics.velocity + j], &at) * point->normal[j];
  if (isfinite(inflow)) raise_peak(survey, CROSSING, fabs(inflow));
}

static AcfStatus survey_face(Survey *survey, const FaceCursor *face, const FaceRule *rule, AcfError *error) {
  const Boundary *boundary = &survey->setup->boundaries[face->boundary];
  const FlowRate *rate = &survey->setup->flow_rate;
  const bool unsteady = changes_in_time(boundary), closed = boundary->type->role != BOUNDARY_OPEN;
  const bool chosen = is_chosen(&survey->mesh->partition.elements[face->shape], face->element,
                                survey->mesh->boundaries[face->boundary].face_count, RHYTHM_PLACES);
  for (int k = 0; k < rule->count; k++) {
    MappedFacePoint point;
    mesh_map_face_point(survey->mesh, face->shape, face->element, face->face, rule->points[k], &point);
    const double area = point.area * rule->weights[k];
    for (int key = 0; chosen && k == 1 && key < BOUNDARY_FORMULAS; key++)
      record_rhythm(survey, boundary_formula(boundary, key),
                    &(ExpressionInputs){.positions = point.position, .states = survey->middles});
    double inflow = 0, blocking = 0;
    for (const HeldMean *mean = rate->means; mean < rate->means + rate->count; mean++)
      blocking += mean->target * point.normal[mean->direction];
    raise_size(survey, BLOCKING, blocking);
    for (int sample = 0; sample < TIME_SAMPLES; sample++) {
      if (unsteady || !sample) ACF_TRY(record_boundary(survey, boundary, &point, sample, &inflow, error));
      if (!sample && closed && survey->setup->has_initial_values) record_crossing(survey, &point, inflow);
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
  if (setup->has_initial_values) {
    const Physics *physics = &setup->physics;
    const Expression *formulas[ACF_MAX_VARIABLES + 3];
    memcpy(formulas, setup->initial_primitives, sizeof setup->initial_primitives);
    for (int j = 0; j < physics->dimensions; j++) {
      const Expression *term = expression_differentiate(&scratch, formulas[physics->velocity + j], j);
      // A derivative may be over the limits that its formula keeps.
      if (expression_check(term, error) != ACF_OK) term = expression_number(&scratch, 0);
      formulas[physics->primitive_count + j] = term;
    }
    ACF_TRY(expression_compile(&scratch, formulas, physics->primitive_count + physics->dimensions, &initial,
                               error));
  }
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++)
    ACF_TRY(survey_elements(survey, shape, initial, error));
  FaceRule rules[FACE_KIND_COUNT];
  for (int kind = 0; kind < FACE_KIND_COUNT; kind++) quadrature_on_face(2 + kind, FACE_DEGREE, &rules[kind]);
  for (FaceCursor face = {.face = -1}; next_boundary_face(survey->mesh, &face);)
    ACF_TRY(survey_face(survey, &face, &rules[acf_topology(face.shape)->face_size[face.face] - 2], error));
  return ACF_OK;
}

static ScalarScales summarise_scalar(const double *peaks) {
  const bool given = isfinite(peaks[SCALAR]);
  return (ScalarScales){.middle = given ? (peaks[SCALAR] - peaks[MINUS_SCALAR]) / 2 : 0,
                        .range = given ? peaks[SCALAR] + peaks[MINUS_SCALAR] : 0,
                        .flux = fmax(0, peaks[FLUX]),
                        .slope = fmax(0, peaks[FLUX_SLOPE]),
                        .source = fmax(0, peaks[SOURCE]),
                        .buoyancy = fmax(0, peaks[BUOYANCY])};
}

static void summarise(const Survey *survey, FlowScales *scales) {
  const double *peaks = survey->peaks, elements = (double)survey->mesh->element_count;
  const double *divergence = survey->sums.divergence;
  const bool has_pressure = isfinite(peaks[PRESSURE]);
  *scales = (FlowScales){.speed = fmax(0, peaks[SPEED]),
                         .length = scales->length,
                         .width = scales->width,
                         .extent = scales->extent,
                         .has_walls = scales->has_walls,
                         .is_confined = scales->is_confined,
                         .element_size = survey->sums.sizes / elements,
                         .typical_size = exp(survey->sums.log_sizes / elements),
                         .period = -peaks[MINUS_PERIOD],
                         .pace = fmax(0, peaks[PACE]),
                         .lowest_pressure = has_pressure ? -peaks[MINUS_PRESSURE] : 0,
                         .highest_pressure = has_pressure ? peaks[PRESSURE] : 0,
                         .lowest_density = isfinite(peaks[MINUS_DENSITY]) ? -peaks[MINUS_DENSITY] : 1};
  for (int s = 0; s < survey->setup->scalar_count; s++) scales->scalars[s] = summarise_scalar(peaks + s);
  scales->is_duct =
      peaks[BLOCKING] < 1e-3 * survey->setup->flow_rate.speed && survey->setup->flow_rate.speed > 0;
  // The faces of a curved wall only approximate it, so a flow along the true wall crosses them a little.
  scales->starts_divergent = peaks[CROSSING] > 0.05 * scales->speed || divergence[0] > 1e-6 * divergence[1];
  for (int sample = 0; sample < TIME_SAMPLES; sample++) {
    if (fabs(survey->sums.net_inflow[sample]) > fabs(scales->net_inflow))
      scales->net_inflow = survey->sums.net_inflow[sample];
    scales->inflow = fmax(scales->inflow, survey->sums.inflow[sample]);
    scales->pressure_drop =
        fmax(scales->pressure_drop, peaks[OPEN_PRESSURE + sample] + peaks[MINUS_OPEN_PRESSURE + sample]);
  }
}

AcfStatus survey_flow(const Case *setup, const Mesh *mesh, FlowScales *scales, double *acceleration,
                      AcfError *error) {
  Survey survey = {.setup = setup, .mesh = mesh};
  for (int i = 0; i < PEAK_COUNT; i++) survey.peaks[i] = -INFINITY;
  centre_scalars(setup, survey.middles);
  MPI_Comm comm = mesh->partition.comm;
  ACF_TRY(acf_agree(comm, survey_partition(&survey, error), error));
  MPI_Allreduce(MPI_IN_PLACE, survey.peaks, PEAK_COUNT, MPI_DOUBLE, MPI_MAX, comm);
  MPI_Allreduce(MPI_IN_PLACE, &survey.sums, sizeof survey.sums / sizeof(double), MPI_DOUBLE, MPI_SUM, comm);
  summarise(&survey, scales);
  *acceleration = fmax(0, survey.peaks[ACCELERATION]) / scales->lowest_density;
  return ACF_OK;
}
