#include "src/run/start.h"

#include <math.h>
#include <string.h>

#include "src/flow/initial.h"
#include "src/flow/scales.h"
#include "src/solution/snapshot.h"

// Replaces the velocity, and any gradient of it that the system stores.
static AcfStatus take_velocity(const Snapshot *projected, const Physics *physics, AcfShape shape,
                               const double *points, double *values, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  const size_t count = acf_node_count(shape, projected->order), dimensions = physics->dimensions;
  const bool gradients = physics->variable_count > physics->primitive_count;
  Tabulation tabulation;
  ACF_TRY(tabulation_create(&scratch, projected, shape, (int)count, &tabulation, error));
  for (size_t point = 0; point < count; point++)
    tabulation_place(&tabulation, (int)point, points + point * dimensions);
  for (int64_t element = 0; element < projected->mesh->partition.elements[shape].count; element++) {
    double *own = values + element * physics->variable_count * count;
    memcpy(own + count, projected->values[shape] + (element * projected->count + 1) * count,
           dimensions * count * sizeof *own);
    for (size_t point = 0; gradients && point < count; point++) {
      const Probe probe = probe_at(&tabulation, element, (int)point);
      const VelocityGradient velocity = probe_velocity_gradient(&probe);
      for (size_t k = 0; k < dimensions * dimensions; k++)
        own[(physics->primitive_count + k) * count + point] =
            velocity.gradient[k / dimensions][k % dimensions];
    }
  }
  return ACF_OK;
}

// `setup` is the session's own case, or that of its projection.
static AcfStatus write_shape(const Session *session, const Case *setup, AcfSolver *solver,
                             const Snapshot *projected, AcfShape shape, AcfError *error) {
  const int64_t count = session->mesh->partition.elements[shape].count;
  if (!count) return ACF_OK;
  ACF_SCOPED_POOL(scratch);
  const double *points = acf_solver_points(solver, shape);
  double *values;
  ACF_NEW(&scratch, values, count * setup->physics.variable_count * acf_node_count(shape, setup->order),
          error);
  ACF_TRY(initial_values(setup, session->mesh, shape, points, values, error));
  if (projected) ACF_TRY(take_velocity(projected, &setup->physics, shape, points, values, error));
  return acf_solver_write(solver, 0, shape, values, error);
}

static AcfStatus start(const Session *session, const Case *setup, AcfSolver *solver,
                       const Snapshot *projected, AcfError *error) {
  AcfStatus status = ACF_OK;
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT && status == ACF_OK; shape++)
    status = write_shape(session, setup, solver, projected, shape, error);
  ACF_TRY(acf_agree(session->comm, status, error));
  return acf_solver_start(solver, NULL, false, error);
}

static AcfStatus project(AcfPool *pool, const Session *session, AcfSolver *solver, Snapshot *projected,
                         AcfError *error) {
  const Case *projection = &session->projection;
  case_fill_control(projection, acf_solver_control(solver));
  ACF_TRY(start(session, projection, solver, NULL, error));
  AcfStepReport report;
  ACF_TRY(acf_solver_step(solver, INFINITY, NULL, &report, error));
  if (report.outcome == ACF_STEP_DIVERGED)
    return ACF_FAIL(error, ACF_FAILED,
                    "the projection of the initial velocity diverged; set [soln-ics] project = false");
  if (report.residuals[1] > 1e-2 && session->log)
    fprintf(session->log, "warning: the projection left an error of about %.2g %% in the initial velocity\n",
            100 * report.residuals[1]);
  return snapshot_take(pool, session->mesh, &projection->physics, solver, projected, error);
}

// Makes the initial velocity divergence-free, with a solver of its own that is gone on return.
static AcfStatus start_project(AcfPool *pool, const Session *session, Snapshot *projected, AcfError *error) {
  if (session->log)
    fputs(
        "note: the initial velocity is projected first, to be divergence-free and to fit the boundaries; "
        "[soln-ics] project = false keeps it\n",
        session->log);
  AcfSolver *solver;
  ACF_TRY(acf_solver_create(session->device, session->projection_bundle, &session->mesh->partition,
                            &session->projection.settings, &solver, error));
  const AcfStatus status = project(pool, session, solver, projected, error);
  acf_solver_destroy(solver);
  return status;
}

// A run goes on with the scale that it had reached, unless the new case has other scales.
static AcfStatus resume(Session *session, AcfError *error) {
  const FlowScales *scales = &session->setup->scales;
  const double *steering = session->restart->steering;
  const bool same = fabs(steering[STEERING_FIRST_SPEED] - scales->first_speed) <= 1e-9 * scales->first_speed;
  AcfControl *control = acf_solver_control(session->solver);
  control->slowness = steering[STEERING_SLOWNESS];
  if (steering[STEERING_CAUTION] > 0 && session->setup->retries)
    control->caution = steering[STEERING_CAUTION];
  if (same && session->setup->followers && steering[STEERING_SPEED] > 1.1 * scales->speed)
    ACF_TRY(session_follow(session, steering[STEERING_SPEED], error));
  return solution_restore(session->restart, session->setup, session->mesh, session->solver, error);
}

AcfStatus start_solver(Session *session, AcfError *error) {
  if (session->solver) acf_solver_destroy(session->solver);
  session->solver = NULL;
  ACF_SCOPED_POOL(scratch);
  Snapshot projected;
  const bool projects = session->setup->projects;
  if (projects) ACF_TRY(start_project(&scratch, session, &projected, error));
  ACF_TRY(acf_solver_create(session->device, session->bundle, &session->mesh->partition,
                            &session->setup->settings, &session->solver, error));
  case_fill_control(session->setup, acf_solver_control(session->solver));
  if (session->restart) return resume(session, error);
  return start(session, session->setup, session->solver, projects ? &projected : NULL, error);
}
