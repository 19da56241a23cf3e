// The registration of systems, Riemann solvers and boundary types. A row's name is that of its template.
#include "src/model/physics.h"

#include <string.h>

static const Conversion pressure_velocity[] = {
    {"p", NULL, 0}, {"u", NULL, 0}, {"v", NULL, 0}, {"w", NULL, 3}, {0}};

static const Conversion with_gradients[] = {{"p", NULL, 0},        {"u", NULL, 0},
                                            {"v", NULL, 0},        {"w", NULL, 3},
                                            {"grad_u_x", NULL, 0}, {"grad_u_y", NULL, 0},
                                            {"grad_u_z", NULL, 3}, {"grad_v_x", NULL, 0},
                                            {"grad_v_y", NULL, 0}, {"grad_v_z", NULL, 3},
                                            {"grad_w_x", NULL, 3}, {"grad_w_y", NULL, 3},
                                            {"grad_w_z", NULL, 3}, {0}};

static const Conversion gas_primitives[] = {
    {"rho", NULL, 0},
    {"u", "rhou/rho", 0},
    {"v", "rhov/rho", 0},
    {"w", "rhow/rho", 3},
    {"p", "(gamma - 1)*(E - (rhou*rhou + rhov*rhov + rhow*rhow)/(2*rho))", 0},
    {0}};

static const Conversion gas_stored[] = {{"rho", NULL, 0},
                                        {"rhou", "rho*u", 0},
                                        {"rhov", "rho*v", 0},
                                        {"rhow", "rho*w", 3},
                                        {"E", "p/(gamma - 1) + rho*(u*u + v*v + w*w)/2", 0},
                                        {0}};

#define EDAC_WAVE_SPEED "1.5*speed + sqrt(speed^2/4 + p + ac-zeta)"
#define ACM_WAVE_SPEED "speed + sqrt(speed^2 + ac-zeta)"

static const System systems[] = {{.name = "edac-navier-stokes",
                                  .family = FAMILY_EDAC,
                                  .primitives = pressure_velocity,
                                  .stored = pressure_velocity,
                                  .constants = {"nu", "ac-zeta"},
                                  .viscosity = "nu",
                                  .uses_ldg = true,
                                  .wave_speed = EDAC_WAVE_SPEED,
                                  .diffusivity = "nu",
                                  .default_riemann_solver = "hllc"},
                                 {.name = "edac-euler",
                                  .family = FAMILY_EDAC,
                                  .primitives = pressure_velocity,
                                  .stored = pressure_velocity,
                                  .constants = {"ac-zeta"},
                                  .wave_speed = EDAC_WAVE_SPEED,
                                  .diffusivity = "0",
                                  .default_riemann_solver = "rusanov"},
                                 {.name = "ac-navier-stokes",
                                  .family = FAMILY_ACM,
                                  .dual = true,
                                  .primitives = pressure_velocity,
                                  .stored = pressure_velocity,
                                  .constants = {"nu", "ac-zeta"},
                                  .viscosity = "nu",
                                  .uses_ldg = true,
                                  .wave_speed = ACM_WAVE_SPEED,
                                  .diffusivity = "nu",
                                  .default_riemann_solver = "rusanov"},
                                 {.name = "ac-euler",
                                  .family = FAMILY_ACM,
                                  .dual = true,
                                  .primitives = pressure_velocity,
                                  .stored = pressure_velocity,
                                  .constants = {"ac-zeta"},
                                  .wave_speed = ACM_WAVE_SPEED,
                                  .diffusivity = "0",
                                  .default_riemann_solver = "rusanov"},
                                 {.name = "ac-hd-navier-stokes",
                                  .family = FAMILY_ACM_HD,
                                  .dual = true,
                                  .primitives = pressure_velocity,
                                  .stored = with_gradients,
                                  .constants = {"nu", "ac-zeta", "ac-hd-t"},
                                  .viscosity = "nu",
                                  .wave_speed = "speed + sqrt(speed^2 + ac-zeta + nu/ac-hd-t)",
                                  .diffusivity = "0",
                                  .default_riemann_solver = "rusanov"},
                                 {.name = "navier-stokes",
                                  .family = FAMILY_COMPRESSIBLE,
                                  .primitives = gas_primitives,
                                  .stored = gas_stored,
                                  .constants = {"gamma", "mu", "Pr"},
                                  .viscosity = "mu",
                                  .uses_ldg = true,
                                  .wave_speed = "speed + sqrt(gamma*p/rho)",
                                  .diffusivity = "mu/rho*max(4/3, gamma/Pr)",
                                  .default_riemann_solver = "rusanov"},
                                 {0}};

enum { INCOMPRESSIBLE = FAMILY_EDAC | FAMILY_ACM | FAMILY_ACM_HD };

static const RiemannSolver riemann_solvers[] = {{"rusanov", INCOMPRESSIBLE | FAMILY_COMPRESSIBLE, {0}},
                                                {"rusanov-davis", FAMILY_ACM, {0}},
                                                {"rusanov-hd", FAMILY_ACM, {"nu", "ac-hd-t"}},
                                                {"hll", FAMILY_EDAC, {0}},
                                                {"hllc", FAMILY_EDAC, {0}},
                                                {"exact", FAMILY_EDAC, {0}},
                                                {0}};

#define REQUIRED(name) \
  { name, NULL, KEY_FIELD }
#define VELOCITY REQUIRED("u"), REQUIRED("v"), REQUIRED("w")
#define WALL_VELOCITY                             \
  {"u", "0", KEY_FIELD}, {"v", "0", KEY_FIELD}, { \
    "w", "0", KEY_FIELD                           \
  }

static const BoundaryType boundary_types[] = {
    {"no-slp-wall", INCOMPRESSIBLE, BOUNDARY_WALL, {WALL_VELOCITY}, "a wall, at rest or moving", false},
    {"slp-wall", INCOMPRESSIBLE, BOUNDARY_SLIP, {{0}}, "a wall without friction, or a symmetry plane", false},
    {"ac-in-fv", INCOMPRESSIBLE, BOUNDARY_INFLOW, {VELOCITY}, "a given velocity", false},
    {"ac-out-fp", INCOMPRESSIBLE, BOUNDARY_OPEN, {REQUIRED("p")}, "a given pressure", true},
    {"ac-char-riem-inv",
     INCOMPRESSIBLE,
     BOUNDARY_OPEN,
     {REQUIRED("p"), VELOCITY, {"ac-zeta", "ac-zeta", KEY_POSITIVE}, {"niters", "4", KEY_COUNT}},
     "a far field that lets waves out",
     false},
    {"no-slp-adia-wall", FAMILY_COMPRESSIBLE, BOUNDARY_WALL, {{0}}, "an insulated wall", false},
    {"no-slp-isot-wall",
     FAMILY_COMPRESSIBLE,
     BOUNDARY_WALL,
     {REQUIRED("cpTw"), WALL_VELOCITY},
     "a wall at a given temperature",
     false},
    {"slp-adia-wall",
     FAMILY_COMPRESSIBLE,
     BOUNDARY_SLIP,
     {{0}},
     "a wall without friction, or a symmetry plane",
     false},
    {"char-riem-inv",
     FAMILY_COMPRESSIBLE,
     BOUNDARY_OPEN,
     {REQUIRED("rho"), VELOCITY, REQUIRED("p")},
     "a far field that lets waves out",
     false},
    {0}};

#define ASSERT_FITS(table) \
  _Static_assert(sizeof(table) <= PHYSICS_MAX_ROWS * sizeof *(table), #table " is too long")
ASSERT_FITS(systems);
ASSERT_FITS(riemann_solvers);
ASSERT_FITS(boundary_types);

void physics_system_names(const char *names[PHYSICS_MAX_ROWS + 1]) {
  for (size_t i = 0; i < sizeof systems / sizeof *systems; i++) names[i] = systems[i].name;
}

const System *physics_systems(void) {
  return systems;
}

const RiemannSolver *physics_riemann_solvers(void) {
  return riemann_solvers;
}

const BoundaryType *physics_boundary_types(void) {
  return boundary_types;
}

const System *physics_find_system(const char *name) {
  for (const System *system = systems; system->name; system++)
    if (!strcmp(system->name, name)) return system;
  return NULL;
}
