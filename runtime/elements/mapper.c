#include "runtime/elements/mapper.h"

#include <stdbool.h>

#include "acflux/basis.h"
#include "runtime/elements/straight_map.h"

AcfStatus acf_mapper_create(AcfPool *pool, AcfShape shape, int node_order, int via_order,
                            const double *points, int count, int stride, AcfMapper *mapper, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  // An interpolant of higher order is the data itself.
  if (via_order > node_order) via_order = node_order;
  const int dimensions = acf_topology(shape)->dimensions;
  const size_t nodes = (size_t)acf_node_count(shape, node_order),
               via_nodes = (size_t)acf_node_count(shape, via_order);
  *mapper = (AcfMapper){.dimensions = dimensions, .count = count, .nodes = (int)nodes};
  AcfBasis *own, *via;
  double *lattice, *to_lattice, *slopes;
  ACF_NEW(pool, mapper->values, count * nodes, error);
  ACF_NEW(pool, mapper->derivatives, count * nodes * dimensions, error);
  ACF_NEW(&scratch, lattice, via_nodes * dimensions, error);
  ACF_NEW(&scratch, to_lattice, via_nodes * nodes, error);
  ACF_NEW(&scratch, slopes, via_nodes * dimensions, error);
  ACF_TRY(acf_basis_create(&scratch, shape, node_order, NULL, &own, error));
  ACF_TRY(acf_basis_create(&scratch, shape, via_order, NULL, &via, error));
  acf_lattice_points(shape, via_order, lattice);
  for (size_t k = 0; via_order != node_order && k < via_nodes; k++)
    acf_basis_evaluate(own, lattice + k * dimensions, to_lattice + k * nodes, NULL);

  for (size_t point = 0; point < (size_t)count; point++) {
    double *derivatives = mapper->derivatives + point * dimensions * nodes;
    acf_basis_evaluate(own, points + point * stride, mapper->values + point * nodes,
                       via_order == node_order ? derivatives : NULL);
    if (via_order == node_order) continue;
    acf_basis_evaluate(via, points + point * stride, NULL, slopes);
    for (size_t k = 0; k < via_nodes * dimensions; k++)
      for (size_t node = 0; node < nodes; node++)
        derivatives[k / via_nodes * nodes + node] += slopes[k] * to_lattice[k % via_nodes * nodes + node];
  }
  return ACF_OK;
}

// Works from the first node, so that a far origin costs no digits.
static void weighted_offset(const AcfMapper *mapper, const double *weights, const double *data,
                            double offset[3]) {
  const bool solid = mapper->dimensions == 3;
  double x = 0, y = 0, z = 0;
  for (size_t node = 1; node < (size_t)mapper->nodes; node++) {
    const double *at = data + node * mapper->dimensions;
    x += weights[node] * (at[0] - data[0]);
    y += weights[node] * (at[1] - data[1]);
    if (solid) z += weights[node] * (at[2] - data[2]);
  }
  offset[0] = x, offset[1] = y, offset[2] = z;
}

void acf_mapper_position(const AcfMapper *mapper, const double *data, int point, double position[3]) {
  weighted_offset(mapper, mapper->values + (size_t)point * mapper->nodes, data, position);
  for (int j = 0; j < mapper->dimensions; j++) position[j] += data[j];
}

void acf_mapper_tangent(const AcfMapper *mapper, const double *data, int point, int direction,
                        double tangent[3]) {
  weighted_offset(mapper,
                  mapper->derivatives + ((size_t)point * mapper->dimensions + direction) * mapper->nodes,
                  data, tangent);
}

double acf_mapper_metric(const AcfMapper *mapper, const double *nodes, int point, double metric[3][3]) {
  double tangents[3][3];
  for (int d = 0; d < mapper->dimensions; d++) acf_mapper_tangent(mapper, nodes, point, d, tangents[d]);
  return acf_metric_from_tangents(mapper->dimensions, tangents, metric);
}
