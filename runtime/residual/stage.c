#include "runtime/residual/stage.h"

#include <math.h>

#include "runtime/core/launch.h"
#include "runtime/core/messages.h"
#include "runtime/residual/slots.h"

// A coarse level with fewer points has too little work to hide messages behind, and takes a pass in one
// launch.
enum { OVERLAP_POINTS = 30000 };

// A host thread claims about so many points at a time.
enum { GRAIN_POINTS = 500 };

typedef struct {
  AcfSolver *solver;
  AcfLevel *level;
  int number;  // Of a paired stage that some blocks skip, or else 0
  AcfArguments arguments[ACF_MAX_GROUPS];
  AcfLaunch launches[2 * ACF_MAX_GROUPS];
} Work;

static void prepare(Work *work, const AcfStage *stage) {
  const AcfSolver *solver = work->solver;
  const AcfLevel *level = work->level;
  const AcfLdg ldg = solver->settings.ldg[level->order];
  for (int g = 0; g < solver->layout.group_count; g++) {
    const AcfFamily *family = &level->families[g];
    AcfBuffer *const *fields = family->fields;
    const AcfArguments own =
        ACF_STAGE_ARGUMENTS(.faces = level->faces[level->current],
                            .next_faces = level->faces[solver->passes == 1 ? !level->current : 0],
                            .solution = fields[ACF_SOLUTION], .stage = fields[ACF_STAGE],
                            .sum = fields[stage->sum], .forcing = fields[ACF_FORCING],
                            .error = fields[ACF_ERROR], .steps = fields[ACF_STEPS],
                            .history = fields[ACF_HISTORY], .partials = family->partials, .a = stage->a,
                            .b = stage->b, .e = stage->e, .blend = stage->blend, .step = stage->step,
                            .time = stage->time, .beta = ldg.beta, .tau = ldg.tau, .option = stage->option);
    work->arguments[g] = acf_family_arguments(solver, family, &family->kernels[ACF_UPDATE], own);
    for (int pass = 0; pass < 2; pass++)
      work->launches[2 * g + pass] =
          (AcfLaunch){.kernel = family->kernels[ACF_FLUXES + pass].handle, .arguments = &work->arguments[g]};
  }
}

static void run_on_host(const Work *work, AcfSegment segment) {
  const AcfSolver *solver = work->solver;
  const AcfTaskList *list = &solver->schedules[work->number].segments[segment];
  if (!list->turn_count) return;
  const int64_t points = work->level->points / solver->layout.block_count;
  const int grain = acf_worth_threads(points * list->turn_count) ? (int)((GRAIN_POINTS + points - 1) / points)
                                                                 : list->turn_count;
  solver->device->backend->run_tasks(solver->device->context, work->launches, list, grain);
}

// The blocks, from the first to before the last, that take a pass in a segment on a device that queues its
// work.
static void queued_range(const Work *work, const AcfGroup *group, AcfSegment segment, int pass,
                         int range[2]) {
  const AcfLevel *level = work->level;
  const bool overlaps = level->ghosts && (level == work->solver->levels || level->points > OVERLAP_POINTS);
  const int all = group->blocks, halo = overlaps ? group->halo_blocks : all;
  const bool halves = work->solver->passes == 2;
  const int middle = halves ? (halo + all) / 2 : all;
  const int first_pass[ACF_SEGMENT_COUNT][2] = {{halo, middle}, {0, halo}, {middle, all}, {0, 0}};
  const int second_pass[ACF_SEGMENT_COUNT][2] = {{0, 0}, {0, 0}, {halo, all}, {0, halo}};
  const int end = group->ends[work->number][pass || !halves];
  for (int i = 0; i < 2; i++) range[i] = (int)fmin(end, (pass ? second_pass : first_pass)[segment][i]);
}

static AcfStatus run_segment(Work *work, AcfSegment segment, AcfError *error) {
  AcfSolver *solver = work->solver;
  if (solver->device->facts.host_threads) {
    run_on_host(work, segment);
    return ACF_OK;
  }
  for (int pass = 0; pass < solver->passes; pass++) {
    for (int g = 0; g < solver->layout.group_count; g++) {
      const AcfFamily *family = &work->level->families[g];
      const AcfLoaded *kernel = &family->kernels[pass + 1 == solver->passes ? ACF_UPDATE : ACF_FLUXES];
      int range[2];
      queued_range(work, family->group, segment, pass, range);
      ACF_TRY(acf_launch(solver, kernel, &work->arguments[g], range[0], range[1] - range[0], family->points,
                         error));
    }
  }
  return ACF_OK;
}

AcfStatus acf_run_stage(AcfSolver *solver, AcfLevel *level, const AcfStage *stage, AcfError *error) {
  Work work;
  work.solver = solver;
  work.level = level;
  work.number = stage->option / STAGE_PAIRED;
  prepare(&work, stage);
  solver->clock.stages += level == solver->levels;

  ACF_TRY(acf_messages_begin(solver, level->trace_messages[level->current], error));
  ACF_TRY(run_segment(&work, ACF_SEGMENT_EARLY, error));
  ACF_TRY(acf_receive_traces(solver, level, error));
  ACF_TRY(run_segment(&work, ACF_SEGMENT_HALO, error));
  if (solver->passes == 1) {
    level->current ^= !(stage->option & STAGE_RESIDUAL);
    return ACF_OK;
  }
  ACF_TRY(acf_messages_begin(solver, level->flux_messages, error));
  ACF_TRY(run_segment(&work, ACF_SEGMENT_LATE, error));
  ACF_TRY(acf_receive_fluxes(solver, level, error));
  return run_segment(&work, ACF_SEGMENT_REST, error);
}

AcfStatus acf_evaluate_residual(AcfSolver *solver, AcfLevel *level, int options, AcfError *error) {
  return acf_run_stage(solver, level, &(AcfStage){.option = STAGE_FIRST | STAGE_RESIDUAL | options}, error);
}

AcfStatus acf_relax(AcfSolver *solver, AcfLevel *level, int options, AcfError *error) {
  const AcfStage stage = {.option = STAGE_FIRST | STAGE_LAST | STAGE_RELAX | options, .a = 1};
  return solver->variables > solver->primary ? acf_run_stage(solver, level, &stage, error) : ACF_OK;
}

AcfStatus acf_runge_kutta_step(AcfSolver *solver, AcfLevel *level, const AcfRungeKutta *s, double step,
                               AcfStepOptions options, bool timed, AcfError *error) {
  const bool looks_back = options.last & (STAGE_ERROR_NORM | STAGE_CHANGE_NORM);
  AcfStage stage = {.step = step, .sum = acf_scheme_needs_sum(s, looks_back) ? ACF_SUM : ACF_SOLUTION};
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
    if (stage.e == 0 && i > 0) stage.option &= ~STAGE_ERROR;
    if (solver->layout.tiered) stage.option |= i * STAGE_PAIRED;
    if (timed && solver->boundaries_use_time)
      ACF_TRY(acf_set_boundary_values(solver, level, stage.time, error));
    ACF_TRY(acf_run_stage(solver, level, &stage, error));
    if (timed) stage.time = (1 - stage.blend) * base_time + stage.a;
    base_time += stage.b;
  }
  return ACF_OK;
}
