#include "acflux/shape.h"

#include <stdbool.h>

// clang-format off
static const AcfTopology TOPOLOGIES[ACF_SHAPE_COUNT] = {
  [ACF_TRI] = {"tri", 2, 3, 3, {2, 2, 2},
               {{0, 1}, {1, 2}, {0, 2}},
               {{-1, -1}, {1, -1}, {-1, 1}}},
  [ACF_QUAD] = {"quad", 2, 4, 4, {2, 2, 2, 2},
                {{0, 2}, {1, 3}, {0, 1}, {2, 3}},
                {{-1, -1}, {1, -1}, {-1, 1}, {1, 1}}},
  [ACF_TET] = {"tet", 3, 4, 4, {3, 3, 3, 3},
               {{0, 1, 2}, {0, 1, 3}, {0, 2, 3}, {1, 2, 3}},
               {{-1, -1, -1}, {1, -1, -1}, {-1, 1, -1}, {-1, -1, 1}}},
  [ACF_PYRAMID] = {"pyr", 3, 5, 5, {4, 3, 3, 3, 3},
                   {{0, 1, 3, 2}, {0, 1, 4}, {1, 3, 4}, {2, 3, 4}, {0, 2, 4}},
                   {{-1, -1, -1}, {1, -1, -1}, {-1, 1, -1}, {1, 1, -1}, {0, 0, 1}}},
  [ACF_PRISM] = {"pri", 3, 6, 5, {4, 4, 4, 3, 3},
                 {{0, 1, 4, 3}, {1, 2, 5, 4}, {0, 2, 5, 3}, {0, 1, 2}, {3, 4, 5}},
                 {{-1, -1, -1}, {1, -1, -1}, {-1, 1, -1}, {-1, -1, 1}, {1, -1, 1}, {-1, 1, 1}}},
  [ACF_HEX] = {"hex", 3, 8, 6, {4, 4, 4, 4, 4, 4},
               {{0, 2, 6, 4}, {1, 3, 7, 5}, {0, 1, 5, 4}, {2, 3, 7, 6}, {0, 1, 3, 2}, {4, 5, 7, 6}},
               {{-1, -1, -1}, {1, -1, -1}, {-1, 1, -1}, {1, 1, -1},
                {-1, -1, 1}, {1, -1, 1}, {-1, 1, 1}, {1, 1, 1}}},
};
// clang-format on

const AcfTopology *acf_topology(AcfShape shape) {
  return &TOPOLOGIES[shape];
}

int acf_node_count(AcfShape shape, int order) {
  const int n = order + 1;
  switch (shape) {
    case ACF_TRI:
      return n * (n + 1) / 2;
    case ACF_QUAD:
      return n * n;
    case ACF_TET:
      return n * (n + 1) * (n + 2) / 6;
    case ACF_PYRAMID:
      return n * (n + 1) * (2 * n + 1) / 6;
    case ACF_PRISM:
      return n * n * (n + 1) / 2;
    default:
      return n * n * n;
  }
}

static bool in_lattice(AcfShape shape, int order, int i, int j, int k) {
  switch (shape) {
    case ACF_TRI:
    case ACF_TET:
      return i + j + k <= order;
    case ACF_PRISM:
      return i + j <= order;
    case ACF_PYRAMID:
      return i + k <= order && j + k <= order;
    default:
      return true;
  }
}

void acf_lattice_points(AcfShape shape, int order, double *points) {
  const int dimensions = TOPOLOGIES[shape].dimensions;
  for (int k = 0; k <= (dimensions == 3 ? order : 0); k++) {
    const int inset = shape == ACF_PYRAMID ? k : 0;
    for (int j = 0; j <= order; j++) {
      for (int i = 0; i <= order && in_lattice(shape, order, i, j, k); i++) {
        *points++ = (double)(2 * i + inset - order) / order;
        *points++ = (double)(2 * j + inset - order) / order;
        if (dimensions == 3) *points++ = (double)(2 * k - order) / order;
      }
    }
  }
}

int acf_vertex_node(AcfShape shape, int order, int vertex) {
  const AcfTopology *topology = &TOPOLOGIES[shape];
  const int count = acf_node_count(shape, order);
  if (vertex == topology->vertex_count - 1) return count - 1;
  const bool square = shape == ACF_QUAD || shape == ACF_PYRAMID || shape == ACF_HEX;
  const int layer = acf_node_count(square ? ACF_QUAD : ACF_TRI, order);
  const int corners[4] = {0, order, square ? layer - 1 - order : layer - 1, layer - 1};
  const int corner_count = square ? 4 : 3;
  return corners[vertex % corner_count] + (vertex < corner_count ? 0 : count - layer);
}
