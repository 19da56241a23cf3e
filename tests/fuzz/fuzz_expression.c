// libFuzzer harness of the expression parser and of all that is done with its trees.
#include <math.h>
#include <stdlib.h>

#include "src/expression/expression.h"

static AcfStatus exercise(AcfPool *pool, const char *text, AcfError *error) {
  Scope scope = {0};
  ACF_TRY(scope_define(pool, &scope, "x", expression_coordinate(pool, 0), error));
  ACF_TRY(scope_define(pool, &scope, "t", expression_time(pool), error));
  ACF_TRY(scope_define(pool, &scope, "u", expression_state(pool, 0), error));
  ACF_TRY(scope_define(pool, &scope, "a-b", expression_constant(pool, 2), error));
  const Expression *trees[3];
  ACF_TRY(expression_parse(pool, text, &scope, &trees[0], error));
  trees[1] = expression_differentiate(pool, trees[0], 0);
  trees[2] = expression_substitute(pool, trees[0], trees);
  const ExpressionProgram *program;
  ACF_TRY(expression_compile(pool, trees, 3, &program, error));
  const double numbers[] = {0.3, -1.5, 2};
  const ExpressionInputs inputs = {.dimensions = 2,
                                   .variable_count = 1,
                                   .time = 0.7,
                                   .positions = numbers,
                                   .states = numbers + 1,
                                   .gradients = numbers};
  double results[3];
  if (!expression_run(program, &inputs, 1, results)) abort();
  for (int i = 0; i < 3; i++) {
    const double direct = expression_evaluate(trees[i], &inputs);
    if (results[i] != direct && !(isnan(results[i]) && isnan(direct))) abort();
  }
  return ACF_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  ACF_SCOPED_POOL(pool);
  AcfError error = {{0}};
  const AcfStatus status =
      exercise(&pool, acf_pool_format(&pool, "%.*s", (int)size, (const char *)data), &error);
  if (status == ACF_FAILED || (status != ACF_OK && !*error.message)) abort();
  return 0;
}
