// A random field, written with ordinary operators so that it can be differentiated and projected.
#include <math.h>

#include "src/base/hash.h"
#include "src/expression/expression.h"

enum { WAVES = 96, OCTAVES = 3 };

// From 0 to 1.
static double draw(uint64_t *state) {
  *state = hash_word(*state, 1);
  return (double)(*state >> 11) * 0x1p-53;
}

// Of a random direction and length, rounded to whole periods of the box.
static const Expression *wave(AcfPool *pool, const NoiseScales *scales, uint64_t *state) {
  const double number = 2 * M_PI / scales->length * exp2(OCTAVES * draw(state));
  const double turn = 2 * M_PI * draw(state), rise = scales->sizes[2] > 0 ? 2 * draw(state) - 1 : 0;
  const double direction[] = {sqrt(1 - rise * rise) * cos(turn), sqrt(1 - rise * rise) * sin(turn), rise};
  const Expression *phase = expression_number(pool, 2 * M_PI * draw(state));
  for (int j = 0; j < 3 && scales->sizes[j] > 0; j++) {
    const double unit = 2 * M_PI / scales->sizes[j];
    const Expression *factor = expression_number(pool, unit * round(number * direction[j] / unit));
    phase = expression_binary(pool, OP_ADD, phase,
                              expression_binary(pool, OP_MUL, factor, expression_coordinate(pool, j)));
  }
  return expression_unary(pool, OP_SIN, phase);
}

// The sine of a sum with a deviation of 3/4 has about the rms of values that are uniform in [-1, 1].
const Expression *expression_noise(AcfPool *pool, double seed, const NoiseScales *scales) {
  uint64_t state = hash_real(0, seed + 0.0);
  const Expression *sum = expression_number(pool, 0);
  for (int group = 0; group < WAVES; group += 8) {
    const Expression *part = expression_number(pool, 0);
    for (int i = 0; i < 8; i++) part = expression_binary(pool, OP_ADD, part, wave(pool, scales, &state));
    sum = expression_binary(pool, OP_ADD, sum, part);
  }
  const Expression *deviation = expression_number(pool, 0.75 * sqrt(2.0 / WAVES));
  return expression_unary(pool, OP_SIN, expression_binary(pool, OP_MUL, deviation, sum));
}
