#include "src/flow/rhythm.h"

#include <math.h>

enum { SAMPLES = 4096 };

// The shortest stay on one side of the middle of its range is half the period of a wave, and the width of a
// pulse. A ramp has none, and the control of the step finds it unaided.
void survey_rhythm(const Case *setup, const Expression *value, const ExpressionInputs *at,
                   FlowScales *scales) {
  const double start = setup->settings.start_time, spacing = (setup->end_time - start) / SAMPLES;
  double values[SAMPLES], lowest = INFINITY, highest = -INFINITY;
  ExpressionInputs inputs = *at;
  for (int i = 0; i < SAMPLES; i++) {
    // Uneven times cannot alias a fast wave to a slow one.
    inputs.time = start + spacing * (i + fmod(i * M_SQRT2 * i, 1));
    values[i] = expression_evaluate(value, &inputs);
    lowest = fmin(lowest, values[i]);
    highest = fmax(highest, values[i]);
  }
  const double middle = (lowest + highest) / 2, amplitude = (highest - lowest) / 2;
  const double share = amplitude / (fabs(middle) + amplitude);
  if (!(share > 1e-6)) return;
  // A stay counts once the value has been well away from the middle.
  for (int i = 0, side = 0, entered = -1; i < SAMPLES; i++) {
    const int now = values[i] > middle + amplitude / 4 ? 1 : values[i] < middle - amplitude / 4 ? -1 : side;
    if (now == -side && side) {
      if (entered >= 0) scales->period = fmin(scales->period, 2 * spacing * (i - entered));
      entered = i;
    }
    side = now;
  }
  scales->pace = 2 * M_PI / scales->period * sqrt(share);
}
