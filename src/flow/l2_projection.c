#include "src/flow/l2_projection.h"

#include <math.h>

#include "src/mesh/geometry/face_quadrature.h"

// Collapses a point of the square or cube into the shape, and returns the Jacobian of that map.
static double collapse(AcfShape shape, double *point) {
  double jacobian = 1;
  if (shape == ACF_TRI || shape == ACF_PRISM || shape == ACF_TET) {
    jacobian = (1 - point[1]) / 2;
    point[0] = (1 + point[0]) * jacobian - 1;
  }
  if (shape != ACF_TET && shape != ACF_PYRAMID) return jacobian;
  const double width = (1 - point[2]) / 2;
  for (int j = 0; j < 2; j++) point[j] = shape == ACF_TET ? (1 + point[j]) * width - 1 : point[j] * width;
  return jacobian * width * width;
}

// Overwrites right[size][columns] with the solution of a positive definite system, which needs no pivoting.
static void solve(size_t size, size_t columns, double *matrix, double *right) {
  for (size_t k = 0; k < size; k++) {
    const double pivot = matrix[k * size + k];
    for (size_t j = 0; j < size; j++) matrix[k * size + j] /= pivot;
    for (size_t j = 0; j < columns; j++) right[k * columns + j] /= pivot;
    for (size_t i = 0; i < size; i++) {
      const double factor = i == k ? 0 : matrix[i * size + k];
      for (size_t j = k; j < size; j++) matrix[i * size + j] -= factor * matrix[k * size + j];
      for (size_t j = 0; j < columns; j++) right[i * columns + j] -= factor * right[k * columns + j];
    }
  }
}

AcfStatus projection_create(AcfPool *pool, AcfShape shape, int order, const double *solution_points,
                            int degree, Projection *projection, AcfError *error) {
  const int dimensions = acf_topology(shape)->dimensions;
  const int collapsed = shape == ACF_QUAD || shape == ACF_HEX ? 0 : dimensions - 1;
  FaceRule line;
  quadrature_on_face(2, (int)fmin(fmax(degree, 2 * order) + collapsed, QUADRATURE_MAX_DEGREE), &line);
  const size_t size = (size_t)acf_node_count(shape, order), count = (size_t)pow(line.count, dimensions);
  ACF_SCOPED_POOL(scratch);
  AcfBasis *basis;
  double *points, *matrix, *mass, *values;
  ACF_TRY(acf_basis_create(&scratch, shape, order, solution_points, &basis, error));
  ACF_NEW(pool, points, count * dimensions, error);
  ACF_NEW(pool, matrix, size * count, error);
  ACF_NEW(&scratch, mass, size * size, error);
  ACF_NEW(&scratch, values, size, error);
  for (size_t sample = 0; sample < count; sample++) {
    double *point = points + sample * dimensions, weight = 1;
    for (int j = 0, rest = (int)sample; j < dimensions; j++, rest /= line.count) {
      point[j] = line.points[rest % line.count][0];
      weight *= line.weights[rest % line.count];
    }
    weight *= collapse(shape, point);
    acf_basis_evaluate(basis, point, values, NULL);
    for (size_t i = 0; i < size; i++) {
      matrix[i * count + sample] = weight * values[i];
      for (size_t j = 0; j < size; j++) mass[i * size + j] += weight * values[i] * values[j];
    }
  }
  solve(size, count, mass, matrix);
  *projection = (Projection){(int)count, points, matrix};
  return ACF_OK;
}
