#include "runtime/newton/continuation.h"

#include <math.h>

// Steps that do not halve the best excess: so many begin a march, or end the solve if they hardly change the
// flow. Each march takes steps four times shorter than the one before, and three times as many.
enum { MOST_WANDERING = 20, MOST_IDLE = 8, MOST_MARCHES = 3, FIRST_MARCH = 25, MOST_FAILURES = 10 };
static const double first_march_rate = 0.5, steady_rate = 1e-4, highest_rate = 1e5;

// A pattern that slides is recognised by a march at this rate. Its steps then stay below this change, and
// this cosine of their angle with the velocity.
static const double sliding_rate = 0.02, sliding_change = 0.1, sliding_cosine = 0.005;

// A step should change the velocity nowhere by more than this part of the flow's speed. One of over 1.5 times
// that is cut down, and one of over 6 times fails.
static const double usual_change = 0.3, largest_change = 1.5, wild_change = 6;

AcfContinuation acf_continuation_start(bool is_turbulent, bool is_near, double growth) {
  return (AcfContinuation){.rate = is_near ? 10 * steady_rate : fmax(1, 2 * growth),
                           .is_turbulent = is_turbulent,
                           .escape_rate = 2 * growth,
                           .change = 1,
                           .steps = is_near,
                           .best = INFINITY};
}

bool acf_is_steady_step(const AcfContinuation *own) {
  return own->rate == steady_rate;
}

bool acf_may_slide(const AcfContinuation *own) {
  return own->march_steps == 1 && own->march_rate == sliding_rate;
}

static void begin_march(AcfContinuation *own, double rate, int steps) {
  own->march_rate = rate;
  own->march_steps = own->march_length = steps;
  own->rate = fmax(own->rate, rate);
  own->best = INFINITY;
  own->slide = 0;
}

// Steps that neither shrink nor alter the flow's energy only move a pattern along a symmetry of the domain.
// Unlike round-off, they are shorter than those at a lower rate were.
static void end_march(AcfContinuation *own, double change, double cosine) {
  const bool persists = change > own->halfway_change / 2;
  if (!acf_may_slide(own))
    own->keeps_changing = persists;
  else if (persists && change < fmin(sliding_change, 0.3 * own->futile_change) &&
           fabs(cosine) < sliding_cosine)
    own->slide = change * usual_change;
}

static double least_rate(const AcfContinuation *own) {
  const double marching = own->march_steps ? own->march_rate : 0;
  return fmax(steady_rate, fmax(marching, own->escape_rate));
}

// A first step may have to make the initial values fit the boundaries, however short it is. So it is judged
// mildly, and its second attempt stands.
void acf_shorten_step(AcfContinuation *own) {
  if (own->steps || own->failures || own->is_turbulent) own->rate = 4 * fmax(own->rate, 0.01);
}

double acf_continue(AcfContinuation *own, AcfLinearity linearity, AcfSolved solved) {
  const double change = linearity.change / usual_change;
  const bool fits = !own->steps && (change < wild_change || (own->failures && isfinite(change)));
  const double judged = fits ? fmin(change, 0.6) : change;
  if (!(judged < wild_change)) return 0;
  // A longer step is harder to solve for, and only the last ones gain from that.
  const double least_factor = solved == ACF_PARTLY_SOLVED && change > 0.1 ? 1.5 : own->failures ? 0.5 : 0.03;
  double factor = solved == ACF_UNSOLVED ? 3 : fmin(fmax(pow(judged, 1.5), least_factor), 4);
  if (own->is_turbulent)
    factor = fmax(factor, linearity.part < 1 ? fmin(1 / linearity.part, 3) : change > 0.1 ? 0.3 : 0);
  own->peak_change = fmax(own->peak_change, change);
  if (change < 0.7 * own->peak_change) own->escape_rate = 0;
  if (own->march_steps == own->march_length / 2) own->halfway_change = change;
  if (own->march_steps && solved == ACF_UNSOLVED) own->halfway_change = NAN;
  if (own->slide > 0) own->slide = change * usual_change;
  if (own->march_steps == 1) end_march(own, change, linearity.cosine);
  own->march_steps -= own->march_steps > 0;
  own->rate = fmax((own->slide > 0 ? 1.3 : factor) * own->rate, least_rate(own));
  own->change = change;
  own->steps++;
  own->failures = 0;
  if (linearity.part < 1) own->idle = 0;  // It was not round-off that held that step back
  return linearity.part * fmin(1, largest_change / judged);
}

bool acf_gives_up(AcfContinuation *own, double excess) {
  own->idle = own->change < 1e-4 && own->rate < 100 * steady_rate ? own->idle + 1 : 0;
  if (!own->march_steps)
    own->futile_change = excess < own->best / 2 ? 0 : fmax(own->futile_change, own->change);
  if (excess < own->best / 2) {
    own->best = excess;
    own->idle = 0;
    own->best_step = own->steps;
  }
  if (own->march_steps || own->escape_rate > 0) own->best_step = own->steps;
  const bool wanders = own->steps - own->best_step >= MOST_WANDERING * (own->is_turbulent ? 4 : 1);
  if (!wanders && own->idle < MOST_IDLE) return false;
  if (own->rate < sliding_rate && own->march_rate != sliding_rate) {
    begin_march(own, sliding_rate, FIRST_MARCH);
    return false;
  }
  if (!wanders || own->marches == MOST_MARCHES) return true;
  begin_march(own, first_march_rate * pow(4, own->marches), (int)lround(FIRST_MARCH * pow(3, own->marches)));
  own->marches++;
  return false;
}

bool acf_has_diverged(const AcfContinuation *own) {
  return own->failures >= MOST_FAILURES || own->rate > highest_rate;
}
