// The form of the convective terms in quads and hexes, and the common flux that goes with it.
#include "src/sections/sections.h"

static bool names_key(const Case *setup, const char *prefix, const char *key) {
  int cursor = 0;
  for (const char *section; (section = ini_next_section(setup->ini, prefix, &cursor));)
    if (ini_has(setup->ini, section, key)) return true;
  return false;
}

static bool names_discretisation(const Case *setup) {
  return names_key(setup, "solver-elements-", "soln-pts") ||
         names_key(setup, "solver-interfaces-", "flux-pts") ||
         ini_has(setup->ini, "solver-interfaces", "riemann-solver") ||
         ini_has(setup->ini, "solver", "anti-alias") || ini_has_section(setup->ini, "soln-filter");
}

// Gauss's points are the more accurate for a flow that is nearly resolved. At low orders, or without the
// cascade of three dimensions, they mostly survive one that is not.
static bool suits_split_form(const Case *setup) {
  return setup->system->splits && setup->settings.formulation == ACF_EXPLICIT && setup->order >= 4 &&
         setup->physics.dimensions == 3 && is_under_resolved(setup) && !names_discretisation(setup);
}

int default_riemann_solver(const Case *setup, bool paired) {
  const System *system = setup->system;
  const bool splits = setup->splits && setup->settings.formulation == ACF_EXPLICIT;
  const char *const wanted[] = {splits ? system->split_riemann_solver : NULL,
                                paired && is_under_resolved(setup) ? system->paired_riemann_solver : NULL,
                                system->default_riemann_solver};
  int choice = -1;
  for (int i = 0; choice < 0 && i < 3; i++) choice = models_find(system->riemann_solver_names, wanted[i]);
  return choice;
}

const RiemannSolver *riemann_solver_if_paired(Case *setup) {
  int choice = default_riemann_solver(setup, true);
  AcfError later;  // read_levels reports it
  (void)ini_choice(setup->ini, "solver-interfaces", "riemann-solver", setup->system->riemann_solver_names,
                   &choice, &later);
  return &setup->system->riemann_solvers[choice];
}

AcfStatus read_volume_form(Case *setup, const Mesh *mesh, AcfError *error) {
  static const char *const forms[] = {"divergence", "split", NULL};
  bool has_others = false;
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++)
    has_others |= !is_box(shape) && mesh->partition.elements[shape].global_count > 0;
  int split = 0;
  const bool suits = suits_split_form(setup) && !ini_has(setup->ini, "solver", "volume-form");
  if (suits && !has_others) ACF_TRY(ini_derive(setup->ini, "solver", "volume-form", "split", error));
  ACF_TRY(ini_choice(setup->ini, "solver", "volume-form", forms, &split, error));
  setup->splits = split;
  if (split && !setup->system->splits)
    return INI_FAIL(setup->ini, "solver", "volume-form", error, "%s has no split form; use anti-alias = flux",
                    setup->system->name);
  if (split && has_others)
    ini_note(setup->ini,
             "note: only quads and hexes have a split form; the other shapes take the divergence form");
  else if (has_others && suits)
    ini_note(setup->ini,
             "note: this mesh is not all hexes, so it takes the divergence form on Gauss's points in "
             "place of the split form; if the run diverges, set anti-alias = flux");
  return ACF_OK;
}
