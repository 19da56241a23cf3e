// Expressions in the solution, read at fixed points of the rank's elements. With gradients both
// functions are collective, even on a rank that has no point.
#pragma once

#include "acflux/observe.h"
#include "src/model/physics.h"

typedef struct {
  int64_t count;
  double *results;  // [point][expression], after gauges_read
  AcfProbes *probes;
  const AcfLocation *locations;
  int expression_count;
  const Expression **expressions;
  ExpressionInputs inputs;
  double *states, *gradients;
} Gauges;

// The expressions may use the stored variables and their corrected gradients, which need
// Case.probes_gradients. The locations must live as long as the gauges.
AcfStatus gauges_create(AcfPool *pool, AcfSolver *solver, const Physics *physics,
                        const AcfLocation *locations, int64_t count, const Expression *const *expressions,
                        int expression_count, Gauges *gauges, AcfError *error);

AcfStatus gauges_read(Gauges *gauges, AcfError *error);

// Its second half, from `states` and `gradients`.
AcfStatus gauges_evaluate(Gauges *gauges, AcfError *error);
