// Positions and tangents at a fixed set of reference points, for any element of a shape.
#pragma once

#include "acflux/pool.h"
#include "acflux/shape.h"

typedef struct {
  int dimensions, count, nodes;
  double *values;       // [point][node]
  double *derivatives;  // [point][direction][node]
} AcfMapper;

// For nodal data of order `node_order`, at points[count][stride]. Values interpolate the data itself, and
// derivatives are those of its interpolant at the lattice of order `via_order`.
AcfStatus acf_mapper_create(AcfPool *pool, AcfShape shape, int node_order, int via_order,
                            const double *points, int count, int stride, AcfMapper *mapper, AcfError *error);

// From data[node][dimension].
void acf_mapper_position(const AcfMapper *mapper, const double *data, int point, double position[3]);
void acf_mapper_tangent(const AcfMapper *mapper, const double *data, int point, int direction,
                        double tangent[3]);

// Fills metric[d], the determinant times the gradient of reference coordinate d, and returns the determinant.
double acf_mapper_metric(const AcfMapper *mapper, const double *nodes, int point, double metric[3][3]);
