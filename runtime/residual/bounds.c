#include "runtime/residual/bounds.h"

#include <math.h>
#include <string.h>

#include "runtime/engine/buffers.h"
#include "runtime/fields/arithmetic.h"

// The share of its range by which a steady scalar may pass its bounds.
static const double most_excess = 0.019;
enum { LEAST_DAMPINGS = 6, MOST_DAMPINGS = 20, MOST_LIMITS = 2 * ACF_MAX_VARIABLES };

// The limits are as in templates/kernels/scalar_bounds.mako.
struct AcfBounds {
  int count;
  bool can_widen;
  int dampings;  // Of this steady state
  double worst;  // Its excess before the last of them
  double limits[MOST_LIMITS];
  double earlier[MOST_LIMITS], time;  // The limits when the latest attempt at a step began
  AcfBuffer *buffer;
};

// A bound that is not known yet is infinite, which no kernel should compute with.
static AcfStatus send(AcfSpace *space, const double *limits, AcfError *error) {
  double finite[MOST_LIMITS];
  for (int i = 0; i < space->bounds->count; i++) finite[i] = fmax(limits[i], -1e30);
  return acf_write_scalars(space->engine, space->bounds->buffer, 0, finite, (size_t)space->bounds->count,
                           error);
}

// Fills `found` with the limits that the solution needs, and then with its peaks.
static AcfStatus survey(AcfSpace *space, const AcfField *start, double before, double after, double *found,
                        AcfError *error) {
  const AcfBounds *own = space->bounds;
  AcfLevel *level = space->levels;
  ACF_TRY(
      acf_run(level, ACF_SURVEY_SCALARS,
              ACF_SURVEY_SCALARS_ARGUMENTS(.faces = acf_faces(level), .solution = level->solution,
                                           .start = start ? start : level->solution, .bounds = own->buffer,
                                           .partials = space->partials, .before = before, .after = after),
              error));
  ACF_TRY(acf_gather(space, 2 * own->count, true, found, error));
  for (int i = 0; i < own->count; i++) found[i] = fmax(found[i], own->limits[i]);
  return ACF_OK;
}

AcfStatus acf_bounds_set(AcfSpace *space, const AcfRange *ranges, bool widens, AcfError *error) {
  const AcfTable table = acf_table(&space->engine->bundle, "scalars");
  if (!acf_entry(table, 0)) return ACF_OK;
  if (acf_entry(table, 2) != (space->settings->formulation == ACF_STEADY))
    return ACF_FAIL(error, ACF_BAD_INPUT,
                    "bounds need \"steady\" in the specification for a steady solver, and for no other");
  if (!space->bounds) {
    ACF_NEW(&space->engine->pool, space->bounds, 1, error);
    *space->bounds = (AcfBounds){.count = 2 * acf_entry(table, 0), .can_widen = acf_entry(table, 1)};
    ACF_TRY(
        acf_buffer_create(space->engine, sizeof space->bounds->limits, NULL, &space->bounds->buffer, error));
  }
  AcfBounds *own = space->bounds;
  for (int i = 0; i < own->count; i++) own->limits[i] = i % 2 ? -ranges[i / 2].lowest : ranges[i / 2].highest;
  own->time = NAN;
  if (widens) {
    double found[2 * MOST_LIMITS];
    ACF_TRY(survey(space, NULL, 0, 0, found, error));
    for (int i = 0; i < own->count; i++) own->limits[i] = fmax(own->limits[i], found[own->count + i]);
  }
  return send(space, own->limits, error);
}

void acf_bounds_get(const AcfSpace *space, AcfRange *ranges) {
  const AcfBounds *own = space->bounds;
  for (int i = 0; own && i < own->count; i += 2)
    ranges[i / 2] = (AcfRange){-own->limits[i + 1], own->limits[i]};
}

AcfStatus acf_limit_scalars(AcfSpace *space, const AcfField *start, double before, double after,
                            AcfError *error) {
  AcfBounds *own = space->bounds;
  AcfLevel *level = space->levels;
  if (!own || space->settings->formulation == ACF_STEADY) return ACF_OK;
  if (own->can_widen && after > before) {
    double found[2 * MOST_LIMITS];
    if (before == own->time) {
      memcpy(own->limits, own->earlier, sizeof own->limits);
      ACF_TRY(send(space, own->limits, error));
    }
    memcpy(own->earlier, own->limits, sizeof own->limits);
    own->time = before;
    ACF_TRY(survey(space, start, before, after, found, error));
    memcpy(own->limits, found, own->count * sizeof *found);
    ACF_TRY(send(space, own->limits, error));
  }
  ACF_TRY(acf_need_traces(level, error));
  return acf_run(level, ACF_LIMIT_SCALARS,
                 ACF_LIMIT_SCALARS_ARGUMENTS(.faces = acf_faces(level), .solution = level->solution,
                                             .bounds = own->buffer, .partials = space->partials),
                 error);
}

// The finest level comes last, since every level's new rates follow from its old ones.
static AcfStatus raise_damping(AcfSpace *space, AcfError *error) {
  AcfLevel *finest = space->levels;
  for (int i = space->level_count - 1; i >= 0; i--)
    for (int g = 0; finest->families[g].group; g++) {
      const AcfFamily *family = &finest->families[g], *target = &space->levels[i].families[g];
      const AcfOperands operands =
          ACF_DAMP_SCALARS_ARGUMENTS(.solution = finest->solution, .bounds = space->bounds->buffer,
                                     .records = target->records, .option = target->record_size);
      ACF_TRY(
          acf_run_on(finest, g, &family->kernels[ACF_DAMP_SCALARS], operands, family->group->blocks, error));
    }
  return ACF_OK;
}

AcfStatus acf_damp_scalars(AcfSpace *space, bool *again, AcfError *error) {
  AcfBounds *own = space->bounds;
  *again = false;
  if (!own) return ACF_OK;
  double found[2 * MOST_LIMITS];
  ACF_TRY(survey(space, NULL, space->now.time, space->now.time, found, error));
  double worst = 0;
  // The noise of a uniform scalar has no range to speak of.
  const double noise = space->engine->scalar_bytes == 8 ? 1e-6 : 1e-4;
  for (double *pair = found; pair < found + own->count; pair += 2) {
    const double range = pair[0] + pair[1],
                 excess = fmax(pair[own->count] - pair[0], pair[own->count + 1] - pair[1]);
    const bool damps = range > noise * fmax(fabs(pair[0]), fabs(pair[1])) && excess > most_excess * range;
    if (!damps) pair[0] = pair[1] = 0;  // The kernel leaves such a scalar alone
    if (damps) worst = fmax(worst, excess / range);
  }
  // The jump in a wall's value can push an element's mean out of bounds, which no damping mends.
  *again = worst > 0 && own->dampings < MOST_DAMPINGS &&
           (own->dampings < LEAST_DAMPINGS || worst < 0.98 * own->worst);
  own->dampings = *again ? own->dampings + 1 : 0;
  own->worst = worst;
  if (worst == 0) return ACF_OK;
  ACF_TRY(send(space, found, error));
  if (*again) return raise_damping(space, error);
  return acf_run(space->levels, ACF_CLIP_SCALARS,
                 ACF_CLIP_SCALARS_ARGUMENTS(.solution = space->levels->solution, .bounds = own->buffer),
                 error);
}
