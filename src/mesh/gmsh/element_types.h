// Gmsh's element types, and where their nodes lie.
#pragma once

#include <stdbool.h>

#include "src/mesh/geometry/reference.h"

enum { GMSH_LINE = 1, GMSH_TYPE_LIMIT = 138 };

typedef struct {
  int dimensions;
  AcfShape shape;  // In 2D and 3D
  int order;
  bool serendipity;  // It has nodes at vertices and on edges only
  int node_count, vertex_count;
} GmshType;

// Describes the type with this number. False for one that acflux does not take.
bool gmsh_type(int number, GmshType *type);

// The complete type stands in where it has no nodes but those on its edges.
int gmsh_type_number(AcfShape shape, int order, bool serendipity);

// Fills the reference coordinates, in the element of shape.h, of the nodes of a 2D or 3D type, in file order.
void gmsh_node_positions(const GmshType *type, Vector *positions);

// The vertex of shape.h that is one of an element's first nodes.
int gmsh_vertex(AcfShape shape, int node);

// The ends, as indices of nodes, of the edge that holds a node after the vertices.
const int *gmsh_edge_of_node(const GmshType *type, int node);
