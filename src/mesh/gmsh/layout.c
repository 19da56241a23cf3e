#include "src/mesh/gmsh/layout.h"

#include <string.h>

static const double SAME_POINT = 1e-9;

// The weight of an edge node's deviation from the straight element, at a point where the vertices' linear
// functions are `linear`, indexed by node. This is the blending of Szabo and Babuska: the edge's polynomial,
// less its two end factors, is carried along lines parallel to the edge.
static double edge_blend(const GmshType *type, int node, const double *linear) {
  const int a = gmsh_edge_of_node(type, node)[0], b = gmsh_edge_of_node(type, node)[1];
  // The total over the simplex (line, triangle or tetrahedron) that the edge is part of.
  double total = linear[a] + linear[b];
  if (type->shape == ACF_TRI || type->shape == ACF_TET) total = 1;
  if (type->shape == ACF_PRISM && a / 3 == b / 3) {
    const int first = a < 3 ? 0 : 3;
    total = linear[first] + linear[first + 1] + linear[first + 2];
  }
  if (type->shape == ACF_PYRAMID) total = b == 4 ? 1 : total + linear[4];
  if (total < SAME_POINT) return 0;
  const int order = type->order, own = 1 + (node - type->vertex_count) % (order - 1);
  const double along = order * (1 + (linear[b] - linear[a]) / total) / 2;
  double weight = linear[a] * linear[b] / total * order * order / (own * (order - own));
  for (int other = 1; other < order; other++)
    if (other != own) weight *= (along - other) / (own - other);
  return weight;
}

static void serendipity_weights(const Layout *layout, const AcfBasis *linear_basis, Vector point,
                                double *weights) {
  const GmshType *type = &layout->type;
  double by_vertex[ACF_MAX_VERTICES], by_node[ACF_MAX_VERTICES] = {0};
  acf_basis_evaluate(linear_basis, point.x, by_vertex, NULL);
  for (int v = 0; v < type->vertex_count; v++)
    weights[layout->vertex_nodes[v]] = by_node[layout->vertex_nodes[v]] = by_vertex[v];
  for (int node = type->vertex_count; node < type->node_count; node++) {
    weights[node] = edge_blend(type, node, by_node);
    for (int v = 0; v < type->vertex_count; v++)
      weights[layout->vertex_nodes[v]] -= weights[node] * layout->straight[node][v];
  }
}

static AcfStatus tabulate_lattices(AcfPool *pool, Layout *layout, int highest_order, const Vector *positions,
                                   const AcfBasis *linear_basis, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  const GmshType *type = &layout->type;
  AcfBasis *basis = NULL;
  if (!type->serendipity) {
    double packed[3 * MAX_ELEMENT_NODES];
    for (ptrdiff_t n = 0; n < type->node_count; n++)
      memcpy(packed + n * type->dimensions, positions[n].x, type->dimensions * sizeof *packed);
    ACF_TRY(acf_basis_create(&scratch, type->shape, type->order, packed, &basis, error));
  }
  for (int order = 1; order <= highest_order; order++) {
    Vector lattice[MAX_ELEMENT_NODES];
    const int count = reference_lattice(type->shape, order, lattice);
    ACF_NEW(pool, layout->weights[order], (size_t)count * type->node_count, error);
    for (ptrdiff_t i = 0; i < count; i++) {
      const int nearest = vector_nearest(positions, type->node_count, lattice[i]);
      const bool given = vector_distance(positions[nearest], lattice[i]) < SAME_POINT;
      layout->sources[order][i] = given ? nearest : -1;
      if (given) continue;
      double *weights = layout->weights[order] + i * type->node_count;
      if (basis)
        acf_basis_evaluate(basis, lattice[i].x, weights, NULL);
      else
        serendipity_weights(layout, linear_basis, lattice[i], weights);
    }
  }
  return ACF_OK;
}

AcfStatus layout_create(AcfPool *pool, const GmshType *type, int highest_order, Layout **layout,
                        AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  const AcfTopology *topology = acf_topology(type->shape);
  AcfBasis *linear_basis, *basis;
  ACF_TRY(acf_basis_create(&scratch, type->shape, 1, NULL, &linear_basis, error));
  ACF_NEW(pool, *layout, 1, error);
  Layout *self = *layout;
  self->type = *type;
  Vector positions[MAX_ELEMENT_NODES];
  gmsh_node_positions(type, positions);
  for (int v = 0; v < type->vertex_count; v++)
    self->vertex_nodes[v] =
        vector_nearest(positions, type->node_count, vector_from(topology->vertices[v], 3));
  for (int node = 0; node < type->node_count; node++) {
    const Vector point = positions[node], mirrored = {{point.x[1], point.x[0], point.x[2]}};
    self->mirror_nodes[node] = vector_nearest(positions, type->node_count, mirrored);
    acf_basis_evaluate(linear_basis, point.x, self->straight[node], NULL);
    for (int face = 0; face < topology->face_count; face++)
      if (reference_face_distance(type->shape, face, point) > -SAME_POINT)
        self->face_nodes[face][self->face_node_counts[face]++] = node;
  }
  const Vector centre = reference_centre(type->shape);
  ACF_TRY(acf_basis_create(&scratch, type->shape, type->order, NULL, &basis, error));
  acf_basis_evaluate(basis, centre.x, NULL, self->centre_slopes);
  return tabulate_lattices(pool, self, highest_order, positions, linear_basis, error);
}

void layout_to_lattice(const Layout *layout, const Vector *nodes, int order, double *lattice) {
  const GmshType *type = &layout->type;
  const int count = acf_node_count(type->shape, order);
  for (ptrdiff_t i = 0; i < count; i++) {
    const int source = layout->sources[order][i];
    Vector point = {0};
    if (source < 0) {
      const double *weights = layout->weights[order] + i * type->node_count;
      for (int n = 1; n < type->node_count; n++)
        point = vector_step(point, weights[n], vector_difference(nodes[n], nodes[0]));
    }
    point = source < 0 ? vector_step(nodes[0], 1, point) : nodes[source];
    for (int d = 0; d < type->dimensions; d++) *lattice++ = point.x[d];
  }
}

Vector layout_straight_position(const Layout *layout, const Vector *nodes, int node) {
  Vector offset = {0};
  for (int v = 0; v < layout->type.vertex_count; v++)
    offset = vector_step(offset, layout->straight[node][v],
                         vector_difference(nodes[layout->vertex_nodes[v]], nodes[0]));
  return vector_step(nodes[0], 1, offset);
}
