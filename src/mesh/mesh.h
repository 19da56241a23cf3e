// A connected mesh, shared out among the ranks.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "acflux/basis.h"
#include "acflux/partition.h"

enum { MESH_FINGERPRINT_SIZE = 17, MESH_MAX_BOUNDARIES = 4096, MESH_MAX_NAME = 256 };

typedef struct {
  char name[MESH_MAX_NAME];  // The physical name, in UTF-8
  int64_t face_count;        // Over all ranks; at least 1
} MeshBoundary;

// Callers read the fields and change none. All but `partition` and `tags` are the same on every rank.
typedef struct {
  const char *path;
  AcfPartition partition;
  int64_t *tags[ACF_SHAPE_COUNT];  // [element]: the Gmsh element numbers of the rank's elements
  MeshBoundary *boundaries;        // [partition.boundary_count]; periodic groups are not here
  int64_t element_count;           // Over all shapes and ranks
  int64_t periodic_face_count;     // Pairs of faces
  double lower[3], upper[3];       // The bounding box of the nodes; 0 along z in 2D
  // 16 hexadecimal digits of a hash of the elements' nodes. It is the same for a Gmsh file, its compressed
  // forms and its import, on any number of ranks.
  char fingerprint[MESH_FINGERPRINT_SIZE];
  AcfBasis *bases[ACF_SHAPE_COUNT];  // Through the geometry nodes; NULL for a shape that no rank has
  struct MeshSeams *seams;
  AcfPool pool;
} Mesh;

// Collective. Reads a Gmsh file or an imported mesh, told apart by content, and gives each rank at least one
// element. All ranks return the same status and message. *mesh is NULL after a failure.
AcfStatus mesh_load(MPI_Comm comm, const char *path, Mesh **mesh, AcfError *error);

// Accepts NULL. Not collective.
void mesh_destroy(Mesh *mesh);

// The index of the boundary with this name or, failing that, with this name in another letter case; or -1.
int mesh_find_boundary(const Mesh *mesh, const char *name);

// Named faces that only Gmsh's $Periodic pairs form a seam, which is periodic when loaded. If the name is on
// a seam, this turns all of that seam's names into further boundaries and returns true. Call it on every
// rank, for each name that the case gives a boundary condition, before anything uses the boundaries.
bool mesh_open_seam(Mesh *mesh, const char *name);

// Not collective. Reads a Gmsh file and writes it as an imported mesh.
AcfStatus mesh_import(const char *gmsh_path, const char *imported_path, AcfError *error);

// Not collective. Whether a file is an imported mesh, or an HDF5 file too damaged to be anything else.
bool mesh_may_replace(const char *path);
