#include "src/summary/sampling.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "src/base/ranks.h"
#include "src/base/vector.h"
#include "src/expression/algebra.h"
#include "src/mesh/mapping.h"

// The observer's integrands: one, and then these for each quantity. A departure is from a scalar's level.
enum { AMOUNT, SOURCE, SOURCE_SIZE, DEPARTURE, DEPARTURE_SQUARED, PER_QUANTITY };
enum { MOST_INTEGRANDS = 1 + PER_QUANTITY * LEDGER_QUANTITIES };

// The integrands over a wall whose fluid varies.
enum { AREA, DENSITY, VISCOSITY, FLUID_COUNT };

// Integrals over a boundary.
typedef struct BoundarySums {
  double area;           // That the fluid touches
  double stress_height;  // Of the first points' height times the root of the shear stress
  double outflows[LEDGER_QUANTITIES], sizes[LEDGER_QUANTITIES];
} BoundarySums;

static bool is_gas(const Case *setup) {
  return setup->system->compressibility == COMPRESSIBILITY_PHYSICAL;
}

static bool is_zero(const Expression *expression) {
  return !expression || expression_is_number(expression, 0);
}

bool has_y_plus(const Case *setup, int boundary) {
  return setup->boundaries[boundary].type->role == BOUNDARY_WALL && setup->physics.viscosity > 0 &&
         touches_fluid(setup->mesh, boundary);
}

bool reads_boundaries(const Case *setup) {
  for (int i = 0; i < setup->boundary_count; i++)
    if (setup->boundaries[i].type->role != BOUNDARY_SLIP || setup->scalar_count) return true;
  return false;
}

// A source of pressure is one of volume, times the factor of the velocity in the pressure's flux.
static const Expression *mass_source(Case *setup) {
  AcfPool *pool = &setup->pool;
  if (!reads_boundaries(setup) || is_zero(setup->sources[0])) return NUMBER(0);
  const ScopeEntry *zeta = scope_find(&setup->constants, "ac-zeta");
  if (is_gas(setup) || !zeta) return setup->sources[0];
  const bool carries_pressure = setup->system->compressibility == COMPRESSIBILITY_ARTIFICIAL;
  return DIV(setup->sources[0], carries_pressure ? ADD(zeta->meaning, STATE(0)) : zeta->meaning);
}

static AcfStatus add_observer(Sampling *sampling, Case *setup, AcfError *error) {
  AcfPool *pool = &setup->pool;
  const Expression *zero = NUMBER(0), **integrands;
  const int count = 1 + PER_QUANTITY * (1 + setup->scalar_count);
  ACF_NEW(pool, integrands, count, error);
  for (int i = 0; i < count; i++) integrands[i] = i ? zero : NUMBER(1);
  const Expression **own = integrands + 1;
  if (is_gas(setup) && reads_boundaries(setup)) own[AMOUNT] = STATE(0);
  own[SOURCE] = mass_source(setup);
  own[SOURCE_SIZE] = CALL(ABS, own[SOURCE]);
  sampling->has_observer = setup->scalar_count || !is_zero(own[AMOUNT]) || !is_zero(own[SOURCE]);
  for (int s = 0; s < setup->scalar_count; s++) {
    const int variable = case_scalar_variable(setup, s);
    own += PER_QUANTITY;
    if (s < setup->flow_scalars) continue;
    const Expression *capacity = case_capacity(pool, setup, s);
    own[AMOUNT] = MUL(capacity, STATE(variable));
    if (setup->sources[variable]) own[SOURCE] = MUL(capacity, setup->sources[variable]);
    own[SOURCE_SIZE] = CALL(ABS, own[SOURCE]);
    own[DEPARTURE] = MUL(capacity, SUB(STATE(variable), CONSTANT(setup->scales.scalars[s].middle)));
    own[DEPARTURE_SQUARED] = MUL(own[DEPARTURE], own[DEPARTURE]);
  }
  for (int i = 0; i < count; i++) ACF_TRY(expression_check(integrands[i], error));
  if (!sampling->has_observer) return ACF_OK;
  return case_add_observer(setup, &(Observer){.expression_count = count, .expressions = integrands},
                           &sampling->observer, error);
}

AcfStatus sampling_create(AcfPool *pool, Case *setup, Sampling *sampling, AcfError *error) {
  *sampling = (Sampling){.setup = setup, .pool = pool};
  setup->reads_tractions |= reads_boundaries(setup);
  for (int i = 0; i < setup->boundary_count && physics_has_viscosity_law(&setup->physics); i++)
    setup->probes_gradients |=
        has_y_plus(setup, i) && expression_uses(setup->physics.local_viscosity, OP_GRADIENT);
  ACF_NEW(pool, sampling->sums, setup->boundary_count, error);
  ACF_NEW(pool, sampling->extremes, 2 * setup->boundary_count, error);
  return add_observer(sampling, setup, error);
}

AcfStatus sampling_start(Sampling *sampling, AcfSolver *solver, AcfError *error) {
  const Case *setup = sampling->setup;
  const Physics *physics = &setup->physics;
  AcfPool *pool = sampling->pool;
  sampling->solver = solver;
  if (!reads_boundaries(setup)) return ACF_OK;
  ACF_TRY(acf_tractions_create(solver, ACF_ALL_BOUNDARIES, &sampling->tractions, error));
  ACF_NEW(pool, sampling->motions, setup->boundary_count, error);
  for (int i = 0; i < setup->boundary_count; i++)
    if (has_y_plus(setup, i)) ACF_TRY(wall_motion_create(pool, setup, i, &sampling->motions[i], error));
  if (!is_gas(setup) && !physics_has_viscosity_law(physics)) return ACF_OK;
  const Expression *one = NUMBER(1);
  const Expression *integrands[FLUID_COUNT] = {
      one, is_gas(setup) ? STATE(0) : one,
      physics_has_viscosity_law(physics) ? physics->local_viscosity : NUMBER(physics->viscosity)};
  for (int i = 0; setup->fluid && i < FLUID_COUNT; i++)
    integrands[i] = IF(setup->fluid, integrands[i], NUMBER(0));
  ACF_NEW(pool, sampling->fluids, setup->boundary_count, error);
  for (int i = 0; i < setup->boundary_count; i++)
    if (has_y_plus(setup, i))
      ACF_TRY(patch_create(pool, setup, solver, i, (int[FACE_KIND_COUNT]){1, 1, 1}, integrands, FLUID_COUNT,
                           &sampling->fluids[i], error));
  return ACF_OK;
}

static Vector normal_of(const AcfTraction *point) {
  const Vector area = vector_from(point->area, 3);
  return vector_scaled(1 / vector_length(area), area);
}

static AcfStatus find_heights(Sampling *sampling, const AcfTraction *points, int64_t count, AcfError *error) {
  const AcfCrossing *crossings = acf_tractions_crossings(sampling->tractions);
  ACF_NEW(sampling->pool, sampling->heights, count, error);
  const double *nodes[ACF_SHAPE_COUNT];
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++)
    nodes[shape] = acf_solver_points(sampling->solver, shape);
  for (int64_t i = 0; i < count; i++) {
    if (!has_y_plus(sampling->setup, crossings[i].boundary) ||
        !is_wetted(sampling->setup->mesh, &crossings[i]))
      continue;
    const AcfLocation *at = &crossings[i].location;
    MappedPoint mapped;
    mesh_map_point(sampling->setup->mesh, at->shape, at->element, at->reference, &mapped);
    const Vector normal = normal_of(&points[i]);
    sampling->heights[i] = mapping_first_height(at->shape, &mapped, at->reference, normal.x, nodes[at->shape],
                                                acf_node_count(at->shape, sampling->setup->order));
  }
  return ACF_OK;
}

// A scalar counts from its level, so that its offset does not turn an error of mass into one of its own.
static void add_point(Sampling *sampling, const AcfTraction *point, const AcfCrossing *crossing,
                      double height) {
  const Case *setup = sampling->setup;
  BoundarySums *sums = &sampling->sums[crossing->boundary];
  const double area = vector_length(vector_from(point->area, 3));
  if (is_wetted(setup->mesh, crossing)) {
    sums->area += area;
    sums->outflows[LEDGER_MASS] += crossing->flow;
    sums->sizes[LEDGER_MASS] += fabs(crossing->flow);
  }
  // What crosses a joint stays in the mesh, and the swirl is no conserved quantity.
  const int material = mesh_material(setup->mesh, crossing->location.shape, crossing->location.element);
  for (int s = setup->flow_scalars; s < setup->scalar_count && !setup->boundaries[crossing->boundary].joint;
       s++) {
    const double flow = case_conduction(setup, material, s)->capacity->value *
                            crossing->others[case_scalar_variable(setup, s) - 1 - setup->physics.dimensions] -
                        setup->scales.scalars[s].middle * crossing->carrier;
    sums->outflows[1 + s] += flow;
    sums->sizes[1 + s] += fabs(flow);
  }
  if (height == 0) return;
  const Vector normal = normal_of(point);
  const Vector friction = wall_friction(&sampling->motions[crossing->boundary], point, crossing,
                                        acf_solver_clock(sampling->solver)->time);
  const double value =
      height * sqrt(vector_length(vector_step(friction, -vector_dot(friction, normal), normal)) / area);
  double *extremes = sampling->extremes + (size_t)2 * crossing->boundary;
  sums->stress_height += area * value;
  extremes[0] = fmax(extremes[0], value);
  extremes[1] = fmax(extremes[1], -value);
}

static AcfStatus sum_boundaries(Sampling *sampling, AcfError *error) {
  MPI_Comm comm = sampling->setup->mesh->partition.comm;
  const int boundaries = sampling->setup->boundary_count;
  const AcfTraction *points;
  int64_t count;
  ACF_TRY(acf_tractions_read(sampling->tractions, &points, &count, error));
  if (!sampling->heights) ACF_TRY(find_heights(sampling, points, count, error));
  memset(sampling->sums, 0, boundaries * sizeof *sampling->sums);
  for (int i = 0; i < 2 * boundaries; i++) sampling->extremes[i] = -INFINITY;
  const AcfCrossing *crossings = acf_tractions_crossings(sampling->tractions);
  for (int64_t i = 0; i < count; i++) add_point(sampling, &points[i], &crossings[i], sampling->heights[i]);
  sum_over_ranks(comm, (double *)sampling->sums, boundaries * (int)(sizeof(BoundarySums) / sizeof(double)));
  MPI_Allreduce(MPI_IN_PLACE, sampling->extremes, 2 * boundaries, MPI_DOUBLE, MPI_MAX, comm);
  return ACF_OK;
}

// With the wall's mean density and viscosity.
static AcfStatus set_y_plus(Sampling *sampling, int boundary, Range *y_plus, AcfError *error) {
  double fluid[FLUID_COUNT] = {1, 1, sampling->setup->physics.viscosity};
  if (sampling->fluids && !sampling->setup->boundaries[boundary].is_modelled) {
    MPI_Comm comm = sampling->setup->mesh->partition.comm;
    ACF_TRY(acf_agree(comm, gauges_read(&sampling->fluids[boundary].gauges, error), error));
    patch_integrate(&sampling->fluids[boundary], comm, fluid);
  }
  const double unit = sqrt(fluid[DENSITY] * fluid[AREA]) / fluid[VISCOSITY];
  const double *extremes = sampling->extremes + (size_t)2 * boundary;
  const BoundarySums *sums = &sampling->sums[boundary];
  const Range range = {-unit * extremes[1], unit * sums->stress_height / sums->area, unit * extremes[0]};
  if (isfinite(range.mean) && range.mean >= 0) *y_plus = range;
  return ACF_OK;
}

// A wall whose flow is all round-off is solid.
static bool is_solid(const Case *setup, int boundary, const BoundarySums *sums) {
  const BoundaryRole role = setup->boundaries[boundary].type->role;
  const double noise = 32 * (setup->double_precision ? DBL_EPSILON : FLT_EPSILON) * setup->waves.speed *
                       setup->scales.lowest_density;
  return (role == BOUNDARY_WALL || role == BOUNDARY_SLIP) && sums->sizes[LEDGER_MASS] <= noise * sums->area;
}

static void set_balance(const Sampling *sampling, int q, const double *integrals, double stored,
                        Ledger *ledger) {
  const double *own = integrals + 1 + (size_t)q * PER_QUANTITY;
  double outflow = 0, sizes = own[SOURCE_SIZE] + fabs(stored);
  for (int i = 0; i < ledger->account_count; i++) {
    const BoundarySums *sums = &sampling->sums[i];
    const bool crosses = q != LEDGER_MASS || !is_solid(sampling->setup, i, sums);
    outflow += ledger->accounts[i].outflows[q].now = crosses ? sums->outflows[q] : 0;
    sizes += crosses ? sums->sizes[q] : 0;
  }
  const double rates[TERM_COUNT] = {outflow, own[SOURCE], stored, fabs(own[SOURCE] - outflow - stored),
                                    sizes / 2};
  for (Term term = 0; term < TERM_COUNT; term++) ledger->balances.terms[q][term].now = rates[term];
  // A steady flow has rates alone, which no amount can scale.
  if (sampling->setup->settings.formulation == ACF_STEADY) return;
  const double spread =
      sqrt(fmax(integrals[0] * own[DEPARTURE_SQUARED] - own[DEPARTURE] * own[DEPARTURE], 0));
  ledger->balances.varied[q] = fmax(ledger->balances.varied[q], spread);
}

AcfStatus sampling_take(Sampling *sampling, Ledger *ledger, bool *finite, AcfError *error) {
  const Case *setup = sampling->setup;
  double integrals[MOST_INTEGRANDS] = {0}, changes[MOST_INTEGRANDS] = {0}, all = 0;
  const bool stores = setup->settings.formulation != ACF_STEADY && (setup->scalar_count || is_gas(setup));
  if (sampling->tractions) ACF_TRY(sum_boundaries(sampling, error));
  if (sampling->has_observer)
    ACF_TRY(acf_observe_integrals(sampling->solver, sampling->observer, integrals, error));
  if (sampling->has_observer && stores)
    ACF_TRY(acf_observe_derivative(sampling->solver, sampling->observer, changes, error));
  for (int i = 0; i < MOST_INTEGRANDS; i++) all += integrals[i];
  for (int q = 0; q <= setup->scalar_count; q++) {
    all += changes[1 + q * PER_QUANTITY + AMOUNT];
    for (int i = 0; i < setup->boundary_count; i++) all += sampling->sums[i].sizes[q];
  }
  *finite = isfinite(all);
  if (!*finite) return ACF_OK;
  for (int q = 0; q <= setup->scalar_count; q++)
    set_balance(sampling, q, integrals, changes[1 + q * PER_QUANTITY + AMOUNT], ledger);
  for (int i = 0; i < setup->boundary_count; i++)
    if (has_y_plus(setup, i)) ACF_TRY(set_y_plus(sampling, i, &ledger->accounts[i].y_plus, error));
  return ACF_OK;
}
