// The projection of the initial velocity.
#pragma once

#include "src/case/case.h"

// Makes `projection` the case whose one step turns the initial velocity into a divergence-free one. It shares
// memory with `setup`, and owns only its pool.
AcfStatus case_for_projection(const Case *setup, Case *projection, AcfError *error);
