#include "runtime/fields/arithmetic.h"

#include <math.h>

AcfStatus acf_combine_some(AcfField *result, unsigned variables, const AcfTerm *terms, int count,
                           AcfError *error) {
  AcfTerm t[4] = {0};
  for (int i = 0; i < count; i++) t[i] = terms[i];
  return acf_run(
      result->level, ACF_COMBINE,
      ACF_COMBINE_ARGUMENTS(.result = result, .x0 = t[0].field, .x1 = t[1].field, .x2 = t[2].field,
                            .x3 = t[3].field, .a0 = t[0].weight, .a1 = t[1].weight, .a2 = t[2].weight,
                            .a3 = t[3].weight, .kept = ~variables & 0xffff, .option = count),
      error);
}

AcfStatus acf_combine(AcfField *result, const AcfTerm *terms, int count, AcfError *error) {
  return acf_combine_some(result, ~0U, terms, count, error);
}

AcfStatus acf_copy(AcfField *target, const AcfField *source, AcfError *error) {
  return acf_combine(target, &(AcfTerm){1, source}, 1, error);
}

AcfStatus acf_squares(const AcfField *x, const AcfField *from, bool maximum, double *values,
                      AcfError *error) {
  AcfSpace *space = x->level->space;
  ACF_TRY(acf_run(x->level, ACF_PRODUCT,
                  ACF_PRODUCT_ARGUMENTS(.x = x, .z = from ? from : x, .partials = space->partials,
                                        .weight = from != NULL, .option = maximum),
                  error));
  return acf_gather(space, space->variables, maximum, values, error);
}

AcfStatus acf_total(AcfSpace *space, int count, bool maximum, AcfBuffer *totals, AcfError *error) {
  AcfEngine *engine = space->engine;
  for (int g = 0; g < space->layout.group_count; g++) {
    AcfArguments arguments =
        ACF_TOTAL_ARGUMENTS(.links = space->levels->families[g].links, .partials = space->partials->parts[g],
                            .totals = totals, .option = 2 * count + maximum);
    const int rows = (space->layout.groups[g].blocks + BLOCKS_PER_TOTAL - 1) / BLOCKS_PER_TOTAL;
    ACF_TRY(acf_launch(engine, &engine->shared[ACF_TOTAL], &arguments, 0, rows * count, 1, error));
  }
  return ACF_OK;
}

AcfStatus acf_gather(AcfSpace *space, int count, bool maximum, double *values, AcfError *error) {
  const AcfEngine *engine = space->engine;
  const int lanes = space->layout.lanes;
  ACF_TRY(acf_total(space, count, maximum, space->totals, error));
  const size_t size = (size_t)space->total_rows * count * lanes;
  ACF_TRY(engine->device->backend->read(engine->device->context, space->totals, 0,
                                        size * engine->scalar_bytes, space->host_totals, error));
  for (int i = 0; i < count; i++) values[i] = maximum ? -INFINITY : 0;
  for (size_t row = 0, at = 0; row < (size_t)space->total_rows; row++)
    for (int i = 0; i < count; i++)
      for (int lane = 0; lane < lanes; lane++) {
        const double read = acf_scalar_at(space->host_totals, engine->scalar_bytes, at++);
        const double value = isnan(read) ? INFINITY : read;
        values[i] = !maximum ? values[i] + value : value > values[i] ? value : values[i];
      }
  MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, maximum ? MPI_MAX : MPI_SUM, engine->comm);
  return ACF_OK;
}
