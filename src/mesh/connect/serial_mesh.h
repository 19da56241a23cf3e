// A Gmsh mesh, checked and connected, as one process holds it before sharing it out or importing it.
// Elements go by their global numbers, and still share their nodes.
#pragma once

#include <string.h>

#include "src/mesh/gmsh/gmsh.h"
#include "src/mesh/gmsh/layout.h"
#include "src/mesh/mesh.h"

// A physical group of faces. Until whole_name_boundaries, a link's `boundary` indexes these.
typedef struct {
  char name[MESH_MAX_NAME];
  size_t pair_name_length;  // Of "periodic_N" in the name of one side of a periodic pair, else 0
} FaceGroup;

typedef struct {
  int64_t element;
  int face;
} Face;

// A node that periodicity ties to another, of lower index.
typedef struct {
  bool tied;
  int32_t master;
  Vector offset;
} NodeTie;

typedef struct {
  GmshFile file;
  MeshOutline outline;
  MeshName *names;                     // [outline.name_count]
  int64_t first[ACF_SHAPE_COUNT + 1];  // The global number of each shape's first element, then the total
  GmshElement *elements;               // [element]
  Layout *layouts[GMSH_TYPE_LIMIT];    // By type
  AcfLink *links[ACF_SHAPE_COUNT];     // [element of the shape][face]; `rank` is 0
  LIST_OF(FaceGroup) groups;
  LIST_OF(Face) outer_faces;  // Those that no two elements share, in ascending order
  NodeTie *ties;              // [node], or NULL if nothing is periodic
  AcfPool pool;
} WholeMesh;

// Fills a zeroed WholeMesh, which must be released after a failure too.
AcfStatus whole_load(const char *path, WholeMesh *whole, AcfError *error);
void whole_release(WholeMesh *whole);

// A WholeMesh that is released when it goes out of scope.
#define SCOPED_WHOLE_MESH(name) WholeMesh name __attribute__((cleanup(whole_release))) = {0}

// The steps of whole_load, in order. Their messages do not name the file.

// Turns clockwise 2D elements over, and refuses a 2D mesh that is not flat or an element that repeats a node.
AcfStatus whole_orient(WholeMesh *whole, AcfError *error);
// Links the faces that two elements share, and marks the others with their groups.
AcfStatus whole_connect(WholeMesh *whole, AcfError *error);
// Links periodic faces and ties their nodes.
AcfStatus whole_pair_periodic(WholeMesh *whole, AcfError *error);
// Makes periodic faces congruent and nearly straight elements straight, and sets the geometry orders.
void whole_snap(WholeMesh *whole);
// Refuses inverted elements, and pyramids that are not affine.
AcfStatus whole_check_elements(const WholeMesh *whole, AcfError *error);
// Refuses neighbours that overlap, or that leave a gap because their orders differ.
AcfStatus whole_check_faces(const WholeMesh *whole, AcfError *error);
// Refuses faces with no boundary, and replaces the groups by `names`.
AcfStatus whole_name_boundaries(WholeMesh *whole, AcfError *error);

static inline int64_t whole_count(const WholeMesh *whole) {
  return whole->first[ACF_SHAPE_COUNT];
}

static inline const Layout *whole_layout(const WholeMesh *whole, int64_t element) {
  return whole->layouts[whole->elements[element].type];
}

static inline AcfShape whole_shape(const WholeMesh *whole, int64_t element) {
  return whole_layout(whole, element)->type.shape;
}

static inline int whole_face_count(const WholeMesh *whole, int64_t element) {
  return acf_topology(whole_shape(whole, element))->face_count;
}

// Indices in file.nodes, in the file's order.
static inline int32_t *whole_node_indices(const WholeMesh *whole, int64_t element) {
  return whole->file.element_nodes[whole->outline.dimensions].items + whole->elements[element].first_node;
}

static inline AcfLink *whole_link(const WholeMesh *whole, Face face) {
  const AcfShape shape = whole_shape(whole, face.element);
  return whole->links[shape] + (face.element - whole->first[shape]) * acf_topology(shape)->face_count +
         face.face;
}

// Fills the positions of an element's nodes, in the file's order, and returns their number.
int whole_nodes(const WholeMesh *whole, int64_t element, Vector *nodes);

// Fills the element's nodes as AcfElements holds them.
void whole_lattice(const WholeMesh *whole, int64_t element, double *lattice);

// Fill the node indices or the positions of a face's cycle of vertices, and return its length.
int whole_face_vertices(const WholeMesh *whole, Face face, int32_t vertices[4]);
int whole_face_corners(const WholeMesh *whole, Face face, Vector corners[4]);

// Links two faces both ways, given the vertices of `second` that those of `first` meet, in the order of the
// cycle of `first`. False, with nothing linked, if these do not run round `second`.
bool whole_join(WholeMesh *whole, Face first, Face second, const int32_t *met);

// For messages: "(1, 2)", "element 7 (quad at (1, 2))" and "the face at (1, 2) of element 7".
typedef struct {
  char text[160];
} Description;
Description whole_describe_point(const WholeMesh *whole, Vector point);
Description whole_describe_element(const WholeMesh *whole, int64_t element);
Description whole_describe_face(const WholeMesh *whole, Face face);
