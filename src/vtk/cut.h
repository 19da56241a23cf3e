// The triangles in which a plane cuts the rank's elements of a 3D mesh.
#pragma once

#include "src/base/list.h"
#include "src/mesh/mesh.h"

typedef struct {
  AcfShape shape;
  int64_t element;
  Vector reference;
} CutPoint;

typedef struct {
  int64_t corners[3];
} CutTriangle;

// Starts as {0}.
typedef struct {
  LIST_OF(CutPoint) points;
  LIST_OF(CutTriangle) triangles;
} Cut;

// Divides each element `order` times along an edge. A face in the plane is taken once, from the side that the
// normal points to. Not collective.
AcfStatus cut_mesh(const Mesh *mesh, Vector origin, Vector normal, int order, Cut *cut, AcfError *error);
void cut_release(Cut *cut);
