// The topology of the element shapes.
//
// Reference elements: quad and hex [-1, 1]^d; tri and tet with vertex 0 at (-1, ...) and vertex i + 1 at +1
// on axis i; prism = tri x [-1, 1]; pyramid with base [-1, 1]^2 at z = -1 and apex (0, 0, 1).
//
// Geometry nodes of order q lie on the equispaced lattice (i, j, k), with i fastest and k slowest:
//   quad, hex: each of 0..q     tri, tet: i + j + k <= q     prism: i + j <= q     pyramid: i, j <= q - k
// The vertices are the nodes of order 1, so a quad's are (-1,-1), (1,-1), (-1,1), (1,1).
//
// Faces, each as a cycle of vertices (not necessarily anticlockwise from outside):
//   tri      01 12 02                        quad     02 13 01 23
//   tet      012 013 023 123                 hex      0264 1375 0154 2376 0132 4576
//   prism    0143 1254 0253 012 345          pyramid  0132 014 134 234 024
#ifndef ACFLUX_SHAPE_H
#define ACFLUX_SHAPE_H

typedef enum { ACF_TRI, ACF_QUAD, ACF_TET, ACF_PYRAMID, ACF_PRISM, ACF_HEX, ACF_SHAPE_COUNT } AcfShape;

enum { ACF_MAX_FACES = 6, ACF_MAX_VERTICES = 8, ACF_MAX_ORDER = 9, ACF_MAX_GEOMETRY_ORDER = 9 };

typedef struct {
  const char *name;  // As in case files: tri, quad, tet, pyr, pri, hex
  int dimensions, vertex_count, face_count;
  int face_size[ACF_MAX_FACES];
  int face_vertices[ACF_MAX_FACES][4];
  double vertices[ACF_MAX_VERTICES][3];
} AcfTopology;

const AcfTopology *acf_topology(AcfShape shape);

// The number of lattice nodes of an order, which is also the number of solution points. 1 at order 0.
int acf_node_count(AcfShape shape, int order);

// The reference coordinates of the lattice nodes of an order >= 1, as points[node][dimension].
void acf_lattice_points(AcfShape shape, int order, double *points);

// The index of a vertex among the lattice nodes of an order >= 1.
int acf_vertex_node(AcfShape shape, int order, int vertex);

#endif
