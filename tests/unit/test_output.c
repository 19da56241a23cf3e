// The arithmetic of the outputs: numbers, names, times, quadrature and cells.
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>

#include <cmocka.h>

#include "src/mesh/geometry/face_quadrature.h"
#include "src/output/csv.h"
#include "src/output/series.h"
#include "src/vtk/cells.h"

static void numbers_are_short_and_exact(void **state) {
  (void)state;
  assert_string_equal(number_text(0.1).text, "0.1");
  assert_string_equal(number_text(0.1 + 0.2).text, "0.30000000000000004");
  double value = 1e-300;
  for (int i = 0; i < 1000; i++, value *= -M_PI) assert_true(strtod(number_text(value).text, NULL) == value);
}

static void patterns_are_filled_as_in_python(void **state) {
  (void)state;
  static const struct {
    const char *pattern;
    double time;
    const char *name;
  } rows[] = {{"a-{t:.2f}-{n:03d}", 1.5, "a-1.50-007"},
              {"{t}_{n}", 2, "2.0_7"},
              {"{t}", 0.25, "0.25"},
              {"{t:08.3f}", -1.5, "-001.500"},
              {"{t:+.1e}", 250, "+2.5e+02"},
              {"{t:g}|{n:3}", 1e-5, "1e-05|  7"},
              {"{{%s}}", 0, "{%s}"}};
  Path name;
  AcfError error;
  for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
    assert_int_equal(series_format(rows[i].pattern, rows[i].time, 7, &name, &error), ACF_OK);
    assert_string_equal(name.text, rows[i].name);
  }
  static const char *const bad[] = {"{", "}", "{}", "{x}", "{t", "{t:d}", "{t:.2s}", "{n:99999999999d}"};
  for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
    assert_int_equal(series_format(bad[i], 1, 1, &name, &error), ACF_BAD_INPUT);
}

static void a_series_hits_round_times_once_each(void **state) {
  (void)state;
  Series series = {.origin = 0, .interval = 0.1, .end = 1e4};
  for (int n = 1; n <= 100000; n++) {
    series_skip_to(&series, n % 2 ? series.next : nextafter(series.next, 0));
    assert_true(series.next == n / 10.0);
  }
}

static void face_rules_are_exact_to_their_degree(void **state) {
  (void)state;
  for (int degree = 0; degree <= QUADRATURE_MAX_DEGREE; degree++)
    for (int vertices = 2; vertices <= 4; vertices++) {
      FaceRule rule;
      quadrature_on_face(vertices, degree, &rule);
      double sum = 0;
      for (int n = 0; n < rule.count; n++) sum += rule.weights[n] * pow((1 + rule.points[n][0]) / 2, degree);
      const double exact = (vertices == 2 ? 2.0 : 4.0) / (degree + 1) / (vertices == 3 ? degree + 2 : 1);
      assert_true(fabs(sum - exact) < 1e-14);
    }
}

static void subdivision_gives_a_cell_to_each_step_cubed(void **state) {
  (void)state;
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++)
    for (int order = 1; order <= 6; order++) {
      ACF_SCOPED_POOL(pool);
      Cells cells;
      AcfError error;
      assert_int_equal(cells_create(&pool, (int)shape, order, true, &cells, &error), ACF_OK);
      assert_int_equal(cells.cell_count, (int)pow(order, acf_topology(shape)->dimensions));
      assert_int_equal(cells.point_count, acf_node_count(shape == ACF_PYRAMID ? ACF_HEX : shape, order));
    }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(numbers_are_short_and_exact),
                                     cmocka_unit_test(patterns_are_filled_as_in_python),
                                     cmocka_unit_test(a_series_hits_round_times_once_each),
                                     cmocka_unit_test(face_rules_are_exact_to_their_degree),
                                     cmocka_unit_test(subdivision_gives_a_cell_to_each_step_cubed)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
