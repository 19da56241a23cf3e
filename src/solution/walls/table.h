// The shear on the rank's faces of no-slip walls, at the points where the scheme forms its fluxes, and its
// place in a file. Every function that returns a status is collective and gives all ranks the same one.
#pragma once

#include "src/base/vector.h"
#include "src/hdf5/file.h"
#include "src/mesh/mesh.h"

// The group of a solution's shear, or of an average's mean.
#define SHEAR_GROUP "/walls"

// What the wall model gives: 1 where it acts, and then each scalar's value on the wall and its flux into the
// fluid.
enum { LAW_ACTS, LAW_VALUE, LAW_FLUX, LAW_MOST_SCALARS = 8, LAW_WIDTH = 1 + 2 * LAW_MOST_SCALARS };

// Its stresses are in the units of the momentum's flux, so kinematic if incompressible.
typedef struct {
  double place[2];  // On the reference face, as for mesh_map_face_point
  double area;      // That the point stands for
  Vector shear;
  double magnitude;  // In an average, the mean of the magnitude
  double law[LAW_WIDTH];
} ShearPoint;

typedef struct {
  int64_t key;
  AcfShape shape;
  int face, count;
  ShearPoint *points;
} ShearFace;

// The faces ascend by key, and their points lie together in that order.
typedef struct {
  int64_t face_count, point_count;
  ShearFace *faces;
  ShearPoint *points;
  int law_width;        // The part of that which is used; 0 if no wall is modelled
  const char *scalars;  // Their names, each ended by a line feed
} ShearTable;

// Names a face in the same way on any number of ranks.
static inline int64_t face_key(const Mesh *mesh, AcfShape shape, int64_t element, int face) {
  return ACF_MAX_FACES * mesh->partition.elements[shape].numbers[element] + face;
}

// The index of a face, or -1.
int64_t shear_table_find(const ShearTable *table, int64_t key);

// The index of a scalar's value in `law`, or 0.
int shear_table_column(const ShearTable *table, const char *scalar);

// A table with the same faces and points, whose stresses are multiplied by a factor.
AcfStatus shear_table_scaled(MPI_Comm comm, AcfPool *pool, const ShearTable *table, double factor,
                             ShearTable *scaled, AcfError *error);

AcfStatus shear_table_write(const Hdf5File *file, const char *group, const ShearTable *table,
                            AcfError *error);

// Takes the faces of the rank's elements from a group that exists.
AcfStatus shear_table_read(AcfPool *pool, const Hdf5File *file, const char *group, const Mesh *mesh,
                           ShearTable *table, AcfError *error);
