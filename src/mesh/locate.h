// Finding the elements that hold given points.
#pragma once

#include "acflux/observe.h"
#include "src/mesh/mesh.h"

// Collective, with the same points[count][dimensions] on every rank. Sets owners[point] on every rank, to -1
// for a point outside the mesh, which is no error here. locations[point] is valid on the owner only.
//
// A point on a face goes to the element with the lowest global number, whatever the partition. A point just
// outside the mesh, as one on the true surface of a curved wall may be, goes to the nearest element, with
// reference coordinates just outside it. Each call builds a spatial index, so pass all points at once.
AcfStatus mesh_locate(const Mesh *mesh, const double *points, int64_t count, int *owners,
                      AcfLocation *locations, AcfError *error);
