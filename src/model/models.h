// The systems of equations, Riemann solvers and boundary types, as their templates declare them. The
// generator supplies all of it as JSON, and generator/models/__init__.py explains each member. Lists end with
// a NULL name, and a text that a template leaves out is NULL.
#pragma once

#include "acflux/pool.h"
#include "acflux/settings.h"

enum { MODEL_MAX_CONSTANTS = 16, BOUNDARY_MAX_VALUES = 12 };

// As a formula in the variables of the other kind, stored or primitive, and the constants. In 2D, w is 0.
typedef struct {
  const char *name, *formula;
  int dimensions;  // The fewest in which it exists
  bool is_scalar;
  // Of a scalar that a case adds, in the fluid; otherwise NAN and 0. The first is NAN too if it varies, and
  // the second is one over its turbulent Prandtl number.
  double diffusivity, eddy_share;
} Variable;

typedef struct {
  const char *name, *diffusivity, *source, *wall, *inflow, *start, *scale;
  const char *modelled;  // Or NULL
} Transported;

typedef struct {
  const char *name, *formula;
  double constant, intensity, ratio;
  Variable *terms;
  Transported *variables;
} EddyViscosity;

typedef struct {
  const char *name, *fallback, *example;
  double above;
} ModelConstant;

typedef struct {
  const char *name;
  ModelConstant *constants;
  bool gentle, continuous;
} RiemannSolver;

typedef struct {
  const char *name, *fallback;
  enum { KEY_FIELD, KEY_POSITIVE, KEY_COUNT } kind;  // The last two are "options" in the specification
} BoundaryKey;

typedef enum { BOUNDARY_WALL, BOUNDARY_SLIP, BOUNDARY_INFLOW, BOUNDARY_OPEN } BoundaryRole;

typedef struct {
  const char *name, *summary;
  BoundaryRole role;
  BoundaryKey *keys;
  bool absorbs_sound, resists_backflow, follows_flow;
  enum { VELOCITY_GIVEN, VELOCITY_OF_FLOW_RATE, VELOCITY_RECYCLED } velocity;
} BoundaryType;

typedef struct System {
  const char *name;
  Variable *primitives, *stored, *examples;
  ModelConstant *constants;
  const char *viscosity, *relaxation;    // The names of those constants
  const char *wave_speed, *diffusivity;  // Formulas in the scales of the flow
  enum { COMPRESSIBILITY_NONE, COMPRESSIBILITY_ARTIFICIAL, COMPRESSIBILITY_PHYSICAL } compressibility;
  enum { STRESS_LAPLACIAN, STRESS_STOKES, STRESS_OWN } stress;
  bool uses_ldg, splits, extensible, preferred;
  const char *default_riemann_solver, *split_riemann_solver;
  RiemannSolver *riemann_solvers;
  BoundaryType *boundaries;
  EddyViscosity *eddy_viscosities;
  const char *const *riemann_solver_names, *const *boundary_names, *const *eddy_viscosity_names;
  struct System *projection;  // Or NULL
  const char *description;    // A catalogue of its variables and constants alone, for solution files
} System;

typedef struct {
  System *systems;
  const char *const *names;
  int preferred;
} Models;

// Reads a catalogue, or with NULL that of the built-in models. All that it gives lives in the pool.
AcfStatus models_read(AcfPool *pool, const char *catalogue, Models *models, AcfError *error);

// Replaces a system with a copy that also stores and describes a scalar.
AcfStatus models_add_scalar(AcfPool *pool, const System **system, const Variable *scalar, AcfError *error);

// The index of a name in a list that ends with NULL, or -1.
int models_find(const char *const *names, const char *name);

// The index of a boundary type's key, or -1.
int boundary_key(const BoundaryType *type, const char *name);
