#include "runtime/iteration/anderson.h"

#include <float.h>
#include <math.h>

#include "runtime/core/fields.h"
#include "runtime/core/launch.h"

// The slowness falls by at most this in an iteration. Fast modes hide a slow one whenever stages take few
// iterations, so the slower it was, the longer it is remembered.
static const double FORGETTING = 0.05;

void acf_anderson_restart(AcfSolver *solver, bool forget) {
  AcfAnderson *own = solver->anderson;
  if (!own) return;
  own->forming = false;
  if (!forget) return;
  own->next = 0;
  own->velocity = 0;
  for (int j = 0; j < PAIR_COUNT; j++) own->known[j] = false;
}

// The scalars share the least of their weights. Any that is zero everywhere would have an infinite one.
static void set_weights(const AcfSolver *solver, const double *variation) {
  const double *tolerances = solver->settings.iteration.tolerances;
  double widest = 0;
  for (int v = ACF_VELOCITY + solver->layout.partition->dimensions; v < solver->primary; v++)
    widest = fmax(widest, variation[v] * tolerances[v]);
  solver->anderson->pressure = 1 / (variation[ACF_PRESSURE] * tolerances[ACF_PRESSURE]);
  solver->anderson->velocity = 1 / (variation[ACF_VELOCITY] * tolerances[ACF_VELOCITY]);
  solver->anderson->scalars = widest > FLT_MIN ? 1 / widest : 0;
}

AcfStatus acf_anderson_learn(AcfSolver *solver, const double *variation, double drift, double *remaining,
                             AcfError *error) {
  AcfAnderson *own = solver->anderson;
  if (own->velocity == 0) set_weights(solver, variation);
  own->drift = drift;
  for (const AcfFamily *family = solver->levels->families; family->group; family++) {
    const AcfArguments arguments =
        ACF_PAIR_PRODUCTS_ARGUMENTS(.x = family->fields[ACF_SOLUTION], .z = family->fields[ACF_ITERATE],
                                    .pairs = family->fields[ACF_PAIRS], .partials = family->partials,
                                    .drift = drift, .pressure = own->pressure, .velocity = own->velocity,
                                    .scalars = own->scalars, .option = own->forming ? own->next : PAIR_COUNT);
    ACF_TRY(acf_launch_family(solver, family, &family->kernels[ACF_PAIR_PRODUCTS], arguments, error));
  }
  double sums[PRODUCT_COUNT], *slowness = &solver->control.slowness;
  ACF_TRY(acf_gather_measures(solver, PRODUCT_COUNT, false, sums, error));
  for (int j = 0; j < PAIR_COUNT; j++) own->with_change[j] = sums[PRODUCT_WITH_CHANGE + j];
  if (own->forming) {
    const int new = own->next;
    for (int j = 0; j < PAIR_COUNT; j++)
      own->gram[new][j] = own->gram[j][new] = sums[PRODUCT_WITH_NEWEST + j];
    // A mode that falls by r in each iteration has r/(1 - r) for this ratio.
    const double gain = sqrt(sums[PRODUCT_OF_RESULT] / own->gram[new][new]);
    own->known[new] = isfinite(gain) && isfinite(own->gram[new][new]);
    if (own->known[new]) *slowness = fmin(fmax(fmax(gain, *slowness - FORGETTING), 1), ACF_MOST_REMAINING);
    own->next = (new + 1) % PAIR_COUNT;
  }
  *remaining = *slowness > 0 ? *slowness : ACF_FIRST_REMAINING;
  return ACF_OK;
}

// The least-squares weights, by elimination from the newest pair back. A pair that adds little to the newer
// ones is passed over.
static void solve(const AcfAnderson *own, double *weights) {
  double rows[PAIR_COUNT][PAIR_COUNT + 1];
  int order[PAIR_COUNT], count = 0;
  for (int age = 1; age <= PAIR_COUNT; age++) {
    const int pair = (own->next + PAIR_COUNT - age) % PAIR_COUNT;
    if (!own->known[pair]) continue;
    double *row = rows[count];
    for (int j = 0; j < PAIR_COUNT; j++) row[j] = own->known[j] ? own->gram[pair][j] : 0;
    row[PAIR_COUNT] = own->with_change[pair];
    for (int i = 0; i < count; i++) {
      const double factor = row[order[i]] / rows[i][order[i]];
      for (int j = 0; j <= PAIR_COUNT; j++) row[j] -= factor * rows[i][j];
    }
    if (row[pair] > 1e-4 * own->gram[pair][pair]) order[count++] = pair;
  }
  for (int i = count - 1; i >= 0; i--) {
    double rest = rows[i][PAIR_COUNT];
    for (int k = i + 1; k < count; k++) rest -= rows[i][order[k]] * weights[order[k]];
    weights[order[i]] = rest / rows[i][order[i]];
  }
}

AcfStatus acf_anderson_mix(AcfSolver *solver, AcfError *error) {
  AcfAnderson *own = solver->anderson;
  double w[PAIR_COUNT] = {0};
  solve(own, w);
  own->known[own->next] = false;
  own->forming = true;
  for (const AcfFamily *family = solver->levels->families; family->group; family++) {
    const AcfArguments arguments =
        ACF_MIX_ITERATES_ARGUMENTS(.x = family->fields[ACF_SOLUTION], .z = family->fields[ACF_ITERATE],
                                   .pairs = family->fields[ACF_PAIRS], .drift = own->drift, .w0 = w[0],
                                   .w1 = w[1], .w2 = w[2], .w3 = w[3], .w4 = w[4], .w5 = w[5],
                                   .option = own->next);
    ACF_TRY(acf_launch_family(solver, family, &family->kernels[ACF_MIX_ITERATES], arguments, error));
  }
  return acf_apply(solver, solver->levels, ACF_TRACES, error);
}
