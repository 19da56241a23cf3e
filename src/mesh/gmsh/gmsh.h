// The contents of a Gmsh file of version 2.2, 4.0 or 4.1, with node numbers turned into indices.
#pragma once

#include "acflux/error.h"
#include "src/base/list.h"
#include "src/mesh/gmsh/element_types.h"
#include "src/mesh/outline.h"

// Sums of element weights, and counts of faces, must fit the 32-bit integers of METIS.
enum { GMSH_MAX_ELEMENTS = 250000000, GMSH_MAX_NODES = INT32_MAX, GMSH_NO_GROUP = INT32_MIN };

#define GMSH_MAX_COORDINATE 1e30

// An element in several physical groups appears once for each, in a row.
typedef struct {
  int64_t tag;
  size_t first_node;  // In the element_nodes of its dimension
  int physical;       // Or GMSH_NO_GROUP
  int entity, type;
} GmshElement;

typedef struct {
  int64_t key;  // gmsh_key of the physical group
  char name[MESH_MAX_NAME];
} GmshName;

// Two entities that $Periodic pairs.
typedef struct {
  int dimensions, entity, master_entity;
  size_t first_pair, pair_count;
  bool has_map;  // The file gives this transformation from the master:
  Vector rows[3], translation;
} GmshPeriodic;

typedef struct {
  int32_t node, master;
} GmshNodePair;

typedef struct {
  LIST_OF(Vector) nodes;
  LIST_OF(GmshElement) elements[4];  // By dimension; points are dropped
  LIST_OF(int32_t) element_nodes[4];
  LIST_OF(GmshName) names;  // Sorted by key
  LIST_OF(GmshPeriodic) periodic;
  LIST_OF(GmshNodePair) node_pairs;
  GmshType types[GMSH_TYPE_LIMIT];  // By number; no nodes for a type that the file lacks
  bool lost_groups;                 // It names groups, but no element is in one: format 2.2 with Mesh.SaveAll
  uint64_t fingerprint;             // Of a mesh that has an identity of its own, or else 0
} GmshFile;

// Gmsh numbers entities and groups within each dimension. The sign of a tag gives an orientation only.
static inline int64_t gmsh_key(int dimensions, int tag) {
  return 4 * (tag < 0 ? -(int64_t)tag : tag) + dimensions;
}

// Fills a zeroed GmshFile, which must be released after a failure too.
AcfStatus gmsh_read(const MeshSource *source, GmshFile *file, AcfError *error);
void gmsh_release(GmshFile *file);

// The name of the physical group with a key. One with no name goes by its number.
GmshName gmsh_group_name(const GmshFile *file, int64_t key);
