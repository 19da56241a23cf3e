#include "runtime/layout/bisection.h"

#include <math.h>

// The tilt orders the places within a plane of a regular grid, so that a cut through one is not ragged.
static double key(const AcfPlace *place, const double direction[3]) {
  return direction[0] * place->centre[0] + direction[1] * place->centre[1] + direction[2] * place->centre[2];
}

// Puts the `split` places of lowest key first.
static void select_lowest(AcfPlace *places, int count, int split, const double direction[3]) {
  for (int low = 0, high = count - 1; low < high;) {
    const double pivot = key(&places[low + (high - low) / 2], direction);
    int i = low, j = high;
    while (i <= j) {
      while (key(&places[i], direction) < pivot) i++;
      while (key(&places[j], direction) > pivot) j--;
      if (i > j) break;
      const AcfPlace swapped = places[i];
      places[i++] = places[j];
      places[j--] = swapped;
    }
    if (split <= j)
      high = j;
    else if (split >= i)
      low = i;
    else
      break;
  }
}

// The axis along which the most places lie side by side, which on a stretched mesh need not be the longest.
static int longest_axis(const AcfPlace *places, int count) {
  int best = 0;
  double most = -1;
  for (int axis = 0; axis < 3; axis++) {
    double low = INFINITY, high = -INFINITY, size = 0;
    for (int i = 0; i < count; i++) {
      low = places[i].centre[axis] < low ? places[i].centre[axis] : low;
      high = places[i].centre[axis] > high ? places[i].centre[axis] : high;
      size += places[i].size[axis];
    }
    if (size > 0 && (high - low) / size > 1.001 * most) {
      most = (high - low) / size;
      best = axis;
    }
  }
  return best;
}

void acf_bisect(AcfPlace *places, int count, int grain) {  // NOLINT(misc-no-recursion): 31 levels at most
  if (count <= grain) return;
  const int split = (count + grain - 1) / grain / 2 * grain, axis = longest_axis(places, count);
  double direction[3];
  for (int j = 0; j < 3; j++) direction[(axis + j) % 3] = j == 0 ? 1 : j == 1 ? 1e-3 : 1e-6;
  select_lowest(places, count, split, direction);
  acf_bisect(places, split, grain);
  acf_bisect(places + split, count - split, grain);
}
