#include "src/mesh/quality/quality.h"

#include "src/base/ranks.h"
#include "src/mesh/geometry/reference.h"
#include "src/mesh/geometry/slab.h"
#include "src/mesh/mapping.h"

WorstElement mesh_find_worst(const Mesh *mesh, ElementMeasure *measure, const void *context) {
  WorstElement worst = {.value = -INFINITY};
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++)
    for (int64_t element = 0; element < mesh->partition.elements[shape].count; element++) {
      const double value = measure(mesh, shape, element, context);
      if (!(value > worst.value)) continue;
      Vector vertices[ACF_MAX_VERTICES];
      const int count = mesh_vertices(mesh, shape, element, vertices);
      worst = (WorstElement){value, mesh->tags[shape][element], shape, vector_mean(vertices, count)};
    }
  struct {
    double value;
    int rank;
  } largest = {worst.value, rank_in(mesh->partition.comm)};
  MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE_INT, MPI_MAXLOC, mesh->partition.comm);
  MPI_Bcast(&worst, sizeof worst, MPI_BYTE, largest.rank, mesh->partition.comm);
  return worst;
}

double element_aspect_ratio(const Mesh *mesh, AcfShape shape, int64_t element, const void *unused) {
  (void)unused;
  const AcfTopology *topology = acf_topology(shape);
  Vector vertices[ACF_MAX_VERTICES] = {0};
  const int count = mesh_vertices(mesh, shape, element, vertices);
  double longest = 0, least = INFINITY;
  for (int face = 0; face < topology->face_count; face++) {
    const int size = topology->face_size[face];
    Vector corners[4] = {0};
    for (int j = 0; j < size; j++) corners[j] = vertices[topology->face_vertices[face][j]];
    for (int j = 0; j < size; j++)
      longest = fmax(longest, vector_distance(corners[j], corners[(j + 1) % size]));
    const Vector normal = face_normal(corners, size), middle = vector_mean(corners, size);
    double height = 0;
    for (int v = 0; v < count; v++)
      height = fmax(height, fabs(vector_dot(normal, vector_difference(vertices[v], middle))));
    least = fmin(least, height / vector_length(normal));
  }
  return longest / least;
}

int mesh_thin_axis(const Mesh *mesh) {
  const Box bounds = {vector_from(mesh->lower, 3), vector_from(mesh->upper, 3)};
  for (int axis = 2; axis >= 0; axis--) {
    int is_thin = true;
    EACH_OWN_ELEMENT (mesh, shape, element, index) {
      if (!is_thin) break;
      Vector vertices[ACF_MAX_VERTICES];
      mesh_vertices(mesh, shape, element, vertices);
      is_thin = slab_lower_face(bounds, axis, shape, vertices) >= 0;
    }
    MPI_Allreduce(MPI_IN_PLACE, &is_thin, 1, MPI_INT, MPI_LAND, mesh->partition.comm);
    if (is_thin) return axis;
  }
  return -1;
}

// Minus the scaled Jacobian.
static double distortion(const Mesh *mesh, AcfShape shape, int64_t element, const void *context) {
  const JacobianSamples *samples = (const JacobianSamples *)context + shape;
  const int dimensions = mesh->partition.dimensions;
  const ptrdiff_t count = samples->node_count;
  double least = INFINITY, largest = 0;
  for (int point = 0; point < samples->point_count; point++) {
    MappedPoint mapped;
    mapping_apply(dimensions, (int)count,
                  mesh->partition.elements[shape].nodes + element * count * dimensions, NULL,
                  samples->derivatives + 3 * count * point, &mapped);
    least = fmin(least, mapped.determinant);
    largest = fmax(largest, mapped.determinant);
  }
  return -least / largest;
}

AcfStatus mesh_least_scaled_jacobian(const Mesh *mesh, WorstElement *worst, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  JacobianSamples samples[ACF_SHAPE_COUNT] = {0};
  AcfStatus status = ACF_OK;
  for (AcfShape shape = 0; status == ACF_OK && shape < ACF_SHAPE_COUNT; shape++)
    if (mesh->partition.elements[shape].count)
      status = mapping_sample(&scratch, shape, mesh->partition.elements[shape].geometry_order,
                              &samples[shape], error);
  ACF_TRY(ranks_agree(mesh->partition.comm, status, error));
  *worst = mesh_find_worst(mesh, distortion, samples);
  worst->value = -worst->value;
  return ACF_OK;
}
