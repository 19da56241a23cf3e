// Gauss quadrature on the faces of elements.
#pragma once

#include "acflux/shape.h"

// Enough for the solution over the most curved face.
enum {
  QUADRATURE_MAX_DEGREE = ACF_MAX_ORDER + 3 * ACF_MAX_GEOMETRY_ORDER,
  QUADRATURE_MAX_LINE = QUADRATURE_MAX_DEGREE / 2 + 1
};

typedef struct {
  int count;
  double points[QUADRATURE_MAX_LINE * QUADRATURE_MAX_LINE][2];
  double weights[QUADRATURE_MAX_LINE * QUADRATURE_MAX_LINE];
} FaceRule;

// A rule that is exact to a degree on the reference line, tri or quad, which have 2, 3 and 4 vertices.
void quadrature_on_face(int vertex_count, int degree, FaceRule *rule);
