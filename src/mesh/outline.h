// How a rank's share of a mesh is put together, whichever kind of file it comes from.
#pragma once

#include "src/mesh/mesh.h"

// What every rank knows of the whole.
typedef struct {
  int dimensions, name_count;
  int64_t counts[ACF_SHAPE_COUNT];
  int geometry_orders[ACF_SHAPE_COUNT];
  int64_t periodic_sides;  // Twice the number of periodic pairs of faces
  uint64_t fingerprint;
} MeshOutline;

// What a link's `boundary` indexes until share_finish. The faces of a seam have a name and, through
// $Periodic, a neighbour as well. Boundaries come first, then seams.
typedef struct {
  char text[MESH_MAX_NAME];
  int seam;  // 0 for a boundary; otherwise the same for names whose faces are paired with each other
} MeshName;

// The cost of an element relative to other shapes of its dimension, from 1 to 8.
int share_weight(AcfShape shape);

// The number of elements of all shapes, and their weight.
int64_t share_total(const MeshOutline *outline);
int64_t share_total_weight(const MeshOutline *outline);

// The number of doubles in one element's nodes.
int share_node_values(const MeshOutline *outline, AcfShape shape);

// Refuses more ranks than elements.
AcfStatus share_check_ranks(const Mesh *mesh, const MeshOutline *outline, AcfError *error);

// Sizes the mesh for counts[shape] elements on this rank. Not collective.
AcfStatus share_allocate(Mesh *mesh, const MeshOutline *outline, const int64_t *counts, AcfError *error);

// Collective. Derives the rest, once numbers, tags, nodes and links are filled.
AcfStatus share_finish(Mesh *mesh, const MeshOutline *outline, const MeshName *names, AcfError *error);

// Collective. The two ways to fill a Mesh that has only its path and communicator.
AcfStatus share_from_gmsh(Mesh *mesh, AcfError *error);
AcfStatus share_from_imported(Mesh *mesh, AcfError *error);
