// A mesh of Gmsh or PyFR, checked and connected, as one process holds it before sharing it out or importing
// it. Elements go by their global numbers, and still share their nodes.
#pragma once

#include <string.h>

#include "src/mesh/gmsh/gmsh.h"
#include "src/mesh/gmsh/layout.h"
#include "src/mesh/places.h"

// A physical group of faces, or several as in MeshName. Until serial_name_boundaries, a link's `boundary`
// indexes these.
typedef struct {
  char name[MESH_MAX_NAME];
  bool is_inner;            // Its faces lie between elements. A group with both kinds is here twice
  size_t pair_name_length;  // Of "periodic_N" in the name of one side of a periodic pair, else 0
} FaceGroup;

typedef struct {
  int64_t element;
  int face;
} Face;

// A rotation about the mesh's axis, moved to the origin, and then a shift.
typedef struct {
  double angle;
  Vector shift;
} Motion;

// A node that periodicity ties to another, of lower index.
typedef struct {
  bool tied;
  int32_t master;
  Motion motion;  // From the master
} NodeTie;

typedef struct {
  GmshFile file;
  MeshOutline outline;
  MeshName *names;                     // [outline.name_count]
  int64_t first[ACF_SHAPE_COUNT + 1];  // The global number of each shape's first element, then the total
  GmshElement *elements;               // [element]
  int16_t *element_regions;            // [element]
  LIST_OF(MeshRegion) regions;
  Layout *layouts[GMSH_TYPE_LIMIT];  // By type
  AcfLink *links[ACF_SHAPE_COUNT];   // [element of the shape][face]; `rank` is 0
  double *angles[ACF_SHAPE_COUNT];   // Likewise, as in AcfPartition; NULL until a face is rotated
  LIST_OF(FaceGroup) groups;
  LIST_OF(Face) outer_faces;  // Those that no two elements share, in ascending order
  LIST_OF(Face) inner_faces;  // Both sides of the others, if they are in a group
  NodeTie *ties;              // [node], or NULL if nothing is periodic
  int thin_axis;              // Along which the file is one cell thick, or -1
  AcfPool pool;
} SerialMesh;

// Fills a zeroed SerialMesh, which must be released after a failure too.
AcfStatus serial_load(const MeshSource *source, SerialMesh *mesh, AcfError *error);
void serial_release(SerialMesh *mesh);

// The steps of serial_load, in order. Their messages do not name the file.

// Finds `thin_axis` and, if asked, replaces the file's elements by their faces on the lower side.
AcfStatus serial_take_plane(SerialMesh *mesh, bool as_2d, AcfError *error);
// Turns left-handed elements over, and refuses a 2D mesh that is not flat or an element that repeats a node.
AcfStatus serial_orient(SerialMesh *mesh, AcfError *error);
// Links the faces that two elements share, and marks the others with their groups.
AcfStatus serial_connect(SerialMesh *mesh, AcfError *error);
// Links periodic faces and ties their nodes.
AcfStatus serial_pair_periodic(SerialMesh *mesh, AcfError *error);
// Makes periodic faces congruent and nearly straight elements straight, and sets the geometry orders.
void serial_snap(SerialMesh *mesh);
// Refuses tangled elements.
AcfStatus serial_check_elements(const SerialMesh *mesh, AcfError *error);
// Refuses neighbours that overlap, or that leave a gap because their orders differ.
AcfStatus serial_check_faces(const SerialMesh *mesh, AcfError *error);
// Refuses faces with no boundary, and replaces the groups by `names`.
AcfStatus serial_name_boundaries(SerialMesh *mesh, AcfError *error);

// Records that the motion takes `node` to `image`. mesh->ties must exist.
void snap_tie(SerialMesh *mesh, int32_t node, int32_t image, Motion motion);

// Whether an element's nodes, in the file's order, are those of a straight-sided element. The tolerance is
// relative to its extent along each axis.
bool snap_is_straight(const Layout *layout, const Vector *nodes, double tolerance);

// PyFR's tolerance for that, so that both solve on the same geometry.
#define SNAP_STRAIGHT_TOLERANCE 1e-5

static inline int64_t serial_count(const SerialMesh *mesh) {
  return mesh->first[ACF_SHAPE_COUNT];
}

static inline const Layout *serial_layout(const SerialMesh *mesh, int64_t element) {
  return mesh->layouts[mesh->elements[element].type];
}

static inline AcfShape serial_shape(const SerialMesh *mesh, int64_t element) {
  return serial_layout(mesh, element)->type.shape;
}

static inline int serial_face_count(const SerialMesh *mesh, int64_t element) {
  return acf_topology(serial_shape(mesh, element))->face_count;
}

// Indices in file.nodes, in the file's order.
static inline int32_t *serial_node_indices(const SerialMesh *mesh, int64_t element) {
  return mesh->file.element_nodes[mesh->outline.dimensions].items + mesh->elements[element].first_node;
}

static inline int64_t serial_face_index(const SerialMesh *mesh, Face face) {
  const AcfShape shape = serial_shape(mesh, face.element);
  return (face.element - mesh->first[shape]) * acf_topology(shape)->face_count + face.face;
}

static inline AcfLink *serial_link(const SerialMesh *mesh, Face face) {
  return mesh->links[serial_shape(mesh, face.element)] + serial_face_index(mesh, face);
}

// NULL in a mesh with no axis.
static inline double *serial_angle(const SerialMesh *mesh, Face face) {
  double *angles = mesh->angles[serial_shape(mesh, face.element)];
  return angles ? angles + serial_face_index(mesh, face) : NULL;
}

static inline Vector serial_rotated(const SerialMesh *mesh, double angle, Vector vector) {
  return vector_rotated(vector, vector_from(mesh->outline.axis.direction, 3), angle);
}

static inline Vector serial_moved(const SerialMesh *mesh, Motion motion, Vector point) {
  return vector_step(serial_rotated(mesh, motion.angle, point), 1, motion.shift);
}

static inline Motion serial_undone(const SerialMesh *mesh, Motion motion) {
  return (Motion){-motion.angle, vector_scaled(-1, serial_rotated(mesh, -motion.angle, motion.shift))};
}

// Fills the positions of an element's nodes, in the file's order, and returns their number.
int serial_nodes(const SerialMesh *mesh, int64_t element, Vector *nodes);

// Fills the element's nodes as AcfElements holds them.
void serial_lattice(const SerialMesh *mesh, int64_t element, double *lattice);

// Fill the node indices or the positions of a face's cycle of vertices, and return its length.
int serial_face_vertices(const SerialMesh *mesh, Face face, int32_t vertices[4]);
int serial_face_corners(const SerialMesh *mesh, Face face, Vector corners[4]);

// The outward normal of those corners, of unit length.
Vector serial_face_normal(const SerialMesh *mesh, Face face);

// Links two faces both ways, given the vertices of `second` that those of `first` meet, in the order of the
// cycle of `first`. False, with nothing linked, if these do not run round `second`.
bool serial_join(SerialMesh *mesh, Face first, Face second, const int32_t *met);

// For messages: "(1, 2)", "element 7 (quad at (1, 2))" and "the face at (1, 2) of element 7".
typedef struct {
  char text[160];
} Description;
static inline PointText serial_describe_point(const SerialMesh *mesh, Vector point) {
  return point_text(point.x, mesh->outline.dimensions, 6);
}
Description serial_describe_element(const SerialMesh *mesh, int64_t element);
Description serial_describe_face(const SerialMesh *mesh, Face face);
