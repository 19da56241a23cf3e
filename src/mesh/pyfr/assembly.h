// Builds what a Gmsh file would hold from PyFR's separate elements, its pairs of faces and its boundaries.
// The messages do not name the file.
#pragma once

#include "src/mesh/gmsh/gmsh.h"

// Starts as {.file = a zeroed one}.
typedef struct {
  GmshFile *file;
  int dimensions;
  struct {
    int type, order;
    int lattice_nodes[MAX_ELEMENT_NODES];  // For each node in Gmsh's order
    LIST_OF(int32_t) first_nodes;          // [element]: its nodes follow, as on the lattice of shape.h
  } shapes[ACF_SHAPE_COUNT];
  LIST_OF(int32_t) parents;  // [node]: vertices that meet form a tree
} Assembly;

// With PyFR's numbers, which are checked.
typedef struct {
  int shape;
  int64_t element;
  int face;
} PyfrFace;

// The shape of this name, or -1.
int pyfr_shape(const char *name);

// Node n has its coordinates from nodes[n*stride] on.
AcfStatus assembly_add_element(Assembly *assembly, AcfShape shape, int node_count, const double *nodes,
                               size_t stride, AcfError *error);

// Faces that lie apart are periodic.
AcfStatus assembly_join(Assembly *assembly, PyfrFace first, PyfrFace second, AcfError *error);
AcfStatus assembly_add_boundary(Assembly *assembly, PyfrFace face, const char *name, AcfError *error);

// Makes the elements share their vertices.
void assembly_finish(Assembly *assembly);
void assembly_release(Assembly *assembly);
