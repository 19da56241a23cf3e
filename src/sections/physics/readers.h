// The readers of the sections that state a case's physics, in the order in which load.c calls them.
#pragma once

#include "src/case/pyfr.h"
#include "src/settings/settings.h"

#define REGION_PREFIX "region-"
#define WALL_MODEL_KEY "wall-model"

// fluid.c: the density, and whether the case is axisymmetric. The second function needs the mesh's
// boundaries.
AcfStatus read_fluid(Case *setup, AcfError *error);
AcfStatus check_axis(const Case *setup, AcfError *error);

// scalars.c: adds them to the system.
AcfStatus read_scalars(Case *setup, AcfError *error);
// scalars.c: refuses a section that needs a system which takes scalars and a viscosity that varies.
AcfStatus require_extensible(const Case *setup, const char *section, const char *what, AcfError *error);
// scalars.c: their diffusivities in the fluid, or with a solid's section in that.
AcfStatus read_conductions(Case *setup, const char *solid, Conduction *conductions, AcfError *error);
// scalars.c: the coordinates, and the scalars' names.
AcfStatus define_scalars(Case *setup, Scope *scope, AcfError *error);

// regions.c: tells the mesh of the solids; reads all regions; and adds their sources to the fluid's.
AcfStatus select_solids(const Case *setup, Mesh *mesh, AcfError *error);
AcfStatus read_regions(Case *setup, AcfError *error);
AcfStatus add_region_sources(Case *setup, AcfError *error);

// viscosity.c
AcfStatus read_viscosity(Case *setup, AcfError *error);

// turbulence.c: a model of eddies, which read_scalars has chosen.
AcfStatus read_model(Case *setup, const Expression *shear_rate, const Expression *vorticity, AcfError *error);
AcfStatus read_turbulence_conditions(Case *setup, Boundary *boundary, AcfError *error);
AcfStatus start_turbulence(Case *setup, AcfError *error);
// turbulence.c: gives the name wall_distance, and once the boundaries are known its values. That is
// collective.
AcfStatus define_wall_distance(Case *setup, AcfError *error);
AcfStatus measure_wall_distance(Case *setup, AcfError *error);

// boundaries.c: their types and fields, with the help of scalars.c and openings.c.
AcfStatus read_boundaries(Case *setup, AcfError *error);
AcfStatus read_scalar_conditions(Case *setup, Boundary *boundary, AcfError *error);

// openings.c: the keys of an inlet of given flow rate, and of an outlet's vascular bed.
AcfStatus read_inlet(Case *setup, Boundary *boundary, AcfError *error);
AcfStatus read_bed(Case *setup, int boundary, AcfError *error);
bool mentions_beds(const Case *setup);
// openings.c: collective. Finds the velocities of those inlets, and the scalars of recycled ones.
AcfStatus shape_inlets(Case *setup, AcfError *error);

// conditions.c: initial values and sources, and then those of forcing.c.
AcfStatus read_conditions(Case *setup, bool restart, AcfError *error);
AcfStatus read_forcing(Case *setup, AcfError *error);

// boundaries.c: their options, whose defaults may be derived constants.
AcfStatus read_boundary_options(Case *setup, AcfError *error);

// scalars.c: the tolerances of explicit steps.
AcfStatus derive_scalar_tolerances(Case *setup, AcfError *error);

// conditions.c: whether the initial values are projected.
AcfStatus read_projection(Case *setup, bool restart, AcfError *error);

// Ignores a key of the third component in a flat case, unless that is the swirl.
static inline void ignore_if_flat(const Case *setup, const char *section, const char *key) {
  if (setup->physics.dimensions == 2 && !setup->has_swirl)
    ini_ignore(setup->ini, section, key, "the mesh is two-dimensional");
}
