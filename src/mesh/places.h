// Places in a mesh that a user names: points and boundaries.
#pragma once

#include "src/mesh/boundary_faces.h"
#include "src/mesh/locate.h"
#include "src/mesh/mapping.h"

typedef struct {
  char text[80];
} PointText;

// Such as "(1, 0.5)".
PointText point_text(const double *point, int dimensions, int digits);

// Collective. The boundary that a point is within about two elements of, or -1.
int boundary_near(const Mesh *mesh, const double *point);

// Sets the message that a point lies outside the mesh, with the mesh's extent.
void point_is_outside(const Mesh *mesh, const double *point, AcfError *error);

// As mesh_find_boundary, with a message if there is none.
AcfStatus boundary_by_name(const Mesh *mesh, const char *name, int *boundary, AcfError *error);
