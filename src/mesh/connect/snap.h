// Ties between nodes, which whole_snap enforces.
#pragma once

#include "src/mesh/connect/serial_mesh.h"

// Records that `image` lies at `node` + translation. whole->ties must exist.
void snap_tie(WholeMesh *whole, int32_t node, int32_t image, Vector translation);

// Whether an element's nodes, in the file's order, are those of a straight-sided element. The tolerance is
// relative to its extent along each axis.
bool snap_is_straight(const Layout *layout, const Vector *nodes, double tolerance);

// PyFR's tolerance for that, so that both solve on the same geometry.
#define SNAP_STRAIGHT_TOLERANCE 1e-5
