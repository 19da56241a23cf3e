// A case file, checked and typed, with every default filled in.
#pragma once

#include "acflux/control.h"
#include "src/case/feedback.h"
#include "src/expression/drives.h"
#include "src/ini/ini.h"
#include "src/mesh/regions.h"
#include "src/model/physics.h"

#define TIME_SECTION "solver-time-integrator"
#define SCALES_SECTION "solver-scales"
#define VISCOSITY_SECTION "solver-viscosity"
#define FLOW_RATE_SECTION "solver-plugin-flow-rate"
#define BOUNDARY_PREFIX "soln-bcs-"

enum { CASE_MAX_OBSERVERS = 64, CASE_MAX_BACKENDS = 4, CASE_MAX_DEGREE = 30, CASE_MAX_SCALARS = 8 };

// What one backend-NAME section asks.
typedef struct {
  const char *name;
  AcfDeviceRequest request;
  const char *compiler;      // cc, or NULL
  const char *const *flags;  // cflags, split into arguments and ended by NULL
} BackendOptions;

typedef enum { FACE_LINE, FACE_TRI, FACE_QUAD, FACE_KIND_COUNT } FaceKind;

// The discretisation at one order. A degree of 0 takes the generator's default.
typedef struct {
  int order;
  const RiemannSolver *riemann_solver;
  bool lobatto;  // The points along lines, or else Gauss's
  bool split;    // The form of quads and hexes, which needs those points
  bool anti_alias_flux, anti_alias_surface;
  bool derives_penalty;
  int element_degrees[ACF_SHAPE_COUNT];
  int face_degrees[FACE_KIND_COUNT];
} Level;

// One of a [scalar-NAME] section. The expressions are those of "scalars" in docs/specification.md.
typedef struct {
  const char *name;
  double diffusivity;  // The largest in the fluid
  const Expression *eddy_share, *tolerance;
  const Expression *source, *scale;  // Of a turbulence model's variable, and otherwise NULL
  AcfRange initial, given;           // The second is that of the boundaries' values. Either may be empty
} Scalar;

// How a scalar spreads through the fluid, or through one solid.
typedef struct {
  const Expression *diffusivity;  // In x, y, z and the scalars
  const Expression *ratio;        // A constant: the largest of that over the viscosity
  const Expression *capacity;     // By volume, over the fluid's: a constant, or the number 1
  const Expression
      *haste;  // Likewise: a factor in the diffusivity and the source, which the capacity is over
} Conduction;

typedef struct {
  const char *name, *section;  // The first is its group in the mesh
  enum { REGION_SOLID, REGION_POROUS, REGION_ROTATING } type;
  const Expression *inside;  // 1 or 0
  Conduction conductions[CASE_MAX_SCALARS];
  Vector origin, spin;
} Region;

// A value, or a flux into the fluid, or neither. A flux that depends on the scalars has a constant for its
// slope. A joint has the three constants of "boundaries" in docs/specification.md instead.
typedef struct {
  const Expression *value, *flux, *slope;
  const Expression *law;  // In place of those, for a turbulence model's variable on a modelled wall
  const Expression *share, *capacity, *penalty;
} ScalarCondition;

// Of a boundary whose velocity follows from a flow rate.
typedef struct {
  const Expression *flow_rate;
  Field *shape;  // The speed for a unit of that. Its `scale` gives the scheme's own quadrature the same flow
  // If it is recycled, what the plane at that offset adds to each variable. One that is given has NULL
  Vector from;
  const Expression *additions[ACF_MAX_VARIABLES];
} Inlet;

typedef struct {
  const char *name;     // The mesh's
  const char *section;  // As written in the case
  const BoundaryType *type;
  const Expression *values[BOUNDARY_MAX_VALUES];  // By the type's keys; NULL for w in 2D
  bool measured;              // Its backflow terms need the flow through all of it; see docs/method.md
  bool is_modelled;           // A wall whose stress follows from the law of the wall
  const MeshBoundary *joint;  // If it is one. Its section is then that of a solid
  ScalarCondition scalars[CASE_MAX_SCALARS];
  Inlet inlet;
} Boundary;

typedef struct {
  int direction;
  const Expression *target, *slope;  // In t. The slope is a source, and the rest of the force is found
} HeldMean;

typedef struct {
  int count;
  HeldMean means[3];
} FlowRate;

// As "eddies" in docs/specification.md. Their speed is 0 in a case without them.
typedef struct {
  double speed, rms, length, radius, centre[3], sizes[2];
  Vector axes[3];
} Eddies;

// A model of eddies, whose variables follow any swirl among the scalars.
typedef struct {
  const EddyViscosity *model;  // Or NULL
  const Expression *constant, *shear_rate, *vorticity;
  const Expression *speed, *length, *friction_speed;  // Constants, which follow from the flow's scales
  double intensity, ratio;                            // Of the first boundary by which fluid enters
  const Expression *pace;                             // As in docs/specification.md, if it has variables
} Turbulence;

// Expressions that kernels measure; see "observers" in docs/specification.md.
typedef struct {
  enum { OBSERVER_INTEGRAL, OBSERVER_MAXIMUM, OBSERVER_SUM } kind;
  int expression_count;
  const Expression *const *expressions;  // Parsed in Case.field_scope; must live as long as the case
  int degrees[ACF_SHAPE_COUNT];          // Of the quadrature, or 0 for the solution points
} Observer;

typedef struct {
  double alpha;
  int order, cutoff;
} Filter;

typedef struct {
  double middle, range;  // Of its initial and boundary values
  // The largest at that middle: a boundary's flux, how steeply that falls, the source, and the slope of a
  // force
  double flux, slope, source, buoyancy;
  double spread;  // The range that it is expected to reach; never 0
} ScalarScales;

// Magnitudes of the flow, in the user's units.
typedef struct {
  double speed;          // The largest |V| that is given, or that the flow is estimated or seen to reach
  double first_speed;    // That before the run
  double length;         // Of the smallest body, or the width
  double width, extent;  // The gap between the walls, or else the extent; the domain's longest side
  double element_size;   // The mean
  double typical_size;   // The geometric mean, which a few large elements do not sway
  double period;         // The shortest of a boundary value or a source; infinite if none oscillates
  double pace;           // The fastest rate of an inflow or open boundary's value, over half its range
  bool has_walls;        // With friction
  bool is_confined;      // No boundary lets sound out
  bool is_blind;  // A restart with neither initial values nor a moving boundary, so the speed is a guess
  bool starts_divergent;  // The initial velocity has divergence, or crosses a boundary as it should not
  double lowest_pressure, highest_pressure;
  double open_pressure;   // The middle of those that open boundaries give at the start
  double pressure_drop;   // The largest between open boundaries at one time
  double lowest_density;  // 1 for an incompressible system
  double stiffness;       // The fastest rate at which the sources change the velocity or a scalar
  double diffusivity;     // The largest of a scalar or of a viscosity that varies; otherwise 0
  ScalarScales scalars[CASE_MAX_SCALARS];
  double reaction;  // The largest slope of a scalar's source by that scalar
} FlowScales;

typedef enum { METHOD_DUAL, METHOD_SEMI_IMPLICIT, METHOD_EDAC } Method;

// What a case is read from.
typedef struct {
  const char *path, *text;     // The second is the file as UTF-8
  const char *const *changes;  // Those of --set, ended by NULL; or NULL
  const char *tables;  // The texts of them all, as src/sections/tables.c packs them; NULL to read files
  bool is_trusted;     // Otherwise it may name no templates
} CaseSource;

// The leaves whose values kernels read from named fields, in the volume or on the boundaries.
enum { CASE_MAX_FIELDS = 256 };
typedef struct {
  int count;
  const Expression *leaves[CASE_MAX_FIELDS];
} FieldList;

typedef struct {
  AcfPool pool;
  Ini *ini;

  // Set by case_load
  CaseSource source;  // With its tables
  BackendOptions backends[CASE_MAX_BACKENDS];
  const char *templates;  // The absolute path of the user's folder, or NULL
  const System *system;
  double accuracy;
  Scope tables;     // Their columns
  Scope constants;  // One that depends on x, y, z or t stands for its formula
  Method method;    // The choice for a `system` and a `formulation` that are auto
  bool controls_zeta;
  int order;
  double density;
  bool is_axisymmetric, has_swirl;  // The swirl is the first scalar
  int scalar_count;                 // `system` stores them last
  int flow_scalars;  // The first ones belong to the flow: the swirl, and the variables of a turbulence model
  Turbulence turbulence;
  Scalar scalars[CASE_MAX_SCALARS];

  Lessons lessons;  // Set before case_prepare, by a run that goes back or restarts

  // Set by case_prepare
  const Mesh *mesh;
  Physics physics;
  Scope space_scope;        // The constants, x, y, z and t
  Scope boundary_scope;     // Those, and the normal
  Scope field_scope;        // The first, the primitive and stored variables, and grad_u_x and so on
  bool has_initial_values;  // Only a restart may lack them
  bool has_sources;
  bool models_walls;  // Some boundary is modelled
  bool double_precision;
  bool follows;            // The run raises the scale of speed
  bool pyfr_boundaries;    // boundary-treatment = pyfr
  bool ignores_stability;  // Of a steady state
  bool splits;             // volume-form = split
  bool finds_pressure;     // The initial pressure is to be that of the initial velocity
  bool projects;           // The initial velocity is to be made divergence-free
  const Expression *initial_primitives[ACF_MAX_VARIABLES];  // In x, y and z
  const Expression *initial_values[ACF_MAX_VARIABLES];      // The same as stored variables
  int initial_degrees[ACF_SHAPE_COUNT];                     // To project them, or 0 to interpolate
  const Expression *sources[ACF_MAX_VARIABLES];
  Conduction conductions[CASE_MAX_SCALARS];  // In the fluid
  int region_count;
  Region *regions;                 // The solids come first, as the mesh's materials
  const char *solid_names;         // Each ended by a line feed
  const char *wall_names;          // Likewise, of the walls without slip; NULL unless their distance is used
  const Expression *region_index;  // That of the mesh's region
  const Expression *fluid;         // 1, or 0 in a solid; NULL if there is none
  const Expression *frame[3], *spin[3];  // Of the rotating regions, or NULL if there is none
  double frame_speed;                    // The largest
  FlowRate flow_rate;
  Eddies eddies;
  Drives drives;                       // Of the boundary values and the sources
  const Expression *least_shear_rate;  // A constant, if physics_has_viscosity_law
  const Expression *pressure_shift;    // In a steady case, a constant: what the solver added to P
  int viscosity_observer;  // Of minus the viscosity and the shear rate, if physics_has_viscosity_law
  int boundary_count;
  Boundary *boundaries;  // In the mesh's order
  int level_count;
  Level levels[ACF_MAX_ORDER + 1];  // The solution order first
  Filter filter;                    // If settings.filter_interval > 0
  FlowScales scales;
  uint64_t automatic;           // A bit for each Setting that its rule gave
  unsigned derived_tolerances;  // A bit for each variable whose iteration has such a tolerance
  int retries;                  // Of a diverged iteration
  double first_sound;           // The lowest P + ζ of the first guess
  AcfWaves waves;
  AcfPaired cheapest_paired;
  double stable_step;    // The estimate for rk34
  double end_time;       // The start time in a steady case
  AcfSettings settings;  // With [soln-plugin-nancheck]; the kernel specification adds the constants
  // The case with every derived value written in, to be stored with a solution. It reads back as this case.
  const char *complete_text;

  Measures measures;  // Set by the run

  // Set by the plugins
  Observer observers[CASE_MAX_OBSERVERS];
  int observer_count;
  bool reads_tractions, probes_gradients;

  // Set by the kernel specification: settings.constants, and the nodes whose values they are
  double *constant_values;
  const Expression **constant_nodes;
  FieldList fields[2];  // In the volume, and on the boundaries
} Case;

// Accepts NULL.
void case_destroy(Case *setup);

// Copies the constants' present values into settings.constants.
void case_refresh_constants(Case *setup);

// Adds an observer to the kernels and gives the index by which acflux/observe.h knows it.
AcfStatus case_add_observer(Case *setup, const Observer *observer, int *index, AcfError *error);

// Reads quad-deg, or quad-deg-SHAPE where that is given, and ignores quad-pts-SHAPE for this reason.
AcfStatus case_read_degree(const Case *setup, const char *section, const char *shape, int least,
                           const char *reason, int *degree, AcfError *error);

// The value of a constant, derived ones included, or NAN.
double case_constant(const Case *setup, const char *name);

// The index among the variables of one of `scalars`.
static inline int case_scalar_variable(const Case *setup, int scalar) {
  return setup->physics.variable_count - setup->scalar_count + scalar;
}

static inline bool case_carries_turbulence(const Case *setup) {
  return setup->flow_scalars > setup->has_swirl;
}

// Whether its model stands for all of the eddies.
static inline bool case_is_averaged(const Case *setup) {
  return case_carries_turbulence(setup) && setup->turbulence.model->constant == 0;
}

// A scalar's in a material of the mesh.
static inline const Conduction *case_conduction(const Case *setup, int material, int scalar) {
  return &(material == MESH_FLUID ? setup->conductions : setup->regions[material].conductions)[scalar];
}

// Those of a scalar in every element, whatever its material.
const Expression *case_diffusivity(AcfPool *pool, const Case *setup, int scalar);
const Expression *case_ratio(AcfPool *pool, const Case *setup, int scalar);
const Expression *case_capacity(AcfPool *pool, const Case *setup, int scalar);

// 1 in the elements of a group of the mesh, and 0 elsewhere. Refuses a name that the mesh lacks.
AcfStatus case_find_region(Case *setup, const char *group, const Expression **inside, AcfError *error);

// What keeps a case from the split form, whatever its system; or NULL.
static inline const char *case_lacks_split_form(const Case *setup) {
  if (*setup->frame) return "a rotating region";
  if (setup->is_axisymmetric) return "an axisymmetric case";
  return case_carries_turbulence(setup) ? "a turbulence model with variables" : NULL;
}

// Implicit layers know no solids, no rotating frames and no wall model.
static inline bool case_may_have_layers(const Case *setup) {
  return setup->system->splits && !setup->fluid && !*setup->frame && !setup->models_walls;
}

// Of the run; infinite for a steady one.
double case_duration(const Case *setup);

// |V|/sqrt(P + zeta) of the initial and boundary values at its largest, under artificial compressibility.
double case_mach_number(const Case *setup);

// The largest magnitude of the initial and boundary pressures.
double case_pressure_level(const Case *setup);

// A scalar's middle over its spread, or 0 if nothing makes it vary.
double scalar_offset(const ScalarScales *scales);

// The key of one variable's tolerance in the iteration.
typedef struct {
  char text[64];
} ToleranceKey;
ToleranceKey case_tolerance_key(const Case *setup, int variable);

// From the scales of the flow; infinite for an inviscid one.
double case_reynolds_number(const Case *setup);

// A steady state's modes count as neutral if they grow no faster.
static inline double case_neutral_rate(const Case *setup) {
  return setup->accuracy * setup->scales.speed / setup->scales.length;
}

// The options of one of acf_backend_names().
const BackendOptions *case_backend(const Case *setup, const char *name);

// A boundary's value of that key, or NULL.
const Expression *boundary_value(const Boundary *boundary, const char *key);
bool boundary_changes_in_time(const Boundary *boundary);

// "line", "tri" or "quad".
const char *face_kind_name(FaceKind kind);
