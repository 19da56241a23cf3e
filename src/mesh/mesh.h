// A connected mesh, shared out among the ranks.
#pragma once

#include <stdbool.h>

#include "acflux/basis.h"
#include "acflux/partition.h"
#include "src/base/vector.h"
#include "src/mesh/outline.h"

enum { MESH_FINGERPRINT_SIZE = 17, MESH_FLUID = -1 };

typedef struct {
  char name[MESH_MAX_NAME];  // The physical name
  int64_t face_count;        // Over all ranks; at least 1
  int64_t inner_count;       // Of those, the sides of thin walls
  int64_t solid_count;       // Of face_count, the faces of solid elements
  // A joint is one side of the faces between two materials, which keep their neighbours. A material is
  // MESH_FLUID or an index in `solids`.
  int material, across;  // On this side of a joint, and on the other
  bool is_joint;
} MeshBoundary;

// Callers read the fields and change none. All but `partition` and `tags` are the same on every rank.
typedef struct {
  const char *path;
  AcfPartition partition;
  int64_t *tags[ACF_SHAPE_COUNT];  // [element]: the Gmsh element numbers of the rank's elements
  MeshBoundary *boundaries;  // [partition.boundary_count]; joints are last, and periodic groups not here
  // [boundary], from mesh_select_boundaries: the largest bend in degrees where straight faces stand for a
  // curved surface, or 0
  double *facet_angles;
  int sheet_count;
  MeshBoundary *sheets;         // The groups between elements that are no boundaries
  int64_t element_count;        // Over all shapes and ranks
  int64_t periodic_face_count;  // Pairs of faces
  double lower[3], upper[3];    // The bounding box of the nodes; 0 along z in 2D
  // 16 hexadecimal digits of a hash of the elements' nodes. It is the same for a Gmsh file, its compressed
  // forms and its import, on any number of ranks.
  char fingerprint[MESH_FINGERPRINT_SIZE];
  int region_count;
  MeshRegion *regions;  // What AcfElements.regions indexes
  RegionGroups region_groups;
  bool lacks_regions;  // The file is an import from before version 3, so its one region has no name
  int solid_count;
  const char **solids;               // The names given to mesh_select_solids
  int *materials;                    // [region]
  AcfBasis *bases[ACF_SHAPE_COUNT];  // Through the geometry nodes; NULL for a shape that no rank has
  MeshOutline outline;               // As the file has it, before any choice of boundaries
  struct MeshGroups *groups;
  AcfPool pool, share_pool;  // The second holds the rank's elements
} Mesh;

// Refuses more ranks than elements.
AcfStatus mesh_check_ranks(const Mesh *mesh, const MeshOutline *outline, AcfError *error);

// Sizes the mesh for counts[shape] elements on this rank. Not collective.
AcfStatus mesh_allocate(Mesh *mesh, const MeshOutline *outline, const int64_t *counts, AcfError *error);

// Replaces the rank's elements with room for others. Not collective.
AcfStatus mesh_renew_share(Mesh *mesh, const int64_t *counts, AcfError *error);

// Collective. Derives the rest, once numbers, tags, nodes, links and regions are filled.
AcfStatus mesh_finish(Mesh *mesh, const MeshName *names, const MeshRegion *regions, AcfError *error);

// Accepts NULL. Not collective.
void mesh_destroy(Mesh *mesh);

// A geometry node of one of the rank's elements.
static inline Vector mesh_node(const Mesh *mesh, AcfShape shape, int64_t element, int node) {
  const AcfElements *elements = &mesh->partition.elements[shape];
  const int dimensions = mesh->partition.dimensions, count = acf_node_count(shape, elements->geometry_order);
  return vector_from(elements->nodes + (element * count + node) * dimensions, dimensions);
}

// Fills such an element's vertices, and returns their number.
int mesh_vertices(const Mesh *mesh, AcfShape shape, int64_t element, Vector *vertices);

// The rank's elements of all shapes.
static inline int64_t mesh_own_count(const Mesh *mesh) {
  int64_t count = 0;
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++) count += mesh->partition.elements[shape].count;
  return count;
}

// Counts the rank's elements through the shapes, in order.
#define EACH_OWN_ELEMENT(mesh, shape, element, index)                         \
  for (int64_t(shape) = 0, (index) = 0; (shape) < ACF_SHAPE_COUNT; (shape)++) \
    for (int64_t(element) = 0; (element) < (mesh)->partition.elements[shape].count; (element)++, (index)++)

// The place in that count of one of the rank's elements, from its global number. Not collective.
int64_t mesh_own_index(const Mesh *mesh, int64_t number);

// Collective. Gives across[element][face]: the value of the neighbour there, or -1.
typedef int FaceValues[ACF_MAX_FACES];
AcfStatus mesh_pass_across(const Mesh *mesh, AcfPool *pool, const int *values, FaceValues **across,
                           AcfError *error);

// The solution points of an order, over all ranks.
int64_t mesh_point_count(const Mesh *mesh, int order);

// Whether every element is a quad or a hex.
bool mesh_has_only_boxes(const Mesh *mesh);

static inline AcfLink *mesh_links(const Mesh *mesh, AcfShape shape, int64_t element) {
  return mesh->partition.elements[shape].links + element * acf_topology(shape)->face_count;
}

// The index of the boundary with this name or, failing that, with this name in another letter case; or -1.
int mesh_find_boundary(const Mesh *mesh, const char *name);

// Collective. Chooses the boundaries anew, before anything uses them, given the groups that a case has
// conditions for. A seam, which only Gmsh's $Periodic pairs, is periodic unless one of its names is asked
// for. A sheet between elements is a thin wall only if it is. A face in several groups goes to the one asked
// for. The faces between materials that are no such boundaries become joints.
AcfStatus mesh_select_boundaries(Mesh *mesh, const char *const *asked, int count, AcfError *error);

// Elements move between ranks with their links as the file has them, so that the choice stays open. The first
// call restores those; the second, which is collective, makes the chosen boundaries again.
void mesh_lift_boundaries(Mesh *mesh);
AcfStatus mesh_lay_boundaries(Mesh *mesh, AcfError *error);
