// Tables of data: the ways they are saved, their faults, and interpolation in them.
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "src/base/vector.h"
#include "src/data/data.h"

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

static AcfPool pool;
static unsigned seed = 1;

static double between(double lower, double upper) {
  return lower + (upper - lower) * rand_r(&seed) / RAND_MAX;
}

static DataTable parse(const char *bytes, size_t size) {
  DataTable table;
  AcfError error;
  if (data_parse(&pool, "in.csv", bytes, size, &table, &error)) fail_msg("%.80s: %s", bytes, error.message);
  return table;
}

static void assert_refused(const char *bytes, size_t size, const char *message) {
  AcfError error = {""};
  const AcfStatus status = data_parse(&pool, "in.csv", bytes, size, &(DataTable){0}, &error);
  if (status != ACF_BAD_INPUT || !strstr(error.message, message)) fail_msg("%s: %s", message, error.message);
}

static void assert_clean(const char *bytes, size_t size) {
  const DataTable table = parse(bytes, size);
  const double times[] = {0, 0.5}, values[] = {-1.25, 3};
  assert_true(table.has_time && !table.axes && table.place_count == 1);
  assert_true(table.column_count == 1 && table.time_count == 2);
  assert_string_equal(table.names[0], "flow");
  assert_memory_equal(table.times, times, sizeof times);
  assert_memory_equal(table.values, values, sizeof values);
}

static void every_way_of_saving_gives_the_same_table(void **state) {
  (void)state;
  static const char *const texts[] = {
      "t,flow\n0,-1.25\n0.5,3\n",
      "\xEF\xBB\xBFt,flow\r\n0,-1.25\r\n0.5,3",
      "flow,t\r3,.5\r-125E-2,-0\r+3,0.5\r",
      "t [s];flow (ml/s)\n0;-1,25\n0,5;3\n",
      "t\tflow\t\n0\t-1,25\t\n\t\t\n0,5\t3\t\n",
      "\"t\",\"flow\n(\"\"a\"\", b)\"\n\"0\",\"-1,25\"\n \"0,5\" ,3\n",
      "sep=;\nt;flow\n0;-1.25\n0.5;3\n",
      "\"Pump 5, run 2\n2024,,\nx,0.3\n\n# t, in seconds\nt,flow\n# x, y\n0,-1.25\n0.5,3\n",
      "# Made by a script\n# t,flow\n0.000e+00,-1.250e+00\n5.000e-01,3.000e+00\n",
      "t,flow\ns,1/s\n\n0,-1.25\n,\n0.5,3,,\n,,,\n",
      "t,flow\n-,-\n0,-1.25\n0.5,3\n",
      ",t,flow\n0,0,-1.25\n1,0.5,3\n",
      " t ,\tflow \n 0 , \u22121.25\n0.5 , 3 \n",
  };
  for (int i = 0; i < COUNT(texts); i++) assert_clean(texts[i], strlen(texts[i]));
  static const unsigned short wide[] = u"\ufefft\tflow\r\n0\t-1.25\r\n0.5\t3\r\n";
  assert_clean((const char *)wide, sizeof wide - sizeof *wide);
}

static void faults_are_named(void **state) {
  (void)state;
  static const char *const cases[][2] = {
      {"\n", "in.csv: it is empty"},
      {"PK\3\4", ".xlsx or .ods"},
      {"Title\ntime,flow\n0,1\n", "in.csv:2: \"time,flow\" names no column t"},
      {"0,1\n1,2\n", "in.csv:1: \"0,1\" names no column t"},
      {"t,u\n", "in.csv:1: no rows"},
      {"X,t\n0,1\n", "in.csv:1: it has only coordinates"},
      {"x,X,u\n0,1,2\n", "\"X\" is a second column"},
      {"t,u,u [m]\n0,1,2\n", "two columns are named \"u\""},
      {"t,flow rate\n0,1\n", "in.csv:1: the column \"flow rate\""},
      {"t,u\n0,1\n1,\n", "in.csv:3: the cell of column u is empty"},
      {"t,u\nNaN,NaN\n1,2\n", "in.csv:2: \"NaN\" in column t is not a number"},
      {"t,u\n0,1\n#N/A,2\n", "in.csv:3: \"#N/A\""},
      {"t,u\n0,low\n1,2\n", "in.csv:2: \"low\""},
      {"t,u\n0,1\ns,m\n", "in.csv:3: \"s\""},
      {"t,u\n0,1e999\n", "beyond the limit"},
      {"t,,u\n0,7,1\n", "in.csv:2: \"7\" is in column 2"},
      {"t,u\n0,5,1,5\n", "decimal comma"},
      {"t;u\n0;1.234,5\n", "in.csv:2: \"1.234,5\" in column u seems to have a thousands separator"},
      {"t,u\n0,\"1,234.5\"\n", "thousands separator"},
      {"t,u\n0,\"1,234\"\n", "in.csv:2: \"1,234\" may have"},
      {"t;u\n0,5;1\n1;1.234\n", "in.csv:3: \"1.234\" may have"},
      {"t,u\n1,2\n0,1\n1,3\n", "in.csv:4: u is 3 at t = 1, but line 2 gives 2"},
      {"t,x,u\n0,0,1\n1,0,1\n0,2,1\n", "no row has x = 2, t = 1"},
      {"t,x,u\n0,0,1\n0,2,1\n1,2,1\n", "no row has x = 0, t = 1"},
  };
  for (int i = 0; i < COUNT(cases); i++) assert_refused(cases[i][0], strlen(cases[i][0]), cases[i][1]);
}

static void limits_are_stated(void **state) {
  (void)state;
  char *text = acf_pool_allocate(&pool, DATA_MAX_BYTES + 1, 1);
  assert_refused(text, DATA_MAX_BYTES + 1, "limit of 256 MiB");
  int size = sprintf(text, "x,y,z,u\n");
  for (int i = 0; i <= DATA_MAX_PLACES; i++) {
    size += sprintf(text + size, "%d,%d,%d,0\n", i % 100, i / 100 % 100, i / 10000);
    if (i == DATA_MAX_VOLUME_PLACES) assert_refused(text, size, "200001 places fill a volume");
  }
  assert_refused(text, size, "it has 1000001 places");
}

static void values_are_arranged_by_column_place_and_time(void **state) {
  (void)state;
  const char text[] = "a,Y,t,b\n4,2,1,8\n1,0,0,5\n3,2,0,7\n2,0,1,6\n";
  const DataTable table = parse(text, strlen(text));
  const double values[] = {1, 2, 3, 4, 5, 6, 7, 8};
  assert_true(table.axes == 2 && table.place_count == 2 && table.places[1][1] == 2);
  assert_memory_equal(table.values, values, sizeof values);
  Stencil stencil;
  assert_true(data_stencil(&table, (double[]){9, 0.5, NAN}, &stencil));
  assert_true(stencil.weights[0] == 0.75 && stencil.weights[1] == 0.25 && stencil.places[1] == 1);
  assert_true(data_stencil(&table, (double[]){0, 2.0001, 0}, &stencil));
  assert_false(data_stencil(&table, (double[]){0, 2.1, 0}, &stencil));
  assert_false(data_stencil(&table, (double[]){0, NAN, 0}, &stencil));
}

// Where a unit cube is put.
typedef struct {
  Vector scale;
  double angle, offset;
  int digits;
} Placing;

static Vector placed(Placing placing, Vector p) {
  for (int j = 0; j < 3; j++) p.x[j] *= placing.scale.x[j];
  return vector_step(vector_rotated(p, (Vector){{0.36, 0.48, 0.8}}, placing.angle), placing.offset,
                     (Vector){{1, -1, 0.5}});
}

// Its columns are the coordinates in the cube, which are linear, and their sum of squares.
static DataTable table_of(const Vector *points, int count, Placing placing) {
  char *text = acf_pool_allocate(&pool, count + 1, 200);
  int size = sprintf(text, "x,y,z,a,b,c,square\n");
  for (int i = 0; i < count; i++) {
    for (int j = 0; j < 3; j++)
      size += sprintf(text + size, "%.*g,", placing.digits, placed(placing, points[i]).x[j]);
    for (int j = 0; j < 3; j++) size += sprintf(text + size, "%.17g,", points[i].x[j]);
    size += sprintf(text + size, "%.17g\n", vector_dot(points[i], points[i]));
  }
  return parse(text, size);
}

static void assert_interpolates(const DataTable *table, Placing placing, Vector p, double linear,
                                double square) {
  Stencil stencil;
  if (!data_stencil(table, placed(placing, p).x, &stencil))
    fail_msg("%g %g %g is outside %d places", p.x[0], p.x[1], p.x[2], table->place_count);
  for (int column = 0; column < 4; column++) {
    double miss = column < 3 ? -p.x[column] : -vector_dot(p, p);
    for (int k = 0; k < 4; k++)
      miss += stencil.weights[k] * table->values[column * table->place_count + stencil.places[k]];
    if (!(fabs(miss) <= (column < 3 ? linear : square)))
      fail_msg("column %d is off by %g at %g %g %g", column, miss, p.x[0], p.x[1], p.x[2]);
  }
}

static Vector random_point(int dimensions, double lower, double upper) {
  Vector p = {0};
  for (int j = 0; j < dimensions; j++) p.x[j] = between(lower, upper);
  return p;
}

static int fill_grid(Vector *points, int dimensions, int side) {
  const int count = (int)pow(side, dimensions);
  for (int i = 0; i < count; i++)
    for (int j = 0, rest = i; j < 3; j++, rest /= side) points[i].x[j] = rest % side / (side - 1.0);
  return count;
}

static void linear_data_is_exact(void **state) {
  (void)state;
  static const Placing placings[] = {
      {{{1, 1, 1}}, 0, 0, 17},      {{{1, 2, 3}}, 1, 0, 17},     {{{1e3, 1e-3, 1}}, 0, 0, 17},
      {{{1, 1e-4, 1}}, 0.7, 0, 17}, {{{1, 1, 1}}, 0.3, 1e6, 17}, {{{1e-9, 1e-9, 1e-12}}, 0, 0, 17},
  };
  Vector points[400];
  for (int i = 0; i < COUNT(placings); i++)
    for (int dimensions = 1; dimensions <= 3; dimensions++)
      for (int kind = 0; kind < 3; kind++) {
        int count = fill_grid(points, dimensions, kind == 1 ? 6 : 2);
        while (kind == 2 && count < COUNT(points)) points[count++] = random_point(dimensions, 0, 1);
        const DataTable table = table_of(points, count, placings[i]);
        assert_int_equal(data_stencil_size(&table), dimensions + 1);
        for (int k = 0; k < count; k++) assert_interpolates(&table, placings[i], points[k], 1e-8, 1e-7);
        for (int k = 0; k < 300; k++)
          assert_interpolates(&table, placings[i], random_point(dimensions, 0, 1), 1e-8, INFINITY);
      }
}

// Rounding leaves slivers along the hull, between places that are far apart.
static void rounded_grids_reach_one_spacing_and_stay_accurate(void **state) {
  (void)state;
  Vector points[11 * 11 * 11];
  for (int digits = 4; digits <= 6; digits++)
    for (int dimensions = 1; dimensions <= 3; dimensions++) {
      const Placing placing = {{{1, 1, 1}}, 0.9, 0.2, digits};
      const DataTable table = table_of(points, fill_grid(points, dimensions, 11), placing);
      assert_int_equal(data_stencil_size(&table), dimensions + 1);
      for (int k = 0; k < 300; k++) {
        Vector p = random_point(dimensions, -0.05, 1.05);
        assert_interpolates(&table, placing, p, 20 * pow(10, -digits), 0.05);
        p.x[0] = 0;
        assert_interpolates(&table, placing, p, 20 * pow(10, -digits), 0.05);
        p = random_point(dimensions, 0, 1);
        p.x[k % 3] = -0.25;
        assert_false(data_stencil(&table, placed(placing, p).x, &(Stencil){0}));
      }
    }
}

static void a_polygon_of_rings_covers_its_circle(void **state) {
  (void)state;
  Vector points[1 + 12 * 16] = {0};
  for (int ring = 0; ring < 12; ring++)
    for (int i = 0; i < 16; i++)
      points[1 + 16 * ring + i] =
          vector_scaled(sin(M_PI * (ring + 1) / 24), (Vector){{cos(M_PI * i / 8), sin(M_PI * i / 8)}});
  const Placing placing = {{{0.01, 0.01, 0.01}}, 0.5, 0.02, 6};
  const DataTable table = table_of(points, COUNT(points), placing);
  for (int k = 0; k < 500; k++) {
    const Vector rim = {{cos(k), sin(k)}};
    assert_interpolates(&table, placing, rim, 1e-4, 0.05);
    assert_false(data_stencil(&table, placed(placing, vector_scaled(1.5, rim)).x, &(Stencil){0}));
  }
}

static void few_digits_do_not_flatten_thin_layers_or_one_simplex(void **state) {
  (void)state;
  static const struct {
    const char *text;
    int size;
  } cases[] = {{"x,y,u\n0,0,1\n1,0,2\n0,0.001,3\n1,0.001,4\n", 3},
               {"x,y,u\n0,0,1\n1,0,2\n0,1,3\n", 3},
               {"x,y,z,u\n0,0,0,1\n1,0,0,2\n0,1,0,3\n0,0,1,4\n", 4},
               {"x,y,u\n1,2,3\n", 1}};
  for (int i = 0; i < COUNT(cases); i++) {
    const DataTable table = parse(cases[i].text, strlen(cases[i].text));
    assert_int_equal(data_stencil_size(&table), cases[i].size);
    assert_true(data_stencil(&table, table.places[0], &(Stencil){0}));
    assert_false(data_stencil(&table, (double[]){0.5, 3, 0}, &(Stencil){0}));
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_way_of_saving_gives_the_same_table),
      cmocka_unit_test(faults_are_named),
      cmocka_unit_test(limits_are_stated),
      cmocka_unit_test(values_are_arranged_by_column_place_and_time),
      cmocka_unit_test(linear_data_is_exact),
      cmocka_unit_test(rounded_grids_reach_one_spacing_and_stay_accurate),
      cmocka_unit_test(a_polygon_of_rings_covers_its_circle),
      cmocka_unit_test(few_digits_do_not_flatten_thin_layers_or_one_simplex),
  };
  const int failures = cmocka_run_group_tests(tests, NULL, NULL);
  acf_pool_release(&pool);
  return failures;
}
