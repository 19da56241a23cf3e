// The projection of the initial velocity.
#pragma once

#include "src/case/case.h"

// Reads whether the initial values are projected.
AcfStatus read_projection(Case *setup, bool restart, AcfError *error);

// Makes `projection` the case whose one step turns the initial velocity into a divergence-free one. It shares
// memory with `setup`, and owns only its pool.
AcfStatus case_for_projection(const Case *setup, Case *projection, AcfError *error);
