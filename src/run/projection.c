#include "src/run/projection.h"

#include <math.h>

// A closed boundary keeps the velocity across it, and an open one lets through what it must.
static AcfStatus simplify_boundary(Case *projection, const Boundary *own, Boundary *simple, AcfError *error) {
  const Expression *zero = expression_number(&projection->pool, 0);
  const bool is_open = own->type->role == BOUNDARY_OPEN;
  *simple = (Boundary){.type = projection->system->boundaries};
  while (simple->type[1].name && (simple->type->role == BOUNDARY_OPEN) != is_open) simple->type++;
  for (int i = 0; simple->type->keys[i].name; i++) {
    const Expression *value = is_open ? NULL : boundary_value(own, simple->type->keys[i].name);
    simple->values[i] = value ? value : zero;
  }
  return expression_check(zero, error);
}

// One step of backward Euler for the inviscid equations, so short that the flow does not move: sound, at
// 10,000 times its speed, goes about from one solution point to the next.
AcfStatus case_for_projection(const Case *setup, Case *projection, AcfError *error) {
  const FlowScales *scales = &setup->scales;
  const System *system = setup->system->projection;
  const int solver = models_find(system->riemann_solver_names, system->default_riemann_solver);
  const double sound = 1e4 * scales->speed, step = scales->typical_size / (setup->order + 1) / sound;
  *projection = (Case){.ini = setup->ini,
                       .retries = 4,
                       .system = system,
                       .templates = setup->templates,
                       .order = setup->order,
                       .double_precision = setup->double_precision,
                       .boundary_count = setup->boundary_count,
                       .level_count = 1,
                       .levels = {{.order = setup->order,
                                   .lobatto = setup->levels->lobatto,
                                   .split = setup->levels->split,
                                   .riemann_solver = system->riemann_solvers + solver}},
                       .scales = *scales};
  for (int i = 0; i < CASE_MAX_BACKENDS; i++) projection->backends[i] = setup->backends[i];
  projection->settings =
      (AcfSettings){.formulation = ACF_DUAL,
                    .implicit_scheme = ACF_BACKWARD_EULER,
                    .dt = step,
                    .check_interval = 1,
                    .iteration = {.scheme = ACF_DAMPING,
                                  .controller = ACF_PSEUDO_SPECTRAL,
                                  .cfl = 1,
                                  .min_iterations = 1,
                                  .max_iterations = 400,
                                  .norm = ACF_NORM_ERROR,
                                  .tolerances = {INFINITY, 1e-5, 1e-5, 1e-5},
                                  .pressure_correction = true,
                                  .implicit = setup->order > 0,
                                  .floating_pressure = setup->settings.iteration.floating_pressure}};
  // The boundaries are read at the end of the step.
  projection->settings.start_time = setup->settings.start_time - step;
  AcfPool *pool = &projection->pool;
  ACF_TRY(scope_define(pool, &projection->constants, system->constants->name,
                       expression_constant(pool, sound * sound), error));
  for (int v = 0; v <= setup->physics.dimensions; v++)
    ACF_TRY(expression_check(
        projection->initial_values[v] = v ? setup->initial_values[v] : expression_number(pool, 0), error));
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++)
    projection->initial_degrees[shape] = setup->initial_degrees[shape];
  ACF_NEW(pool, projection->boundaries, setup->boundary_count, error);
  for (int i = 0; i < setup->boundary_count; i++)
    ACF_TRY(simplify_boundary(projection, &setup->boundaries[i], &projection->boundaries[i], error));
  return physics_create(pool, projection->system, setup->physics.dimensions, &projection->constants,
                        &projection->physics, error);
}
