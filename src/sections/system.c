// The choice of a method, for a case that leaves its system or its formulation open.
#include <math.h>
#include <string.h>

#include "planning.h"
#include "src/sections/load.h"
#include "src/sections/sections.h"
#include "src/settings/settings.h"

// A dual step costs about so many explicit stages in 2D and in 3D, and the implicit part of a semi-implicit
// step so many.
enum { DUAL_COST_2D = 200, DUAL_COST_3D = 1000, PROJECTION_COST = 2 };

// In stages for a unit of time.
static double expected_cost(const Case *setup) {
  const AcfSettings *settings = &setup->settings;
  // A mesh is fine where its flow has detail, and a dual step must resolve the passage of that.
  const double passage = 2 * point_spacing(setup) / setup->scales.speed;
  if (settings->formulation == ACF_DUAL)
    return (setup->mesh->partition.dimensions == 2 ? DUAL_COST_2D : DUAL_COST_3D) /
           fmin(settings->dt_max, passage);
  const double steps = 1 / stable_step_of(setup, settings->scheme);
  const double stages = settings->scheme == ACF_PAIRED
                            ? acf_paired_cost(&setup->mesh->partition, &settings->paired)
                            : 4 * steps;
  // A stiff source takes about two stages for each unit of its rate.
  return (setup->double_precision ? 1 : 0.55) *
         fmax(stages + PROJECTION_COST * steps, 2 * setup->scales.stiffness);
}

// A given ζ or step would make semi-implicit steps cheap and wrong, and does dual ones no harm.
static bool asks_for_dual(Case *setup) {
  Ini *ini = setup->ini;
  return ini_is_given(ini, "constants", "ac-zeta") || ini_is_given(ini, TIME_SECTION, "dt") ||
         names_iteration(setup) || ini_has_section(ini, "soln-plugin-pseudostats");
}

// Semi-implicit steps would follow the pressure that answers these only at a very high speed of sound.
static bool has_changing_push(const Case *setup) {
  bool changes = setup->settings.beds != NULL;
  for (int i = 0; i < setup->flow_rate.count; i++)
    changes |= expression_changes(setup->flow_rate.means[i].target);
  for (const Boundary *own = setup->boundaries; own < setup->boundaries + setup->boundary_count; own++) {
    changes |= own->type->follows_flow || (own->type->role == BOUNDARY_OPEN && boundary_changes_in_time(own));
    // The pressure jumps at each row of a table.
    for (int i = 0; own->type->keys[i].name; i++)
      changes |= expression_changes(own->values[i]) && expression_uses(own->values[i], OP_WAVE);
  }
  for (int j = 0; j < setup->physics.dimensions; j++) changes |= expression_changes(setup->sources[1 + j]);
  return changes;
}

// The case with another method, or NULL if that cannot take its keys.
static Case *try_method(const Case *setup, Method method, const Mesh *mesh, bool restart) {
  Case *other = NULL;
  AcfError fault;
  if (acf_agree(mesh->partition.comm, case_parse_again(setup, method, &other, &fault), &fault) == ACF_OK &&
      case_prepare(other, mesh, restart, &fault) == ACF_OK)
    return other;
  case_destroy(other);
  return NULL;
}

AcfStatus case_prepare_best(Case **setup, const Mesh *mesh, const char *system, const char *scheme,
                            AcfError *error) {
  Case *dual = *setup, *other = NULL;
  const bool restart = system != NULL, is_open = setting_is_auto(dual, SETTING_FORMULATION),
             may_be_edac = is_open && setting_is_auto(dual, SETTING_SYSTEM);
  const AcfStatus status = case_prepare(dual, mesh, restart, error);
  // A restart keeps its method if it can.
  const bool was_unsteady = restart && !strcmp(system, dual->system->name) && strcmp(scheme, "steady") != 0,
             was_semi_implicit = was_unsteady && !strcmp(scheme, "semi-implicit");
  if (may_be_edac && restart && !strcmp(system, "edac-navier-stokes"))
    other = try_method(dual, METHOD_EDAC, mesh, restart);
  const bool is_unfit =
      status == ACF_OK &&
      (was_unsteady ? !was_semi_implicit : has_changing_push(dual) || case_is_averaged(dual));
  if (!other && is_open && !asks_for_dual(dual) && !is_unfit) {
    other = try_method(dual, METHOD_SEMI_IMPLICIT, mesh, restart);
    if (other && status == ACF_OK && !was_unsteady && !(2 * expected_cost(other) < expected_cost(dual))) {
      case_destroy(other);
      other = NULL;
    }
  }
  if (!other && may_be_edac && status != ACF_OK) other = try_method(dual, METHOD_EDAC, mesh, restart);
  if (!other) return status;
  case_destroy(dual);
  *setup = other;
  return ACF_OK;
}
