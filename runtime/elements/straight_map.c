#include "runtime/elements/straight_map.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <string.h>

// How far a node may lie from the map of a simpler class, over the element's smallest height.
static const double tolerance = 1e-9;

const char *acf_geometry_name(AcfGeometry geometry) {
  static const char *const names[] = {"affine", "straight", "curved"};
  return names[geometry];
}

const double *acf_element_nodes(const AcfPartition *partition, AcfShape shape, int64_t element) {
  const AcfElements *elements = &partition->elements[shape];
  return elements->nodes + element * acf_node_count(shape, elements->geometry_order) * partition->dimensions;
}

AcfVertices acf_element_vertices(const AcfPartition *partition, AcfShape shape, int64_t element) {
  const double *nodes = acf_element_nodes(partition, shape, element);
  AcfVertices vertices = {.shape = shape};
  for (int v = 0; v < acf_topology(shape)->vertex_count; v++) {
    const int node = acf_vertex_node(shape, partition->elements[shape].geometry_order, v);
    for (int j = 0; j < partition->dimensions; j++)
      vertices.x[v][j] = nodes[node * partition->dimensions + j];
  }
  return vertices;
}

static void mean_point(const double (*points)[3], int count, double mean[3]) {
  for (int j = 0; j < 3; j++) {
    mean[j] = 0;
    for (int v = 0; v < count; v++) mean[j] += points[v][j] / count;
  }
}

void acf_vertices_centre(const AcfVertices *vertices, double centre[3]) {
  mean_point(vertices->x, acf_topology(vertices->shape)->vertex_count, centre);
}

// The share of a vertex in the straight-sided map, which is linear along every reference direction.
static double vertex_weight(AcfShape shape, int vertex, const double *point) {
  const AcfTopology *topology = acf_topology(shape);
  const double *corner = topology->vertices[vertex];
  if (shape == ACF_PYRAMID)
    return vertex == 4 ? (1 + point[2]) / 2
                       : (1 - point[2]) / 8 + (point[0] * corner[0] + point[1] * corner[1]) / 4;
  const int simplex = shape == ACF_TET ? 3 : shape == ACF_TRI || shape == ACF_PRISM ? 2 : 0;
  double weight = 1;
  for (int d = 0; d < simplex; d++) weight -= (1 + point[d]) / 2;
  for (int d = 0; d < simplex; d++)
    if (corner[d] > 0) weight = (1 + point[d]) / 2;
  for (int d = simplex; d < (shape == ACF_TRI || shape == ACF_QUAD ? 2 : 3); d++)
    weight *= (1 + corner[d] * point[d]) / 2;
  return weight;
}

// From vertex 0, so that a far origin costs no digits.
static void straight_offset(const AcfVertices *vertices, const double *point, double offset[3]) {
  offset[0] = offset[1] = offset[2] = 0;
  for (int v = 1; v < acf_topology(vertices->shape)->vertex_count; v++) {
    const double weight = vertex_weight(vertices->shape, v, point);
    for (int j = 0; j < 3; j++) offset[j] += weight * (vertices->x[v][j] - vertices->x[0][j]);
  }
}

void acf_vertices_tangents(const AcfVertices *vertices, const double point[3], double tangents[3][3]) {
  double here[3];
  straight_offset(vertices, point, here);
  for (int d = 0; d < 3; d++) {
    double moved[3] = {point[0], point[1], point[2]};
    moved[d] += 1;
    straight_offset(vertices, moved, tangents[d]);
    for (int j = 0; j < 3; j++) tangents[d][j] -= here[j];
  }
}

double acf_metric_from_tangents(int dimensions, double tangents[3][3], double metric[3][3]) {
  if (dimensions == 2) {
    tangents[0][2] = tangents[1][2] = tangents[2][0] = tangents[2][1] = 0;
    tangents[2][2] = 1;
  }
  for (int d = 0; d < 3; d++) {
    const double *a = tangents[(d + 1) % 3], *b = tangents[(d + 2) % 3];
    for (int j = 0; j < 3; j++)
      metric[d][j] = a[(j + 1) % 3] * b[(j + 2) % 3] - a[(j + 2) % 3] * b[(j + 1) % 3];
  }
  return tangents[0][0] * metric[0][0] + tangents[0][1] * metric[0][1] + tangents[0][2] * metric[0][2];
}

static bool is_near(const double *a, const double *b, int dimensions, double limit) {
  for (int j = 0; j < dimensions; j++)
    if (fabs(a[j] - b[j]) > limit) return false;
  return true;
}

static AcfGeometry simplest_class(const AcfPartition *partition, AcfShape shape, int64_t element) {
  const AcfTopology *topology = acf_topology(shape);
  const int dimensions = partition->dimensions, order = partition->elements[shape].geometry_order;
  const AcfVertices vertices = acf_element_vertices(partition, shape, element);
  double tangents[3][3], metric[3][3], largest_face = 0, distance = 0;
  acf_vertices_tangents(&vertices, topology->vertices[0], tangents);
  const double volume = acf_metric_from_tangents(dimensions, tangents, metric);
  for (int d = 0; d < dimensions; d++) {
    distance = fmax(distance, fabs(vertices.x[0][d]));
    for (int j = 0; j < dimensions; j++) largest_face = fmax(largest_face, fabs(metric[d][j]));
  }
  const double limit = 2 * tolerance * fabs(volume) / largest_face + 16 * DBL_EPSILON * distance;

  enum { SIDE = ACF_MAX_GEOMETRY_ORDER + 1 };
  double lattice[SIDE * SIDE * SIDE * 3];
  acf_lattice_points(shape, order, lattice);
  const double *node = acf_element_nodes(partition, shape, element), *point = lattice;
  AcfGeometry geometry = ACF_AFFINE;
  for (int left = acf_node_count(shape, order); left > 0; left--, node += dimensions, point += dimensions) {
    double actual[3] = {0}, straight[3], affine[3] = {0};
    straight_offset(&vertices, point, straight);
    for (int j = 0; j < dimensions; j++) {
      actual[j] = node[j] - vertices.x[0][j];
      for (int d = 0; d < dimensions; d++)
        affine[j] += (point[d] - topology->vertices[0][d]) * tangents[d][j];
    }
    // That map of a pyramid is affine, and misses the vertices of one whose base is no parallelogram.
    if ((order > 1 || shape == ACF_PYRAMID) && !is_near(actual, straight, dimensions, limit))
      return ACF_CURVED;
    if (!is_near(straight, affine, dimensions, limit)) geometry = ACF_STRAIGHT;
  }
  return shape == ACF_QUAD || shape == ACF_HEX || shape == ACF_PRISM ? geometry : ACF_AFFINE;
}

void acf_partition_census(const AcfPartition *partition, AcfCensus *census) {
  *census = (AcfCensus){0};
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++)
    for (int64_t element = 0; element < partition->elements[shape].count; element++)
      census->counts[shape][simplest_class(partition, shape, element)]++;
  MPI_Allreduce(MPI_IN_PLACE, census->counts, ACF_SHAPE_COUNT * ACF_GEOMETRY_COUNT, MPI_INT64_T, MPI_SUM,
                partition->comm);
  // A minority of affine elements would not repay the compiling of their own kernels.
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++) {
    int64_t *counts = census->counts[shape];
    if (3 * counts[ACF_AFFINE] > counts[ACF_STRAIGHT]) continue;
    counts[ACF_STRAIGHT] += counts[ACF_AFFINE];
    counts[ACF_AFFINE] = 0;
  }
  memcpy(census->as_drawn, census->counts, sizeof census->counts);
  // Only the metrics of curved elements take the circumference.
  for (AcfShape shape = 0; partition->is_axisymmetric && shape < ACF_SHAPE_COUNT; shape++) {
    int64_t *counts = census->counts[shape];
    counts[ACF_CURVED] += counts[ACF_AFFINE] + counts[ACF_STRAIGHT];
    counts[ACF_AFFINE] = counts[ACF_STRAIGHT] = 0;
  }
}

AcfGeometry acf_element_class(const AcfPartition *partition, const AcfCensus *census, AcfShape shape,
                              int64_t element) {
  for (AcfGeometry only = 0; only < ACF_GEOMETRY_COUNT; only++)
    if (census->counts[shape][only] == partition->elements[shape].global_count) return only;
  const AcfGeometry geometry = simplest_class(partition, shape, element);
  return census->counts[shape][geometry] ? geometry : ACF_STRAIGHT;
}

static const double volumes[ACF_SHAPE_COUNT] = {2, 4, 4.0 / 3, 8.0 / 3, 4, 8};

// The normal of a reference face, as long as the face's area over the reference element's volume.
static void scaled_normal(AcfShape shape, int face, double normal[3]) {
  const AcfTopology *topology = acf_topology(shape);
  const int size = topology->face_size[face], *cycle = topology->face_vertices[face];
  double edges[3][3] = {{0}, {0, 0, 1}}, metric[3][3];
  for (int j = 0; j < topology->dimensions; j++) {
    edges[0][j] = topology->vertices[cycle[1]][j] - topology->vertices[cycle[0]][j];
    if (size > 2) edges[1][j] = topology->vertices[cycle[size - 1]][j] - topology->vertices[cycle[0]][j];
  }
  acf_metric_from_tangents(3, edges, metric);
  for (int j = 0; j < 3; j++) normal[j] = metric[2][j] * (size == 3 ? 0.5 : 1) / volumes[shape];
}

static void face_stiffness(AcfShape shape, double metric[3][3], double volume, double *faces) {
  // The reference normals are found once, since a large mesh asks for them at every point.
  static _Thread_local double normals[ACF_SHAPE_COUNT][ACF_MAX_FACES][3];
  static _Thread_local bool known[ACF_SHAPE_COUNT];
  for (int face = 0; face < acf_topology(shape)->face_count; face++) {
    double *n = normals[shape][face], square = 0;
    if (!known[shape]) scaled_normal(shape, face, n);
    for (int j = 0; j < acf_topology(shape)->dimensions; j++) {
      double component = 0;
      for (int d = 0; d < acf_topology(shape)->dimensions; d++) component += n[d] * metric[d][j] / volume;
      square += component * component;
    }
    faces[face] = sqrt(square);
  }
  known[shape] = true;
}

static void raise_stiffness(AcfShape shape, double metric[3][3], double volume, const double *grading,
                            unsigned left_out, double stiffness[2]) {
  double faces[ACF_MAX_FACES] = {0}, sums[2] = {0};
  face_stiffness(shape, metric, volume, faces);
  for (int face = 0; face < acf_topology(shape)->face_count; face++) {
    if (left_out >> face & 1) continue;
    sums[0] += faces[face] / 2;
    sums[1] += (grading ? grading[face] : 1) * faces[face] * faces[face] / 2;
  }
  for (int i = 0; i < 2; i++) stiffness[i] = fmax(stiffness[i], sums[i]);
}

void acf_metric_stiffness(AcfShape shape, double metric[3][3], double volume, const double *grading,
                          double stiffness[2]) {
  raise_stiffness(shape, metric, volume, grading, 0, stiffness);
}

// Part of the way from the centre to a vertex. Returns the Jacobian's determinant.
static double metric_towards(const AcfVertices *vertices, int vertex, double part, double metric[3][3]) {
  const AcfTopology *topology = acf_topology(vertices->shape);
  double point[3], tangents[3][3];
  mean_point(topology->vertices, topology->vertex_count, point);
  for (int j = 0; j < 3; j++) point[j] += part * (topology->vertices[vertex][j] - point[j]);
  acf_vertices_tangents(vertices, point, tangents);
  return acf_metric_from_tangents(topology->dimensions, tangents, metric);
}

double acf_vertices_volume(const AcfVertices *vertices) {
  double metric[3][3];
  return volumes[vertices->shape] * fabs(metric_towards(vertices, 0, 0, metric));
}

double acf_point_spacing(const AcfPartition *partition, AcfShape shape, int64_t element, int order) {
  const AcfVertices vertices = acf_element_vertices(partition, shape, element);
  return pow(acf_vertices_volume(&vertices) / acf_node_count(shape, order), 1.0 / partition->dimensions);
}

void acf_vertices_faces(const AcfVertices *vertices, double *faces) {
  double metric[3][3];
  const double volume = metric_towards(vertices, 0, 0, metric);
  face_stiffness(vertices->shape, metric, volume, faces);
}

void acf_vertices_stiffness(const AcfVertices *vertices, const double *grading, unsigned left_out,
                            double stiffness[2]) {
  const bool affine =
      vertices->shape == ACF_TRI || vertices->shape == ACF_TET || vertices->shape == ACF_PYRAMID;
  stiffness[0] = stiffness[1] = 0;
  for (int v = 0; v < (affine ? 1 : acf_topology(vertices->shape)->vertex_count); v++) {
    // Near each vertex, about where the outermost solution points are.
    double metric[3][3];
    const double volume = metric_towards(vertices, v, 0.8, metric);
    raise_stiffness(vertices->shape, metric, volume, grading, left_out, stiffness);
  }
}
