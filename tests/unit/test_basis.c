// The reference elements and Lagrange interpolation on them.
#include "acflux/basis.h"
#include "src/mesh/geometry/reference.h"
#include "tests/unit/mpi_tests.h"

enum { MAX_NODES = (ACF_MAX_ORDER + 1) * (ACF_MAX_ORDER + 1) * (ACF_MAX_ORDER + 1) };

static void vertices_are_lattice_nodes(void **state) {
  (void)state;
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++) {
    for (int order = 1; order <= ACF_MAX_ORDER; order++) {
      Vector lattice[MAX_NODES];
      reference_lattice(shape, order, lattice);
      for (int v = 0; v < acf_topology(shape)->vertex_count; v++)
        assert_true(vector_distance(lattice[acf_vertex_node(shape, order, v)],
                                    vector_from(acf_topology(shape)->vertices[v], 3)) == 0);
    }
  }
}

// (0.3 + slope . x)^order, which has every monomial up to the order.
static void assert_interpolates_power(const AcfBasis *basis, int dimensions, int order, const double *points,
                                      int count, Vector at) {
  const Vector slope = {{0.4, -0.25, dimensions == 3 ? 0.15 : 0}};
  double values[MAX_NODES], derivatives[3 * MAX_NODES], value = 0;
  Vector gradient = {0};
  acf_basis_evaluate(basis, at.x, values, derivatives);
  for (int n = 0; n < count; n++) {
    const double sample =
        pow(0.3 + vector_dot(slope, vector_from(points + n * dimensions, dimensions)), order);
    value += values[n] * sample;
    for (int d = 0; d < dimensions; d++) gradient.x[d] += derivatives[d * count + n] * sample;
  }
  const double base = 0.3 + vector_dot(slope, at);
  assert_true(fabs(value - pow(base, order)) < 1e-12);
  assert_true(vector_distance(gradient, vector_scaled(order * pow(base, order - 1), slope)) < 1e-10);
}

static void polynomials_are_reproduced_inside_and_at_vertices(void **state) {
  (void)state;
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++) {
    const AcfTopology *topology = acf_topology(shape);
    for (int order = 0; order <= ACF_MAX_ORDER; order++) {
      ACF_SCOPED_POOL(pool);
      double points[3 * MAX_NODES] = {0};
      if (order > 0) acf_lattice_points(shape, order, points);
      AcfBasis *basis;
      assert_succeeds(acf_basis_create(&pool, shape, order, NULL, &basis, &error));
      for (int v = 0; v <= topology->vertex_count; v++) {
        const Vector at = v < topology->vertex_count ? vector_from(topology->vertices[v], 3)
                                                     : (Vector){{-0.31, -0.47, -0.62}};
        assert_interpolates_power(basis, topology->dimensions, order, points, acf_node_count(shape, order),
                                  at);
      }
    }
  }
}

static void points_may_be_in_any_order_and_off_the_lattice(void **state) {
  (void)state;
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++) {
    for (int jittered = 0; jittered < 2; jittered++) {
      ACF_SCOPED_POOL(pool);
      const int dimensions = acf_topology(shape)->dimensions, count = acf_node_count(shape, 3);
      double lattice[3 * MAX_NODES], points[3 * MAX_NODES];
      acf_lattice_points(shape, 3, lattice);
      for (int i = 0; i < count * dimensions; i++)
        points[i] = 0.8 * lattice[(i + 7 * dimensions) % (count * dimensions)] + jittered * 0.02 * sin(i * i);
      AcfBasis *basis;
      assert_succeeds(acf_basis_create(&pool, shape, 3, points, &basis, &error));
      assert_interpolates_power(basis, dimensions, 3, points, count, (Vector){{-0.2, -0.5, -0.7}});
    }
  }
}

static void the_pyramid_has_its_rational_function(void **state) {
  (void)state;
  ACF_SCOPED_POOL(pool);
  AcfBasis *basis;
  assert_succeeds(acf_basis_create(&pool, ACF_PYRAMID, 1, NULL, &basis, &error));
  double values[5];
  const double x = 0.3, y = -0.2, z = -0.1, width = (1 - z) / 2;
  acf_basis_evaluate(basis, (double[]){x, y, z}, values, NULL);
  assert_true(fabs(values[0] - (width - x) * (width - y) / (4 * width)) < 1e-15);
}

static void collinear_points_are_refused(void **state) {
  (void)state;
  ACF_SCOPED_POOL(pool);
  AcfBasis *basis;
  AcfError error;
  const double points[] = {-1, -1, -0.5, -0.5, 0, 0, 0.5, 0.5};
  assert_int_equal(acf_basis_create(&pool, ACF_TRI, 1, points, &basis, &error), ACF_BAD_INPUT);
  assert_int_equal(acf_basis_create(&pool, ACF_QUAD, 1, points, &basis, &error), ACF_BAD_INPUT);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(vertices_are_lattice_nodes),
                                     cmocka_unit_test(polynomials_are_reproduced_inside_and_at_vertices),
                                     cmocka_unit_test(points_may_be_in_any_order_and_off_the_lattice),
                                     cmocka_unit_test(the_pyramid_has_its_rational_function),
                                     cmocka_unit_test(collinear_points_are_refused)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
