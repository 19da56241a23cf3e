#include "runtime/residual/runge_kutta.h"

#include "runtime/residual/slots.h"
#include "runtime/residual/stage.h"

enum { MOST_STAGES = 6 };

// Stage i leaves next = base + a[i] k + blend[i] (solution - base) and base += b[i] k; the last leaves base +
// b k.
typedef struct {
  int stages, order;
  double reach;
  double a[MOST_STAGES], b[MOST_STAGES], embedded[MOST_STAGES], blend[MOST_STAGES];
} Scheme;

// The damping scheme's polynomial comes from a linear programme: stable on the spectra of the one-dimensional
// Rusanov operators of orders 0 to 6 and on the real axis, it damps their stiffest third as much as it can,
// to 0.67. rk34 and rk45 are RK3(2)4[2R+]C and RK4(3)5[2R+]C of Kennedy, Carpenter and Lewis (2000).
static const Scheme schemes[] = {
    [ACF_EULER] = {1, 1, 0.5, .b = {1}},
    [ACF_TVD_RK3] = {3, 3, 2.5, {1, 0.25}, {1.0 / 6, 1.0 / 6, 2.0 / 3}, .blend = {0, -0.5}},
    [ACF_RK4] = {4, 4, 2.7, {0.5, 0.5, 1}, {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6}, .blend = {0, 1, 1}},
    [ACF_RK34] = {4, 3, 2.7,
                  .a = {11847461282814.0 / 36547543011857, 3943225443063.0 / 7078155732230,
                        -346793006927.0 / 4029903576067},
                  .b = {1017324711453.0 / 9774461848756, 8237718856693.0 / 13685301971492,
                        57731312506979.0 / 19404895981398, -101169746363290.0 / 37734290219643},
                  .embedded = {15763415370699.0 / 46270243929542, 514528521746.0 / 5659431552419,
                               27030193851939.0 / 9429696342944, -69544964788955.0 / 30262026368149}},
    [ACF_RK45] = {5, 4, 4,
                  .a = {970286171893.0 / 4311952581923, 6584761158862.0 / 12103376702013,
                        2251764453980.0 / 15575788980749, 26877169314380.0 / 34165994151039},
                  .b = {1153189308089.0 / 22510343858157, 1772645290293.0 / 4653164025191,
                        -1672844663538.0 / 4480602732383, 2114624349019.0 / 3568978502595,
                        5198255086312.0 / 14908931495163},
                  .embedded = {1016888040809.0 / 7410784769900, 11231460423587.0 / 58533540763752,
                               -1563879915014.0 / 6823010717585, 606302364029.0 / 971179775848,
                               1097981568119.0 / 3980877426909}},
    [ACF_DAMPING] = {4, 1, 4.8, .a = {0.1005, 0.249, 0.509}, .b = {0, 0, 0, 1}},
};

int acf_scheme_order(AcfExplicitScheme scheme) {
  return schemes[scheme].order;
}

double acf_scheme_reach(AcfExplicitScheme scheme) {
  return schemes[scheme].reach;
}

bool acf_scheme_needs_sum(AcfExplicitScheme scheme, bool looks_back) {
  const Scheme *s = &schemes[scheme];
  return s->stages > 1 && s->b[0] != 0 && (looks_back || s->blend[1] != 0);
}

AcfStatus acf_runge_kutta_step(AcfSolver *solver, AcfLevel *level, AcfExplicitScheme scheme, double step,
                               AcfStepOptions options, bool timed, AcfError *error) {
  const Scheme *s = &schemes[scheme];
  const bool looks_back = options.last & (STAGE_ERROR_NORM | STAGE_CHANGE_NORM);
  AcfStage stage = {.step = step, .sum = acf_scheme_needs_sum(scheme, looks_back) ? ACF_SUM : ACF_SOLUTION};
  double base_time = 0;
  for (int i = 0; i < s->stages; i++) {
    const bool last = i + 1 == s->stages;
    stage.option = options.every | (i == 0 ? STAGE_FIRST | options.first : 0) |
                   (last ? STAGE_LAST | options.last : 0) | (!last && s->b[i] != 0 ? STAGE_SUM : 0) |
                   (s->blend[i] != 0 ? STAGE_BLEND : 0);
    stage.a = last ? s->b[i] : s->a[i];
    stage.b = s->b[i];
    stage.e = s->b[i] - s->embedded[i];
    stage.blend = s->blend[i];
    if (timed && solver->boundaries_use_time)
      ACF_TRY(acf_set_boundary_values(solver, level, stage.time, error));
    ACF_TRY(acf_run_stage(solver, level, &stage, error));
    if (timed) stage.time = (1 - stage.blend) * base_time + stage.a;
    base_time += stage.b;
  }
  return ACF_OK;
}
