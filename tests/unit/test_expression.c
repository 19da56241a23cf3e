// Parsing, evaluating and differentiating expressions.
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "src/model/physics.h"

typedef struct {
  AcfPool pool;
  Scope scope;
  AcfError error;
  unsigned seed;
} Fixture;

static void define(Fixture *f, const char *name, const Expression *meaning) {
  assert_int_equal(scope_define(&f->pool, &f->scope, name, meaning, &f->error), ACF_OK);
}

static int set_up(void **state) {
  Fixture *f = *state = calloc(1, sizeof *f);
  define(f, "x", expression_coordinate(&f->pool, 0));
  define(f, "y", expression_coordinate(&f->pool, 1));
  define(f, "t", expression_time(&f->pool));
  define(f, "ac", expression_constant(&f->pool, 7));
  define(f, "zeta", expression_constant(&f->pool, 2));
  define(f, "ac-zeta", expression_constant(&f->pool, 3));
  define(f, "gamma", expression_constant(&f->pool, 1.4));
  define(f, "mu", expression_constant(&f->pool, 0.25));
  define(f, "nu", expression_constant(&f->pool, 0.5));
  return 0;
}

static int tear_down(void **state) {
  acf_pool_release(&((Fixture *)*state)->pool);
  free(*state);
  return 0;
}

static const Expression *parse(Fixture *f, const char *text) {
  const Expression *expression = NULL;
  if (expression_parse(&f->pool, text, &f->scope, &expression, &f->error) != ACF_OK)
    fail_msg("%s: %s", text, f->error.message);
  return expression;
}

static double value_at(const Expression *expression, double x) {
  return expression_evaluate(expression,
                             &(ExpressionInputs){.time = 5, .positions = (const double[]){x, 0.75, 0}});
}

static void assert_near(double got, double want, double tolerance, const char *what) {
  if (!(fabs(got - want) <= tolerance * (1 + fabs(want))))
    fail_msg("%s is %.17g, not %.17g", what, got, want);
}

static void assert_refused(Fixture *f, const char *text, const char *words) {
  const Expression *expression;
  assert_int_equal(expression_parse(&f->pool, text, &f->scope, &expression, &f->error), ACF_BAD_INPUT);
  if (!strstr(f->error.message, words)) fail_msg("%.40s: \"%s\" lacks \"%s\"", text, f->error.message, words);
}

static void values_follow_the_rules_of_python(void **state) {
  const struct {
    const char *text;
    double value;
  } rows[] = {{"1/2", 0.5},
              {"1 - 2 - 3", -4},
              {"8/4/2", 1},
              {"2 + 3*4", 14},
              {"-x**2", -4},
              {"-x^2", -4},
              {"x^-1", 0.5},
              {"x**3**2", 512},
              {"2*x^2", 8},
              {"--x", 2},
              {"+x - -y", 2.75},
              {"(x\n + y)*t", 13.75},
              {"pow(x, 3)", 8},
              {"min(x,1)", 1},
              {"max(1,2)", 2},
              {"atan2(0, -x)", M_PI},
              {"abs(-x) + fabs(-x)", 4},
              {"SIN(Pi/x)", 1},
              {"1.", 1},
              {".5", 0.5},
              {"1E+2", 100},
              {"1.e-2", 0.01},
              {"2.5d-1", 0.25},
              {"1_000.5", 1000.5},
              {"010", 10},
              {"ac-zeta", 3},
              {"ac - zeta", 5},
              {"2*ac-zeta-1", 5},
              {"ac-x", 5},
              {"0 - x", -2},
              {"x/1*1^x", 2}};
  for (size_t i = 0; i < sizeof rows / sizeof *rows; i++)
    assert_near(value_at(parse(*state, rows[i].text), 2), rows[i].value, 1e-15, rows[i].text);
}

static void each_function_is_that_of_the_c_library(void **state) {
  const struct {
    const char *text;
    double (*function)(double);
  } rows[] = {{"sin(x)", sin},   {"cos(x)", cos},   {"tan(x)", tan},   {"asin(x)", asin},
              {"acos(x)", acos}, {"atan(x)", atan}, {"sinh(x)", sinh}, {"cosh(x)", cosh},
              {"tanh(x)", tanh}, {"exp(x)", exp},   {"log(x)", log},   {"sqrt(x)", sqrt}};
  for (size_t i = 0; i < sizeof rows / sizeof *rows; i++)
    assert_near(value_at(parse(*state, rows[i].text), 0.3), rows[i].function(0.3), 1e-15, rows[i].text);
}

static void mistakes_are_named(void **state) {
  const char *const rows[][2] = {{"0,5", "decimal comma"},
                                 {"sin(0,5*x)", "decimal comma"},
                                 {"(1 + x", "\")\" is missing"},
                                 {"1 +", "is missing"},
                                 {"2x", "expected an operator"},
                                 {"2 3", "expected an operator"},
                                 {"x)", "at \")\""},
                                 {"0x10", "expected an operator"},
                                 {"1e", "expected an operator"},
                                 {"gama", "Did you mean \"gamma\"?"},
                                 {"X", "Did you mean \"x\"?"},
                                 {"sine(x)", "Did you mean \"sin\"?"},
                                 {"x(1 - x)", "write x*("},
                                 {"pow(x)", "two arguments"},
                                 {"sign(x)", "no function"},
                                 {"1/0", "not finite"},
                                 {"x + 1e999", "not finite"},
                                 {"sqrt(-1)", "not finite"},
                                 {"nan", "not defined"},
                                 {"\xe2\x88\x92"
                                  "1",
                                  "\"\xe2\x88\x92\" is not ASCII"},
                                 {"1;comment", "space before \";\""},
                                 {"x); system(\"ls\"", "at \")"},
                                 {"", "is missing"}};
  for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) assert_refused(*state, rows[i][0], rows[i][1]);
}

static char *repeat(Fixture *f, const char *part, size_t count, const char *end) {
  const size_t length = strlen(part);
  char *text = acf_pool_allocate(&f->pool, count * length + strlen(end) + 1, 1);
  for (size_t i = 0; i < count; i++) memcpy(text + i * length, part, length + 1);
  memcpy(text + count * length, end, strlen(end) + 1);
  return text;
}

static void limits_are_stated(void **state) {
  assert_refused(*state, repeat(*state, "(", 100000, "x"), "limit of 64");
  assert_refused(*state, repeat(*state, "-", 100000, "x"), "limit of 64");
  assert_refused(*state, repeat(*state, "x*", 100000, "x"), "limit of 200 levels");
  assert_refused(*state, repeat(*state, "1+", 300000, "1"), "characters");
  assert_refused(*state, repeat(*state, "1", 200, ""), "digits");
}

static void a_sum_may_have_thousands_of_terms(void **state) {
  assert_near(value_at(parse(*state, repeat(*state, "x - y - t + ", 1000, "1")), 2), 1 - 3750, 0, "the sum");
}

static void numbers_fold_and_constants_stay(void **state) {
  assert_int_equal(parse(*state, "2*pi + 1")->op, OP_NUMBER);
  assert_true(expression_uses(parse(*state, "2*nu"), OP_CONSTANT));
  assert_true(expression_is_uniform(parse(*state, "2*nu")));
  assert_false(expression_is_uniform(parse(*state, "nu*t")));
}

// Smooth and bounded but for the kinks of abs, min and max, with every operator in use.
static const char *random_text(Fixture *f, int depth) {
  static const char *const leaves[] = {"x", "x", "y", "t", "nu", "1", "0", "0.37"};
  static const char *const forms[][3] = {{"(", " + ", ")"},
                                         {"(", " - ", ")"},
                                         {"(", "*", ")"},
                                         {"(", "/(2 + sin(", ")))"},
                                         {"(2 + cos(", "))^tanh(", ")"},
                                         {"atan2(", ", 2 + cos(", "))"},
                                         {"min(", ", 0.1 + ", ")"},
                                         {"max(", ", 0.1 + ", ")"},
                                         {"tan(sin(", "))*atan(", ")"},
                                         {"asin(sin(", ")/2)*acos(cos(", ")/2)"},
                                         {"sinh(sin(", "))*cosh(cos(", "))"},
                                         {"exp(-abs(0.1 + ", "))*log(1 + (", ")^2)"},
                                         {"sqrt(1 + (", ")^2)*(-", ")"}};
  if (depth == 0) return leaves[rand_r(&f->seed) % 8];
  const char *const *form = forms[rand_r(&f->seed) % (sizeof forms / sizeof *forms)];
  const char *left = random_text(f, depth - 1), *right = random_text(f, rand_r(&f->seed) % depth);
  return acf_pool_format(&f->pool, "%s%s%s%s%s", form[0], left, form[1], right, form[2]);
}

static void derivatives_of_random_expressions_match_differences(void **state) {
  Fixture *f = *state;
  for (int trial = 0; trial < 1000; trial++) {
    const char *text = random_text(f, 1 + trial % 3);
    const Expression *expression = parse(f, text);
    const double x = -0.6123, h = 1e-6;
    assert_near(value_at(expression_differentiate(&f->pool, expression, 0), x),
                (value_at(expression, x + h) - value_at(expression, x - h)) / (2 * h), 1e-6, text);
  }
}

static void a_program_gives_the_values_of_its_trees(void **state) {
  enum { COUNT = 200, POINTS = 45 };
  Fixture *f = *state;
  const Expression *expressions[COUNT];
  for (int i = 0; i < COUNT; i++) expressions[i] = parse(f, random_text(f, i % 5));
  const ExpressionProgram *program;
  assert_int_equal(expression_compile(&f->pool, expressions, COUNT, &program, &f->error), ACF_OK);
  double positions[POINTS][3] = {{0}}, results[POINTS][COUNT];
  for (int k = 0; k < POINTS; k++) positions[k][0] = 0.1 * k, positions[k][1] = 0.75;
  assert_true(expression_run(program, &(ExpressionInputs){.time = 5, .positions = &positions[0][0]}, POINTS,
                             &results[0][0]));
  for (int k = 0; k < POINTS; k++)
    for (int i = 0; i < COUNT; i++)
      assert_near(results[k][i], value_at(expressions[i], 0.1 * k), 0, "a result");
}

static Models models_of(Fixture *f) {
  Models models;
  assert_int_equal(models_read(&f->pool, NULL, &models, &f->error), ACF_OK);
  return models;
}

static Physics physics_of(Fixture *f, const char *system, int dimensions) {
  const Models models = models_of(f);
  Physics physics;
  assert_int_equal(physics_create(&f->pool, &models.systems[models_find(models.names, system)], dimensions,
                                  &f->scope, &physics, &f->error),
                   ACF_OK);
  return physics;
}

static void every_system_converts_there_and_back(void **state) {
  Fixture *f = *state;
  const double primitives[] = {1.5, 0.2, -0.3, 0.4, 2.5};
  for (const System *system = models_of(f).systems; system->name; system++)
    for (int dimensions = 2; dimensions <= 3; dimensions++) {
      const Physics physics = physics_of(f, system->name, dimensions);
      for (int i = 0; i < physics.primitive_count; i++) {
        const Expression *again = expression_substitute(&f->pool, physics.primitives[i], physics.variables);
        assert_near(expression_evaluate(again, &(ExpressionInputs){.states = primitives}), primitives[i],
                    1e-15, system->name);
      }
    }
}

static void acm_hd_stores_the_velocity_gradient_and_reads_it(void **state) {
  Fixture *f = *state;
  const Physics physics = physics_of(f, "ac-hd-navier-stokes", 2);
  assert_int_equal(physics.variable_count, 7);
  assert_int_equal(physics_of(f, "ac-hd-navier-stokes", 3).variable_count, 13);
  const Expression *initial[] = {parse(f, "1"), parse(f, "x^2*y"), parse(f, "3*x")};
  const double expected[] = {1, 3, 6, 3, 4, 3, 0};
  for (int i = 0; i < 7; i++)
    assert_near(value_at(expression_substitute(&f->pool, physics.variables[i], initial), 2), expected[i],
                1e-15, "G");
  assert_int_equal(physics_define_names(&f->pool, &physics, true, &f->scope, &f->error), ACF_OK);
  assert_int_equal(parse(f, "grad_v_x")->op, OP_STATE);
  assert_int_equal(parse(f, "grad_v_x")->variable, 5);
  assert_int_equal(parse(f, "grad_p_y")->op, OP_GRADIENT);
}

static void a_gas_velocity_gradient_follows_the_quotient_rule(void **state) {
  Fixture *f = *state;
  const Physics physics = physics_of(f, "navier-stokes", 2);
  assert_int_equal(physics_define_names(&f->pool, &physics, true, &f->scope, &f->error), ACF_OK);
  const ExpressionInputs inputs = {.dimensions = 2,
                                   .variable_count = 4,
                                   .states = (const double[]){2, 6, 0, 20},
                                   .gradients = (const double[]){0, 0.5, 0, 4, 0, 0, 0, 0}};
  assert_near(expression_evaluate(parse(f, "grad_u_y"), &inputs), (4 - 3 * 0.5) / 2, 1e-15, "grad_u_y");
  assert_near(expression_evaluate(parse(f, "p"), &inputs), 0.4 * (20 - 9), 1e-15, "p");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void) {
  const struct CMUnitTest tests[] = {
      TEST(values_follow_the_rules_of_python),
      TEST(each_function_is_that_of_the_c_library),
      TEST(mistakes_are_named),
      TEST(limits_are_stated),
      TEST(a_sum_may_have_thousands_of_terms),
      TEST(numbers_fold_and_constants_stay),
      TEST(derivatives_of_random_expressions_match_differences),
      TEST(a_program_gives_the_values_of_its_trees),
      TEST(every_system_converts_there_and_back),
      TEST(acm_hd_stores_the_velocity_gradient_and_reads_it),
      TEST(a_gas_velocity_gradient_follows_the_quotient_rule),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
