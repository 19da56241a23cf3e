// The systems of equations, Riemann solvers and boundary types. Each is a template and a row in physics.c.
#pragma once

#include "acflux/settings.h"
#include "src/expression/expression.h"

enum {
  PHYSICS_MAX_PRIMITIVES = 5,
  PHYSICS_MAX_CONSTANTS = 4,
  PHYSICS_MAX_ROWS = 32,
  BOUNDARY_MAX_VALUES = 6
};

// Systems that share Riemann solvers and boundary types. A row lists its families as a bit mask.
typedef enum { FAMILY_EDAC = 1, FAMILY_ACM = 2, FAMILY_ACM_HD = 4, FAMILY_COMPRESSIBLE = 8 } Family;

// A variable as a formula in the variables of the other kind and the constants. In 2D, w is 0.
typedef struct {
  const char *name;
  const char *formula;  // NULL for the variable of the same name
  int dimensions;       // 3 for a variable that 2D lacks, or else 0
} Conversion;

// Lists end with a NULL name.
typedef struct {
  const char *name;
  Family family;
  bool uses_ldg;
  bool dual;                     // Whether it takes the dual and steady formulations, or else std
  const Conversion *primitives;  // In the order of the sampler's columns
  const Conversion *stored;
  const char *constants[PHYSICS_MAX_CONSTANTS];  // Those that its templates read
  const char *viscosity;                         // The constant, or NULL for an inviscid system
  const char *wave_speed;   // The fastest, in the primitives, the constants and `speed` = |V|
  const char *diffusivity;  // The largest that limits an explicit step
  const char *default_riemann_solver;
} System;

typedef struct {
  const char *name;
  unsigned families;
  const char *constants[PHYSICS_MAX_CONSTANTS];  // Those that it needs, if some system lacks them
} RiemannSolver;

// A key of a boundary section.
typedef struct {
  const char *name;
  const char *fallback;  // A formula in the constants, or NULL if the key is required
  enum { KEY_FIELD, KEY_POSITIVE, KEY_COUNT } kind;  // The last two are "options" in the specification
} BoundaryKey;

// Only a wall has friction, and only an open boundary fixes the pressure level.
typedef enum { BOUNDARY_WALL, BOUNDARY_SLIP, BOUNDARY_INFLOW, BOUNDARY_OPEN } BoundaryRole;

typedef struct {
  const char *name;
  unsigned families;
  BoundaryRole role;
  BoundaryKey keys[BOUNDARY_MAX_VALUES + 1];
  const char *summary;
  bool resists_backflow;  // Its template reads Boundary.measures
} BoundaryType;

// The tables.
const System *physics_systems(void);
const RiemannSolver *physics_riemann_solvers(void);
const BoundaryType *physics_boundary_types(void);

// Fills the names of the systems, and then NULL.
void physics_system_names(const char *names[PHYSICS_MAX_ROWS + 1]);

// The system of this exact name, or NULL.
const System *physics_find_system(const char *name);

// A system in a number of dimensions, with its constants.
typedef struct {
  const System *system;
  int dimensions;
  int primitive_count, variable_count;
  const char *primitive_names[PHYSICS_MAX_PRIMITIVES];  // p u v [w], or rho u v [w] p
  const char *variable_names[ACF_MAX_VARIABLES];        // Stored; ACM-HD's G are grad_u_x and so on
  int pressure, velocity;                               // The indices of p and u among the primitives
  double viscosity;                                     // nu or mu; 0 for an inviscid system
  // In terms of the stored variables and their gradients. ACM-HD's velocity gradients read G.
  const Expression *primitives[PHYSICS_MAX_PRIMITIVES];
  const Expression *primitive_gradients[PHYSICS_MAX_PRIMITIVES][3];
  // In terms of the primitives: here a state or gradient leaf indexes primitive_names.
  const Expression *variables[ACF_MAX_VARIABLES];
} Physics;

// `constants` must define those that the conversions and the viscosity name.
AcfStatus physics_create(AcfPool *pool, const System *system, int dimensions, const Scope *constants,
                         Physics *physics, AcfError *error);

// The index of a primitive or a stored variable, or -1.
int physics_find_primitive(const Physics *physics, const char *name);
int physics_find_variable(const Physics *physics, const char *name);

// Defines the stored variables and the primitives and, if asked, grad_NAME_x and so on of both.
AcfStatus physics_define_names(AcfPool *pool, const Physics *physics, bool gradients, Scope *scope,
                               AcfError *error);
