// Gaussian elimination of a banded matrix by blocks, with pivots chosen within each block.
#pragma once

#include <stdbool.h>
#include <stddef.h>

// The rows from `first`, in the columns from `low` to before `high`, stored by columns.
typedef struct {
  int first, size, low, high;
  double *values;
} AcfPanel;

static inline double *acf_panel_column(const AcfPanel *panel, int column) {
  return panel->values + (size_t)(column - panel->low) * panel->size;
}

// Turns each panel [L D U] into [-E L', E, -E U'], where E is the inverse of D', and a prime marks what the
// earlier panels leave. A solve then takes one product with each panel forwards, and one backwards. False if
// memory runs out.
bool acf_eliminate(const AcfPanel *panels, int count);
