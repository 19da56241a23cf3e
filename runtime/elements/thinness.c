#include "runtime/elements/thinness.h"

#include <math.h>

#include "runtime/elements/straight_map.h"

enum { MOST_UNKNOWNS = 160 };

// The ratio from which an element is thin. Where its factors take more memory, it must gain more.
static const double least_ratios[ACF_SHAPE_COUNT] = {
    [ACF_TRI] = 2.5, [ACF_QUAD] = 2, [ACF_TET] = 8, [ACF_PYRAMID] = 8, [ACF_PRISM] = 3, [ACF_HEX] = 3};
// Solves for whole elements cope with so many times that, and so does an explicit smoother if no element is
// thinner.
static const double ratio_of_layers = 2.5;

static bool is_box(AcfShape shape) {
  return shape == ACF_QUAD || shape == ACF_HEX;
}

static double diameter(const AcfVertices *vertices) {
  double square = 0;
  for (int a = 0; a < acf_topology(vertices->shape)->vertex_count; a++)
    for (int b = 0; b < a; b++) {
      const double *x = vertices->x[a], *y = vertices->x[b];
      square = fmax(square, pow(x[0] - y[0], 2) + pow(x[1] - y[1], 2) + pow(x[2] - y[2], 2));
    }
  return sqrt(square);
}

AcfThinness acf_thinness(const AcfPartition *partition, AcfShape shape, int64_t element) {
  const AcfTopology *topology = acf_topology(shape);
  const AcfVertices vertices = acf_element_vertices(partition, shape, element);
  double stiffness[ACF_MAX_FACES], total = 0;
  acf_vertices_faces(&vertices, stiffness);
  int order[ACF_MAX_FACES] = {0};
  for (int face = 0; face < topology->face_count; face++) {
    int place = face;
    for (; place > 0 && stiffness[order[place - 1]] < stiffness[face]; place--)
      order[place] = order[place - 1];
    order[place] = face;
    total += stiffness[face];
  }
  AcfThinness thinness = {.faces = {order[0], order[1]},
                          .share = 1 - (stiffness[order[0]] + stiffness[order[1]]) / total};
  const bool paired = is_box(shape) ? order[0] / 2 == order[1] / 2
                                    : topology->face_size[order[0]] == topology->face_size[order[1]];
  // A flat simplex may have no small face.
  if (shape == ACF_TRI || shape == ACF_TET || shape == ACF_PYRAMID)
    thinness.ratio = stiffness[order[1]] * diameter(&vertices) / topology->dimensions;
  else
    thinness.ratio = paired ? stiffness[order[1]] / stiffness[order[2]] : 1;
  return thinness;
}

AcfStrands acf_strands(AcfShape shape, int order, const AcfThinness *thinness, bool whole) {
  const int points = acf_node_count(shape, order), line = order + 1, face = thinness->faces[0];
  int stride = 1, length = points;
  if (!whole && is_box(shape)) {
    for (int axis = 0; axis < face / 2; axis++) stride *= line;
    length = line;
  } else if (!whole && shape == ACF_PRISM) {
    const bool layered = acf_topology(shape)->face_size[face] == 3;
    stride = layered ? points / line : 1;
    length = layered ? line : points / line;
  }
  return (AcfStrands){stride, length, points / length};
}

bool acf_is_thin(AcfShape shape, const AcfThinness *thinness, int unknowns, bool whole) {
  return thinness->ratio > (whole ? ratio_of_layers : 1) * least_ratios[shape] && unknowns <= MOST_UNKNOWNS;
}

bool acf_has_thin_layers(const AcfPartition *partition) {
  int found = 0;
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++)
    for (int64_t element = 0; !found && element < partition->elements[shape].count; element++)
      found = acf_thinness(partition, shape, element).ratio > ratio_of_layers * least_ratios[shape];
  MPI_Allreduce(MPI_IN_PLACE, &found, 1, MPI_INT, MPI_MAX, partition->comm);
  return found;
}
