// From a file to a Mesh, and to an imported one.
#pragma once

#include "src/mesh/mesh.h"

// Collective. Reads a Gmsh file, PyFR's mesh or an imported one, told apart by content, and gives each rank
// at least one element. All ranks return the same status and message. *mesh is NULL after a failure.
AcfStatus mesh_load(MPI_Comm comm, const char *path, Mesh **mesh, AcfError *error);

typedef struct {
  RegionGroups regions;
  RegionGroups boundaries, seams, sheets;  // As MeshName tells them apart, with their numbers of faces
  int64_t periodic_pairs;
  int thin_axis;  // Along which the source is one cell thick, or -1
} ImportedContents;

// Not collective. Writes a source as an imported mesh, and lists in the pool what it kept.
AcfStatus mesh_import(const MeshSource *source, const char *imported_path, AcfPool *pool,
                      ImportedContents *kept, AcfError *error);

// Not collective. Whether a file is an imported mesh, or an HDF5 file too damaged to be anything else.
bool mesh_may_replace(const char *path);
