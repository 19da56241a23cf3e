// Named fields in host memory, as polynomials on the rank's elements, and their values at any point.
#pragma once

#include "src/mesh/geometry/reference.h"
#include "src/mesh/mapping.h"
#include "src/solution/read.h"
#include "src/solution/velocity_gradient.h"
#include "src/solution/walls/fit.h"

typedef struct {
  const char *name;
  int field;
  double eddy_share;  // As in Variable
  // In the fluid and then in each solid: formulas whose variables are the snapshot's scalars. NULL if unknown
  const Expression **conductivities;
} SnapshotScalar;

// A solution has its primitive variables, and then any gradients that it stores. An average has avg-NAME.
typedef struct {
  const Mesh *mesh;
  double time;
  Fluid fluid;
  int order, count;
  const char **names;  // They end with NULL
  AcfBasis *bases[ACF_SHAPE_COUNT];
  double *points[ACF_SHAPE_COUNT];  // [point][dimension], in the reference element
  double *values[ACF_SHAPE_COUNT];  // [element][field][point]
  // The indices of p and rho, or of their means; -1 for one that is absent
  int pressure, density;
  int mean_viscosity;  // Likewise
  int velocity[3];
  int components;     // Of the velocity. Swirl is the third, and no scalar
  bool has_velocity;  // With every component
  bool is_average;
  int scalar_count;  // Of those that it has
  SnapshotScalar scalars[ACF_MAX_VARIABLES];
  // If it varies, and can be known: a formula whose variables are the fields `viscosity_inputs`
  const Expression *viscosity;
  int viscosity_inputs[ACF_MAX_VARIABLES], viscosity_input_count;
  int stored_gradient;  // Of grad_u_x, which the rest follow; or -1
  ShearFit walls;       // The scheme's own shear, if the snapshot's maker has added it
} Snapshot;

// Collective, as are the next four. Zeroed fields at the solver's points, for averages.
AcfStatus snapshot_create(AcfPool *pool, const Mesh *mesh, const Physics *physics, const AcfSolver *solver,
                          const char *const *names, int count, Snapshot *snapshot, AcfError *error);

// The solver's current solution.
AcfStatus snapshot_take(AcfPool *pool, const Mesh *mesh, const Physics *physics, AcfSolver *solver,
                        Snapshot *snapshot, AcfError *error);

// A file's solution or averages, at the points of the solver or, if that is NULL, of the file. The file may
// be closed afterwards.
AcfStatus snapshot_read(AcfPool *pool, const Solution *solution, const AcfSolver *solver, Snapshot *snapshot,
                        AcfError *error);

// Zeroed fields like those of another snapshot, at the solver's points on its mesh.
AcfStatus snapshot_create_like(AcfPool *pool, const Snapshot *model, const Mesh *mesh,
                               const AcfSolver *solver, Snapshot *snapshot, AcfError *error);

// Fills the first fields of such a snapshot with those of its model. A 3D one takes them from a 2D one at (x,
// y) or, if it `revolves`, at x and the radius. A point outside the model's mesh takes the nearest value;
// *far_count is of those that are well outside, on all ranks.
AcfStatus snapshot_interpolate(const Snapshot *model, const Snapshot *snapshot, bool revolves,
                               int64_t *far_count, AcfError *error);

// Takes the scalars' conductivities from that attribute of a solution file, which may be NULL.
AcfStatus snapshot_read_conductivities(AcfPool *pool, const char *text, Snapshot *snapshot, AcfError *error);

// The index of the field NAME, or in an average of avg-NAME; -1 if there is none.
int snapshot_find(const Snapshot *snapshot, const char *name);

// Sets the message that a file has no such field, and what it has.
AcfStatus snapshot_lacks(const Snapshot *snapshot, const char *path, const char *name, AcfError *error);

// The bases of the solution and the geometry at reference points, tabulated once for many elements.
typedef struct {
  const Snapshot *snapshot;
  AcfShape shape;
  int node_count, geometry_count;
  double *table;
} Tabulation;

AcfStatus tabulation_create(AcfPool *pool, const Snapshot *snapshot, AcfShape shape, int count,
                            Tabulation *tabulation, AcfError *error);

// Sets the reference coordinates of one of its points.
void tabulation_place(const Tabulation *tabulation, int point, const double *reference);

// A tabulation of the snapshot's own points.
AcfStatus tabulate_solution_points(AcfPool *pool, const Snapshot *snapshot, AcfShape shape,
                                   Tabulation *tabulation, AcfError *error);

// One of those points in one element.
typedef struct {
  const Snapshot *snapshot;
  int node_count;
  AcfShape shape;
  int64_t element;
  const double *weights;  // Of the value, and then of each reference derivative
  const double *fields;
  MappedPoint mapped;
} Probe;

Probe probe_at(const Tabulation *tabulation, int64_t element, int point);

// The same at a point that is not tabulated. The probe keeps its weights in `room`.
typedef double ProbeRoom[4 * (MAX_LATTICE_NODES + MAX_ELEMENT_NODES)];
Probe probe_anywhere(const Snapshot *snapshot, AcfShape shape, int64_t element, const double *reference,
                     ProbeRoom room);

double probe_value(const Probe *probe, int field);

// The same for a reader: NaN for the pressure and the viscosity in a solid.
double probe_reading(const Probe *probe, int field);

static inline bool probe_is_in_solid(const Probe *probe) {
  return mesh_material(probe->snapshot->mesh, probe->shape, probe->element) != MESH_FLUID;
}

// The element's own physical gradient.
void probe_gradient(const Probe *probe, int field, double gradient[3]);

// These need Snapshot.has_velocity. The gradient is the stored one, if there is one.
void probe_velocity(const Probe *probe, double velocity[3]);
VelocityGradient probe_velocity_gradient(const Probe *probe);

// The fluid, with the viscosity that it has there; that is NaN in a solid.
Fluid probe_fluid(const Probe *probe);

// Whether the wall model acts on a face of the probe's element.
bool probe_is_modelled(const Probe *probe, int face);

// One of the scalars on such a face, and what it conducts into the mesh; that is NaN without its
// conductivities.
typedef struct {
  double value, flux;
} WallScalar;
WallScalar probe_wall_scalar(const Probe *probe, int scalar, int face, const MappedFacePoint *point);

// The true stress along a face of the probe's element, at the probe; a solid's face has none. On a face that
// Snapshot.walls lacks, it follows from the element's gradient, and an average's magnitude is unknown. What
// is unknown is NaN.
WallStress probe_wall_stress(const Probe *probe, int face, const MappedFacePoint *point);
