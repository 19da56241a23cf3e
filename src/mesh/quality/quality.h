// The worst elements of a mesh, and whether it is only one cell thick.
#pragma once

#include "src/mesh/mesh.h"

typedef struct {
  double value;
  int64_t tag;
  AcfShape shape;
  Vector centre;
} WorstElement;

typedef double ElementMeasure(const Mesh *mesh, AcfShape shape, int64_t element, const void *context);

// Collective. The element of which a measure is largest.
WorstElement mesh_find_worst(const Mesh *mesh, ElementMeasure *measure, const void *context);

// The longest edge over the least height, from the vertices.
double element_aspect_ratio(const Mesh *mesh, AcfShape shape, int64_t element, const void *unused);

// Collective. The axis along which the mesh is one cell thick, or -1.
int mesh_thin_axis(const Mesh *mesh);

// Collective. The element with the least ratio of its smallest to its largest Jacobian.
AcfStatus mesh_least_scaled_jacobian(const Mesh *mesh, WorstElement *worst, AcfError *error);
