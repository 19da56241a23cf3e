// The sums over time of a tavg section, and the fields that it makes of them.
#pragma once

#include "src/expression/expression.h"

typedef struct {
  int sum_count;
  const Expression **integrands;  // Summed over time on the device
  int field_count;
  const char **names;
  const ExpressionProgram *fields;  // From the means of the integrands
  const char *identity;             // Changes when the sums change their meaning
} Averages;
