// The part of a connected mesh that one rank holds.
#ifndef ACFLUX_PARTITION_H
#define ACFLUX_PARTITION_H

#include <stddef.h>
#include <stdint.h>

#include "acflux/error.h"
#include "acflux/shape.h"

// What lies across one face. Periodic faces are ordinary links. The face of a solid, which scalars cross and
// fluid does not, has both a neighbour and a boundary.
typedef struct {
  int64_t element;   // The neighbour's global number, or -1 on a boundary
  int32_t rank;      // The neighbour's owner
  int16_t boundary;  // The boundary's index, or -1
  int8_t face;       // The neighbour's face
  // On a face of k vertices, own vertex j meets the neighbour's (r + j) mod k when orientation = r < k, and
  // its (r - j) mod k when orientation = k + r. A line has orientations 0 and 1 only.
  int8_t orientation;
} AcfLink;

// The rank's elements of one shape. Global numbers run through the shapes in the order of AcfShape, and
// within a shape in the order of the mesh file.
typedef struct {
  int64_t global_count;  // Over all ranks
  int64_t global_first;  // The global number of the shape's first element
  int64_t count;
  int geometry_order;  // The same on all ranks
  int64_t *numbers;    // [element], global and ascending
  double *nodes;       // [element][lattice node][dimension], with a positive Jacobian
  AcfLink *links;      // [element][face]
  int16_t *regions;    // [element], for the expressions that ask; NULL stands for zeros
} AcfElements;

// Of rotational periodicity. Its direction is of unit length, or zero on all ranks if no face is rotated.
typedef struct {
  double point[3], direction[3];
} AcfAxis;

typedef struct {
  MPI_Comm comm;
  int dimensions;
  int boundary_count;
  int is_axisymmetric;  // In 2D: y is the radius, and every volume and area is that of the whole revolution
  AcfElements elements[ACF_SHAPE_COUNT];
  AcfAxis axis;
  // With an axis, [element][face]: the angle about it that takes the neighbour's face and vectors to this
  // side
  double *angles[ACF_SHAPE_COUNT];
} AcfPartition;

// The weight of volumes and areas at this y. A face on the axis keeps enough area to have a normal.
static inline double acf_circumference(const AcfPartition *partition, double y) {
  return partition->is_axisymmetric ? 6.283185307179586 * (y > 1e-15 ? y : 1e-15) : 1;
}

static inline int acf_axis_exists(const AcfAxis *axis) {
  return axis->direction[0] != 0 || axis->direction[1] != 0 || axis->direction[2] != 0;
}

// How much geometry an element needs: one Jacobian, its vertices, or metrics at every point.
typedef enum { ACF_AFFINE, ACF_STRAIGHT, ACF_CURVED, ACF_GEOMETRY_COUNT } AcfGeometry;

// The kernel families that a mesh needs, over all ranks.
typedef struct {
  int64_t counts[ACF_SHAPE_COUNT][ACF_GEOMETRY_COUNT];
  int64_t as_drawn[ACF_SHAPE_COUNT][ACF_GEOMETRY_COUNT];  // The same, before axisymmetry makes all curved
} AcfCensus;

// "affine", "straight" or "curved".
const char *acf_geometry_name(AcfGeometry geometry);

// Collective. Counts the elements that each family of kernels will take.
void acf_partition_census(const AcfPartition *partition, AcfCensus *census);

// The side of a cube that has an element's volume for each of its solution points. Curvature is left out.
double acf_point_spacing(const AcfPartition *partition, AcfShape shape, int64_t element, int order);

// Collective. An estimate of the largest stable explicit step of rk34, for the fastest wave speed and the
// largest diffusivity of the flow.
double acf_stable_step(const AcfPartition *partition, int order, double wave_speed, double diffusivity);

#endif
