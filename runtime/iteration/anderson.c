#include "runtime/iteration/anderson.h"

#include <math.h>

#include "runtime/core/fields.h"
#include "runtime/core/launch.h"

struct AcfAnderson {
  AcfLoaded products[ACF_MAX_GROUPS], mix[ACF_MAX_GROUPS];
  AcfBuffer *pairs[ACF_MAX_GROUPS];
  double weights[ACF_KIND_COUNT], drift;
  int next;      // The pair that is being formed, or will be
  bool forming;  // Whether it has begun
  bool known[PAIR_COUNT];
  double gram[PAIR_COUNT][PAIR_COUNT], with_change[PAIR_COUNT];
};

bool acf_uses_anderson(const AcfSettings *settings) {
  return settings->formulation == ACF_DUAL && settings->iteration.accelerate &&
         settings->iteration.norm == ACF_NORM_ERROR;
}

// The pairs only steer the iteration, so single precision is enough for them.
int acf_anderson_bytes(const AcfSettings *settings) {
  return acf_uses_anderson(settings) ? 2 * PAIR_COUNT * (int)sizeof(float) : 0;
}

AcfStatus acf_anderson_create(AcfSolver *solver, AcfError *error) {
  if (!acf_uses_anderson(&solver->settings)) return ACF_OK;
  ACF_NEW(&solver->pool, solver->anderson, 1, error);
  AcfAnderson *own = solver->anderson;
  for (int g = 0; g < solver->layout.group_count; g++) {
    const AcfFamily *family = &solver->levels[0].families[g];
    AcfBlocked pairs = {NULL, family->group, solver->variables, family->points,
                        acf_anderson_bytes(&solver->settings)};
    ACF_TRY(acf_blocked_create(solver, &pairs, error));
    own->pairs[g] = pairs.buffer;
    ACF_TRY(acf_family_kernel_load(solver, family, "_anderson", "pair_products", &own->products[g], error));
    ACF_TRY(acf_family_kernel_load(solver, family, "_anderson", "mix_iterates", &own->mix[g], error));
  }
  return ACF_OK;
}

void acf_anderson_restart(AcfSolver *solver, bool forget) {
  AcfAnderson *own = solver->anderson;
  if (!own) return;
  own->forming = false;
  if (!forget) return;
  own->next = 0;
  own->weights[ACF_VELOCITY] = 0;
  for (int j = 0; j < PAIR_COUNT; j++) own->known[j] = false;
}

static AcfStatus launch(AcfSolver *solver, const AcfLoaded *kernels, AcfArguments arguments,
                        AcfError *error) {
  for (int g = 0; g < solver->layout.group_count; g++) {
    const AcfFamily *family = &solver->levels[0].families[g];
    AcfBuffer *const buffers[] = {family->fields[ACF_SOLUTION], family->fields[ACF_ITERATE],
                                  solver->anderson->pairs[g], family->partials};
    for (int i = 0; i < 4; i++) arguments.buffers[i] = buffers[i];
    ACF_TRY(acf_launch_family(solver, family, &kernels[g], arguments, error));
  }
  return ACF_OK;
}

AcfStatus acf_anderson_learn(AcfSolver *solver, const AcfMoments *moments, double *remaining,
                             AcfError *error) {
  AcfAnderson *own = solver->anderson;
  if (own->weights[ACF_VELOCITY] == 0)
    for (int kind = 0; kind < ACF_KIND_COUNT; kind++)
      own->weights[kind] = 1 / (moments->variation[kind] * solver->settings.iteration.tolerances[kind]);
  own->drift = moments->drift;
  double *slowness = &solver->control.slowness;
  const AcfArguments arguments = {
      .scalars = {own->drift, own->weights[ACF_PRESSURE], own->weights[ACF_VELOCITY]},
      .option = own->forming ? own->next : PAIR_COUNT};
  double sums[PRODUCT_COUNT];
  ACF_TRY(launch(solver, own->products, arguments, error));
  ACF_TRY(acf_gather_measures(solver, PRODUCT_COUNT, false, sums, error));
  for (int j = 0; j < PAIR_COUNT; j++) own->with_change[j] = sums[PRODUCT_WITH_CHANGE + j];
  if (own->forming) {
    const int new = own->next;
    for (int j = 0; j < PAIR_COUNT; j++)
      own->gram[new][j] = own->gram[j][new] = sums[PRODUCT_WITH_NEWEST + j];
    // A mode that falls by r in each iteration has r/(1 - r) for this ratio.
    const double gain = sqrt(sums[PRODUCT_OF_RESULT] / own->gram[new][new]);
    own->known[new] = isfinite(gain) && isfinite(own->gram[new][new]);
    if (own->known[new]) *slowness = fmin(fmax(fmax(gain, 0.95 * *slowness), 1), ACF_MOST_REMAINING);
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
  AcfArguments arguments = {.scalars = {own->drift}, .option = own->next};
  solve(own, arguments.scalars + 1);
  own->known[own->next] = false;
  own->forming = true;
  ACF_TRY(launch(solver, own->mix, arguments, error));
  return acf_apply(solver, solver->levels, ACF_TRACES, error);
}
