#include "runtime/newton/continuation.h"

#include <math.h>

// Steps that do not halve the best excess: so many begin a march, or end the solve if they hardly change the
// flow. Each march takes steps four times shorter than the one before, and three times as many.
enum { MOST_WANDERING = 20, MOST_IDLE = 8, MOST_MARCHES = 3, FIRST_MARCH = 25, MOST_FAILURES = 10 };
static const double first_march_rate = 0.5, steady_rate = 1e-4, highest_rate = 1e5;

// A step should change the velocity nowhere by more than this part of the flow's speed. One of over 1.5 times
// that is cut down, and one of over 6 times fails.
static const double usual_change = 0.3, largest_change = 1.5, wild_change = 6;

AcfContinuation acf_continuation_start(bool is_near, double growth) {
  return (AcfContinuation){.rate = is_near ? 10 * steady_rate : fmax(1, 2 * growth),
                           .escape_rate = 2 * growth,
                           .change = 1,
                           .steps = is_near,
                           .best = INFINITY};
}

bool acf_is_steady_step(const AcfContinuation *own) {
  return own->rate == steady_rate;
}

static int march_length(const AcfContinuation *own) {
  return (int)lround(FIRST_MARCH * pow(3, own->marches - 1));
}

static double least_rate(const AcfContinuation *own) {
  const double marching = own->march_steps ? first_march_rate * pow(4, own->marches - 1) : 0;
  return fmax(steady_rate, fmax(marching, own->escape_rate));
}

// A first step may have to make the initial values fit the boundaries, however short it is. So it is judged
// mildly, and its second attempt stands.
void acf_shorten_step(AcfContinuation *own) {
  if (own->steps || own->failures) own->rate = 4 * fmax(own->rate, 0.01);
}

double acf_continue(AcfContinuation *own, AcfLinearity linearity, AcfSolved solved) {
  const double change = linearity.change / usual_change;
  const bool fits = !own->steps && (change < wild_change || (own->failures && isfinite(change)));
  const double judged = fits ? fmin(change, 0.6) : change;
  if (!(judged < wild_change)) return 0;
  // A longer step is harder to solve for, and only the last ones gain from that.
  const double least_factor = solved == ACF_PARTLY_SOLVED && change > 0.1 ? 1.5 : own->failures ? 0.5 : 0.03;
  const double factor = solved == ACF_UNSOLVED ? 3 : fmin(fmax(pow(judged, 1.5), least_factor), 4);
  own->peak_change = fmax(own->peak_change, change);
  if (change < 0.7 * own->peak_change) own->escape_rate = 0;
  if (own->march_steps == march_length(own) / 2) own->halfway_change = change;
  if (own->march_steps && solved == ACF_UNSOLVED) own->halfway_change = NAN;
  if (own->march_steps == 1) own->keeps_changing = change > own->halfway_change / 2;
  own->march_steps -= own->march_steps > 0;
  own->rate = fmax(factor * own->rate, least_rate(own));
  own->change = change;
  own->steps++;
  own->failures = 0;
  if (linearity.part < 1) own->idle = 0;  // It was not round-off that held that step back
  return linearity.part * fmin(1, largest_change / judged);
}

bool acf_gives_up(AcfContinuation *own, double excess) {
  own->idle = own->change < 1e-4 && own->rate < 100 * steady_rate ? own->idle + 1 : 0;
  if (excess < own->best / 2) {
    own->best = excess;
    own->idle = 0;
    own->best_step = own->steps;
  }
  if (own->march_steps || own->escape_rate > 0) own->best_step = own->steps;
  if (own->steps - own->best_step < MOST_WANDERING) return own->idle >= MOST_IDLE;
  if (own->marches == MOST_MARCHES) return true;
  own->marches++;
  own->march_steps = march_length(own);
  own->rate = fmax(own->rate, least_rate(own));
  own->best = INFINITY;
  return false;
}

bool acf_has_diverged(const AcfContinuation *own) {
  return own->failures >= MOST_FAILURES || own->rate > highest_rate;
}
