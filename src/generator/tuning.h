// The work-group sizes that `acflux tune` has chosen, kept in ROOT/tuning. One holds for every case with the
// same target, precision, system, element classes and levels, whatever its boundaries and plugins.
#pragma once

#include <jansson.h>

#include "acflux/error.h"

// The threads in a work-group for a specification, or 0 if there is no valid entry.
int tuning_recall(const json_t *specification);

// Replaces the entry atomically.
AcfStatus tuning_store(const json_t *specification, int group_threads, AcfError *error);
