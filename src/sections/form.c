// The form of the convective terms in quads and hexes, and the common flux that goes with it.
#include "src/sections/sections.h"

AcfStatus read_volume_form(Case *setup, AcfError *error) {
  const System *system = setup->system;
  int flux = 0;
  ACF_TRY(setting_either(setup, SETTING_FORM, "divergence", "split", &setup->splits, error));
  if (setup->splits && !system->splits)
    return INI_FAIL(setup->ini, "solver", "volume-form", error, "%s has no split form; use anti-alias = flux",
                    system->name);
  if (setup->splits && case_lacks_split_form(setup))
    return INI_FAIL(setup->ini, "solver", "volume-form", error, "%s has no split form; use anti-alias = flux",
                    case_lacks_split_form(setup));
  if (setup->splits && !mesh_has_only_boxes(setup->mesh))
    ini_note(setup->ini,
             "note: only quads and hexes have a split form; the other shapes take the divergence form");
  ACF_TRY(setting_derive(setup, SETTING_ANTI_ALIAS, error));
  const AcfStatus status =
      setting_choice(setup, SETTING_RIEMANN_SOLVER, system->riemann_solver_names, &flux, error);
  if (status != ACF_OK && system->compressibility == COMPRESSIBILITY_PHYSICAL)
    acf_error_set(error, "%s PyFR has others for compressible flow, which acflux lacks.", error->message);
  ACF_TRY(status);
  setup->levels->riemann_solver = &system->riemann_solvers[flux];
  if (!setup->levels->riemann_solver->gentle || (setup->splits && mesh_has_only_boxes(setup->mesh)))
    return ACF_OK;
  return INI_FAIL(setup->ini, INTERFACES_SECTION, "riemann-solver", error,
                  "it is unstable outside the split form, which needs a mesh of quads or hexes alone and no "
                  "anti-aliasing; remove it, or use %s",
                  system->default_riemann_solver);
}
