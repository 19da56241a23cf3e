#include "src/gauges/gauges.h"

AcfStatus gauges_create(AcfPool *pool, AcfSolver *solver, const Physics *physics,
                        const AcfLocation *locations, int64_t count, const Expression *const *expressions,
                        int expression_count, Gauges *gauges, AcfError *error) {
  *gauges = (Gauges){.count = count, .locations = locations, .expression_count = expression_count};
  ACF_NEW(pool, gauges->expressions, expression_count, error);
  bool gradients = false;
  for (int i = 0; i < expression_count; i++) {
    ACF_TRY(expression_check(gauges->expressions[i] = expressions[i], error));
    gradients |= expression_uses(expressions[i], OP_GRADIENT);
  }
  ACF_NEW(pool, gauges->results, count * expression_count, error);
  ACF_NEW(pool, gauges->states, count * physics->variable_count, error);
  if (gradients)
    ACF_NEW(pool, gauges->gradients, count * physics->variable_count * physics->dimensions, error);
  gauges->inputs = (ExpressionInputs){.dimensions = physics->dimensions,
                                      .variable_count = physics->variable_count,
                                      .states = gauges->states,
                                      .gradients = gauges->gradients};
  return acf_probes_create(solver, locations, count, gradients, &gauges->probes, error);
}

// A program holds the constants' values, and a run may change those.
AcfStatus gauges_evaluate(Gauges *gauges, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  const ExpressionProgram *program;
  ACF_TRY(expression_compile(&scratch, gauges->expressions, gauges->expression_count, &program, error));
  if (expression_run(program, &gauges->inputs, gauges->count, gauges->results)) return ACF_OK;
  return ACF_FAIL(error, ACF_FAILED, "out of memory");
}

AcfStatus gauges_read(Gauges *gauges, AcfError *error) {
  ACF_TRY(acf_probes_read(gauges->probes, gauges->states, gauges->gradients, error));
  return gauges_evaluate(gauges, error);
}
