// How quickly a given value changes in time.
#pragma once

#include "src/case/case.h"

// Takes in how a value at one point varies over the run.
void survey_rhythm(const Case *setup, const Expression *value, const ExpressionInputs *at,
                   FlowScales *scales);
