// The scales of a flow, before the run and as it develops.
#pragma once

#include "acflux/control.h"
#include "src/case/case.h"

// Collective. Those that follow from the mesh and the types of its boundaries.
void measure_lengths(Case *setup, const Mesh *mesh);

// Collective. The survey, what follows from it and the lengths, and [solver-scales].
AcfStatus read_scales(Case *setup, const Mesh *mesh, AcfError *error);

// Reads which settings follow the flow, once all are derived.
AcfStatus read_followers(Case *setup, AcfError *error);

// Raises the scale of speed, and with it the settings that follow it.
void case_follow(Case *setup, double speed);

// What the solver must know of the scales.
void case_fill_control(const Case *setup, AcfControl *control);
