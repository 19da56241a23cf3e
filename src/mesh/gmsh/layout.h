// How the nodes of one Gmsh element type relate to the lattice of shape.h. "Node" means an index in the
// file's order.
#pragma once

#include "acflux/basis.h"
#include "src/mesh/gmsh/element_types.h"

enum { MAX_FACE_NODES = (ACF_MAX_GEOMETRY_ORDER + 1) * (ACF_MAX_GEOMETRY_ORDER + 1) };

typedef struct {
  GmshType type;
  int vertex_nodes[ACF_MAX_VERTICES];   // For each vertex of shape.h
  int mirror_nodes[MAX_ELEMENT_NODES];  // Each node's image when the first two axes are swapped
  int face_node_counts[ACF_MAX_FACES], face_nodes[ACF_MAX_FACES][MAX_FACE_NODES];
  double straight[MAX_ELEMENT_NODES][ACF_MAX_VERTICES];  // [node][vertex]: its place in a straight element
  double centre_slopes[3 * MAX_ELEMENT_NODES];  // Of the basis of its own lattice, as basis.h gives them
  // For each node of the lattice of each order: the node that lies there, or else -1 and a row of weights.
  int sources[ACF_MAX_GEOMETRY_ORDER + 1][MAX_ELEMENT_NODES];
  double *weights[ACF_MAX_GEOMETRY_ORDER + 1];  // [lattice node][node]
} Layout;

// For lattices up to an order that is at least the type's own.
AcfStatus layout_create(AcfPool *pool, const GmshType *type, int highest_order, Layout **layout,
                        AcfError *error);

// Turns an element's nodes into lattice[lattice node][dimension] of an order. A
// serendipity element is completed by blending its edges, so that a face depends on its own edges only.
void layout_to_lattice(const Layout *layout, const Vector *nodes, int order, double *lattice);

// Where a node would lie if the element were straight-sided.
Vector layout_straight_position(const Layout *layout, const Vector *nodes, int node);
