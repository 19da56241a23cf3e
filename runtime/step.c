// A step of any formulation, with what follows it: the pressure level, the filter and the test for
// divergence.
#include <math.h>

#include "runtime/fields.h"
#include "runtime/stepping.h"
#include "runtime/vertices.h"

// A step stretches by up to this fraction to reach its limit, so that round-off leaves no sliver.
static const double stretch = 1e-4;

typedef struct {
  const AcfSolver *solver;
  int size;
  double *lost;   // The sum of the centres of the elements that are not finite, and their count
  double *worst;  // The centre of the element with the largest value, and that value
} Search;

static void search_element(const void *context, const AcfGroup *group, int position, double *values) {
  const Search *search = context;
  if (group->elements[position] < 0) return;
  double place[4] = {0};
  for (int i = 0; i < search->size; i++)
    place[3] = isnan(values[i]) ? INFINITY : fmax(place[3], fabs(values[i]));
  const AcfVertices vertices =
      acf_element_vertices(search->solver->layout.partition, group->shape, group->elements[position]);
  acf_vertices_centre(&vertices, place);
#pragma omp critical
  for (int j = 0; j < 4; j++) {
    if (isinf(place[3]))
      search->lost[j] += j < 3 ? place[j] : 1;
    else if (place[3] > search->worst[3])
      search->worst[j] = place[j];
  }
}

// Values that are not finite spread out evenly, so their centre is the best guess of where they began.
static AcfStatus locate_divergence(AcfSolver *solver, AcfStepReport *report, AcfError *error) {
  double lost[4] = {0}, worst[4] = {0};
  for (int g = 0; g < solver->layout.group_count; g++) {
    const AcfBlocked array = acf_field_array(solver, g, ACF_SOLUTION);
    ACF_TRY(acf_blocked_read(solver, array, search_element,
                             &(Search){solver, array.fields * array.points, lost, worst}, error));
  }
  struct {
    double value;
    int rank;
  } largest = {worst[3], solver->layout.rank};
  MPI_Allreduce(MPI_IN_PLACE, lost, 4, MPI_DOUBLE, MPI_SUM, solver->comm);
  MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE_INT, MPI_MAXLOC, solver->comm);
  MPI_Bcast(worst, 3, MPI_DOUBLE, largest.rank, solver->comm);
  for (int j = 0; j < 3; j++) report->position[j] = lost[3] > 0 ? lost[j] / lost[3] : worst[j];
  report->outcome = ACF_STEP_DIVERGED;
  return ACF_OK;
}

static AcfStatus check_finite(AcfSolver *solver, AcfStepReport *report, AcfError *error) {
  double squares[ACF_MAX_VARIABLES];
  ACF_TRY(acf_product(solver, ACF_SOLUTION, ACF_SOLUTION, (AcfTerm){0, ACF_SOLUTION}, true, squares, error));
  for (int v = 0; v < solver->variables; v++)
    if (!isfinite(squares[v])) return locate_divergence(solver, report, error);
  return ACF_OK;
}

AcfStatus acf_solver_check(AcfSolver *solver, AcfStepReport *report, AcfError *error) {
  *report = (AcfStepReport){0};
  return check_finite(solver, report, error);
}

static AcfStatus hold_pressure(AcfSolver *solver, AcfError *error) {
  double mean;
  ACF_TRY(acf_mean_pressure(solver, &mean, error));
  return acf_combine(solver, ACF_SOLUTION, &(AcfTerm){1, ACF_SOLUTION}, 1, solver->clock.mean_pressure - mean,
                     error);
}

static AcfStatus finish_step(AcfSolver *solver, AcfStepReport *report, AcfError *error) {
  const AcfSettings *settings = &solver->settings;
  AcfClock *clock = &solver->clock;
  if (report->outcome == ACF_STEP_DIVERGED) return locate_divergence(solver, report, error);
  clock->accepted++;
  clock->unconverged += report->outcome != ACF_STEP_DONE;
  const bool iterative = settings->formulation != ACF_EXPLICIT;
  const bool floating = iterative && settings->iteration.floating_pressure;
  const bool filtered = settings->filter_interval && clock->accepted % settings->filter_interval == 0;
  if (filtered) ACF_TRY(acf_apply(solver, solver->levels, ACF_FILTER, error));
  if (floating) ACF_TRY(hold_pressure(solver, error));
  if (filtered || floating) ACF_TRY(acf_apply(solver, solver->levels, ACF_TRACES, error));
  // An error estimate or a residual has shown already that the solution is finite.
  if (iterative || settings->adaptive || clock->accepted % settings->check_interval) return ACF_OK;
  return check_finite(solver, report, error);
}

AcfStatus acf_solver_step(AcfSolver *solver, double limit, const AcfListener *listener, AcfStepReport *report,
                          AcfError *error) {
  const AcfSettings *settings = &solver->settings;
  AcfClock *clock = &solver->clock;
  const AcfListener deaf = {0};
  if (!listener) listener = &deaf;
  *report = (AcfStepReport){0};
  if (settings->formulation == ACF_STEADY) {
    ACF_TRY(acf_iterate(solver, clock->time, 0, 0, listener, report, error));
    return finish_step(solver, report, error);
  }
  for (;;) {
    const double remaining = limit - clock->time;
    const bool arrives = remaining <= clock->dt * (1 + stretch);
    const double dt = arrives ? remaining : clock->dt;
    double estimate = NAN;
    if (settings->formulation == ACF_EXPLICIT)
      ACF_TRY(acf_explicit_attempt(solver, dt, &estimate, error));
    else
      ACF_TRY(acf_implicit_step(solver, dt, listener, report, error));
    const bool accepted = !(estimate >= 1);
    if (listener->attempt) listener->attempt(listener->context, clock->time, dt, accepted, estimate);
    if (accepted) {
      clock->time = arrives ? limit : clock->time + dt;
      clock->earlier_dt = clock->previous_dt;
      clock->previous_dt = dt;
    } else {
      clock->rejected++;
    }
    if (settings->adaptive && !arrives &&
        (clock->dt < settings->dt_min || clock->time + clock->dt == clock->time))
      report->outcome = ACF_STEP_DIVERGED;
    if (accepted || report->outcome == ACF_STEP_DIVERGED) return finish_step(solver, report, error);
  }
}
