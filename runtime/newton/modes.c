#include "runtime/newton/modes.h"

#include <math.h>

#include "runtime/fields/arithmetic.h"
#include "runtime/newton/gmres.h"

// Arnoldi's method has up to so many of the first vectors, and keeps half when they run out. GMRES has the
// rest.
enum { OUTER = 18 };
enum { LEAST_STEPS = 6, MOST_STEPS = 200, MOST_CYCLES = 200 };

typedef struct {
  const AcfSpace *space;
  const double *weights;
} Noise;

// A value for each element, that no symmetry of the flow shares and no partition changes.
static void fill_noise(void *context, const AcfBlocked *array, int position, double *values) {
  const Noise *noise = context;
  const AcfElements *elements = &noise->space->layout.partition->elements[array->group->shape];
  uint64_t bits = (uint64_t)elements->numbers[acf_element_at(array->group, position)] + 1;
  for (int v = 0; v < array->fields; v++) {
    for (int round = 0; round < 3; round++) bits = (bits ^ bits >> 31) * 0x9e3779b97f4a7c15U;
    const double value = v < noise->space->primary ? (ldexp((double)bits, -63) - 1) / noise->weights[v] : 0;
    for (int point = 0; point < array->points; point++) *values++ = value;
  }
}

// A step multiplies a mode by shift/(shift - rate). This gives the growth over the shift, unless the step
// nearly removes the mode, so that the errors of the solves could pass for growth.
static double growth_of(double complex factor) {
  return cabs(factor) > 0.1 || creal(factor) > fabs(cimag(factor)) ? creal(1 - 1 / factor) : NAN;
}

// How well the steps are solved.
typedef struct {
  double neutral;        // The rate of growth that must be told from zero
  double strictness;     // A factor on their tolerance
  double amplification;  // In the latest
  double left;           // The largest part of a residual; NAN once the search has failed
} Solves;

// Takes a step of backward Euler from vector `from`, and makes vector `to` of it. The pressure is no part of
// these.
static AcfStatus take_step(AcfKrylov *krylov, int from, int to, double *parts, Solves *solves,
                           AcfError *error) {
  const AcfNonlinear *nonlinear = krylov->nonlinear;
  AcfLevel *level = nonlinear->space->levels;
  const double shift = nonlinear->space->now.implicit, increment = acf_krylov_increment(krylov);
  {
    ACF_BORROW(level, load, error);
    ACF_TRY(acf_krylov_combine(krylov, (AcfSpan){from, from}, &(double){1}, load, false, shift, error));
    ACF_TRY(acf_krylov_precondition(krylov, load, increment, error));
  }
  const double tolerance = fmin(0.03, 3 * solves->neutral / shift);
  AcfLinearSolve solve = {
      .lowest = from + 1,
      .most_cycles = MOST_CYCLES,
      .reduction = fmax(solves->strictness * tolerance / solves->amplification, increment),
      .most_growth = INFINITY};
  ACF_TRY(acf_krylov_weigh(krylov, true, error));
  ACF_TRY(acf_gmres(krylov, increment, &solve, error));
  const double left = solve.end / solve.start;
  solves->amplification = fmax(solve.amplification, 1);
  solves->left = left < 0.1 && !solve.unstable ? fmax(left, solves->left) : NAN;
  ACF_TRY(acf_krylov_weigh(krylov, false, error));
  // A second pass restores the orthogonality that single precision loses.
  double again[KRYLOV_VECTORS];
  ACF_TRY(acf_krylov_extend(krylov, (AcfSpan){0, to}, level->solution, 1, 1, parts, error));
  ACF_TRY(acf_krylov_extend(krylov, (AcfSpan){0, to}, level->solution, 1, 1, again, error));
  for (int j = 0; j < to; j++) parts[j] += parts[to] * again[j];
  parts[to] *= again[to];
  return ACF_OK;
}

static AcfStatus start_from_noise(AcfKrylov *krylov, Solves *solves, AcfError *error) {
  const AcfNonlinear *nonlinear = krylov->nonlinear;
  AcfField *solution = nonlinear->space->levels->solution;
  double length;
  ACF_TRY(
      acf_field_visit(solution, ACF_WRITE, fill_noise, &(Noise){nonlinear->space, krylov->weights}, error));
  ACF_TRY(ACF_SUM_OF(solution, error, {1, solution}, {1, nonlinear->earlier}));
  ACF_TRY(acf_krylov_weigh(krylov, false, error));
  ACF_TRY(acf_krylov_extend(krylov, (AcfSpan){0, 0}, solution, 1, 1, &length, error));
  // A first step removes its divergence.
  return take_step(krylov, 0, 0, &length, solves, error);
}

static AcfStatus start_from_mode(AcfKrylov *krylov, const AcfArnoldi *own, Solves *solves, AcfError *error) {
  AcfSquare first = {0};
  for (int j = 0; j < own->size; j++) first[0][j] = own->pairs->vector[j];
  ACF_TRY(acf_krylov_rotate(krylov, (AcfSpan){0, own->size - 1}, first, 1, error));
  return take_step(krylov, 0, 0, &(double){0}, solves, error);
}

static AcfStatus add_vector(AcfKrylov *krylov, AcfArnoldi *own, Solves *solves, AcfError *error) {
  double newest[KRYLOV_VECTORS] = {0};
  if (own->size + 1 == OUTER) {
    AcfSquare rows;
    acf_arnoldi_restart(own, (double[KRYLOV_VECTORS]){[OUTER - 1] = 1}, OUTER / 2, rows);
    ACF_TRY(acf_krylov_rotate(krylov, (AcfSpan){0, OUTER - 1}, rows, own->size + 1, error));
  }
  ACF_TRY(take_step(krylov, own->size, own->size + 1, own->columns[own->size], solves, error));
  newest[++own->size] = 1;
  acf_arnoldi_pairs(own, newest, growth_of);
  return ACF_OK;
}

// Moves the state along a real mode by a third of its variation.
static AcfStatus follow(const AcfKrylov *krylov, const AcfArnoldi *own, const AcfField *guess,
                        AcfError *error) {
  AcfField *solution = krylov->nonlinear->space->levels->solution;
  double parts[KRYLOV_VECTORS];
  ACF_TRY(acf_copy(solution, guess, error));
  ACF_TRY(acf_krylov_extend(krylov, (AcfSpan){0, own->size}, solution, 1, 1, parts, error));
  return acf_krylov_combine(krylov, (AcfSpan){0, own->size - 1}, own->pairs->vector, solution, true,
                            copysign(1.0 / 3, acf_dot(parts, own->pairs->vector, own->size)), error);
}

// Arnoldi's method from the first vector, until the mode is known or the search has failed.
static AcfStatus search(AcfKrylov *krylov, const AcfListener *listener, Solves *solves, AcfArnoldi *own,
                        AcfMode *mode, AcfError *error) {
  const double shift = krylov->nonlinear->space->now.implicit;
  *own = (AcfArnoldi){0};
  for (int steps = 1; !isnan(solves->left) && steps <= MOST_STEPS; steps++) {
    ACF_TRY(add_vector(krylov, own, solves, error));
    if (listener->interrupted && listener->interrupted(listener->context)) break;
    if (!own->count || isnan(solves->left)) continue;
    const double complex factor = own->pairs->value, rate = shift * (1 - 1 / factor);
    const double residual = shift * own->pairs->residual / pow(cabs(factor), 2);
    *mode = (AcfMode){.growth = creal(rate),
                      .frequency = fabs(cimag(rate)),
                      .uncertainty = residual + solves->left / 4 * cabs(shift - rate)};
    if (steps >= LEAST_STEPS && residual <= fmax(0.1 * fabs(mode->growth), 0.2 * solves->neutral))
      return ACF_OK;
  }
  *mode = (AcfMode){.growth = NAN};
  return ACF_OK;
}

AcfStatus acf_leading_mode(AcfKrylov *krylov, double neutral, const AcfField *guess,
                           const AcfListener *listener, AcfMode *mode, AcfError *error) {
  const AcfNonlinear *nonlinear = krylov->nonlinear;
  AcfArnoldi own;
  Solves solves = {neutral, .strictness = 1, .amplification = 3};
  ACF_TRY(start_from_noise(krylov, &solves, error));
  ACF_TRY(search(krylov, listener, &solves, &own, mode, error));
  // A stream may amplify a disturbance a thousandfold before it carries it out, and the errors of the solves
  // then pass for a mode that grows. So such a mode must outlast solves that are far stricter.
  for (double before = 0; mode->growth > neutral && fabs(mode->growth - before) > mode->growth / 4 &&
                          solves.strictness > acf_krylov_increment(krylov);) {
    before = mode->growth;
    solves = (Solves){neutral, .strictness = solves.strictness / 100, .amplification = solves.amplification};
    ACF_TRY(start_from_mode(krylov, &own, &solves, error));
    ACF_TRY(search(krylov, listener, &solves, &own, mode, error));
  }
  // Round-off splits a double real eigenvalue, as of rolls that may lie anywhere, into a complex pair.
  if (mode->frequency < 1e-3 * fabs(mode->growth)) mode->frequency = 0;
  mode->is_followed = guess && mode->growth > neutral && mode->frequency == 0;
  if (mode->is_followed) return follow(krylov, &own, guess, error);
  return acf_copy(nonlinear->space->levels->solution, nonlinear->earlier, error);
}
