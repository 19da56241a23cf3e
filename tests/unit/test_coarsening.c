// The interpolations of algebraic multigrid.
#include <math.h>

#include "runtime/algebra/matrix.h"
#include "tests/unit/mpi_tests.h"

enum { EDGE = 16, VERTICES = EDGE * EDGE * EDGE };

// A trilinear box with these sides, between two corners whose bits are their coordinates.
static double stiffness(const double *sides, int a, int b) {
  double sum = 0;
  for (int derived = 0; derived < 3; derived++) {
    double term = 1;
    for (int d = 0; d < 3; d++) {
      const int differs = (a ^ b) >> d & 1;
      term *= d == derived ? (differs ? -1 : 1) / sides[d] : (2 - differs) * sides[d] / 6;
    }
    sum += term;
  }
  return sum;
}

// The boxes grow along two axes, so that they are stretched in every way.
static AcfMatrix *graded_laplacian(AcfMatrices *store) {
  AcfMatrix *laplacian;
  assert_succeeds(acf_matrix_begin(store, VERTICES, VERTICES, &laplacian, &error));
  for (int first = 0; first < VERTICES; first++) {
    const int i = first % EDGE, j = first / EDGE % EDGE, k = first / (EDGE * EDGE);
    if (i == EDGE - 1 || j == EDGE - 1 || k == EDGE - 1) continue;
    const double sides[] = {pow(1.3, i), pow(1.2, j), 4};
    int64_t corners[8];
    double values[8];
    for (int a = 0; a < 8; a++) corners[a] = first + (a & 1) + EDGE * ((a >> 1 & 1) + EDGE * (a >> 2));
    for (int a = 0; a < 8; a++) {
      for (int b = 0; b < 8; b++) values[b] = stiffness(sides, a, b);
      acf_matrix_add(laplacian, corners[a], 8, corners, values);
    }
  }
  assert_succeeds(acf_matrix_finish(store, laplacian, &error));
  return laplacian;
}

static void every_level_interpolates_by_a_weighted_mean(void **state) {
  (void)state;
  ACF_SCOPED_MATRICES(store, MPI_COMM_SELF);
  for (AcfMatrix *level = graded_laplacian(&store); level->rows > 50;) {
    AcfMatrix *up, *down, *half;
    assert_succeeds(acf_matrix_coarsen(&store, level, 3, &up, &error));
    assert_true(up && 3 * up->columns < 2 * up->rows);
    for (int row = 0; row < up->rows; row++) {
      double sum = 0;
      for (int k = acf_row_start(up, row); k < acf_row_start(up, row + 1); k++) {
        assert_true(up->values[k] >= 0);
        sum += up->values[k];
      }
      assert_true(fabs(sum - 1) < 1e-12);
    }
    assert_succeeds(acf_matrix_transpose(&store, up, &down, &error));
    assert_succeeds(acf_matrix_product(&store, level, up, &half, &error));
    assert_succeeds(acf_matrix_product(&store, down, half, &level, &error));
  }
}

MPI_TEST_MAIN(cmocka_unit_test(every_level_interpolates_by_a_weighted_mean))
