// Arithmetic on three coordinates.
#pragma once

#include <math.h>

typedef struct {
  double x[3];
} Vector;

// The first `dimensions` values, padded with zeros.
static inline Vector vector_from(const double *values, int dimensions) {
  return (Vector){{values[0], dimensions > 1 ? values[1] : 0, dimensions > 2 ? values[2] : 0}};
}

// a + factor b
static inline Vector vector_step(Vector a, double factor, Vector b) {
  return (Vector){{a.x[0] + factor * b.x[0], a.x[1] + factor * b.x[1], a.x[2] + factor * b.x[2]}};
}

static inline Vector vector_difference(Vector a, Vector b) {
  return vector_step(a, -1, b);
}

static inline Vector vector_scaled(double factor, Vector a) {
  return (Vector){{factor * a.x[0], factor * a.x[1], factor * a.x[2]}};
}

static inline double vector_dot(Vector a, Vector b) {
  return a.x[0] * b.x[0] + a.x[1] * b.x[1] + a.x[2] * b.x[2];
}

static inline Vector vector_cross(Vector a, Vector b) {
  return (Vector){{a.x[1] * b.x[2] - a.x[2] * b.x[1], a.x[2] * b.x[0] - a.x[0] * b.x[2],
                   a.x[0] * b.x[1] - a.x[1] * b.x[0]}};
}

static inline double vector_length(Vector a) {
  return sqrt(vector_dot(a, a));
}

static inline double vector_distance(Vector a, Vector b) {
  return vector_length(vector_difference(a, b));
}

// About an axis of unit length through the origin.
static inline Vector vector_rotated(Vector a, Vector axis, double angle) {
  if (angle == 0) return a;
  const Vector across = vector_cross(axis, a);
  return vector_step(vector_step(a, sin(angle), across), 1 - cos(angle), vector_cross(axis, across));
}

static inline Vector vector_mean(const Vector *points, int count) {
  Vector sum = {0};
  for (int i = 0; i < count; i++) sum = vector_step(sum, 1, points[i]);
  return vector_scaled(1.0 / count, sum);
}

// The index of the point closest to `target`.
static inline int vector_nearest(const Vector *points, int count, Vector target) {
  int nearest = 0;
  double least = INFINITY;
  for (int i = 0; i < count; i++) {
    const Vector gap = vector_difference(points[i], target);
    if (vector_dot(gap, gap) >= least) continue;
    least = vector_dot(gap, gap);
    nearest = i;
  }
  return nearest;
}

typedef struct {
  Vector lower, upper;
} Box;

static inline Box box_empty(void) {
  return (Box){{{INFINITY, INFINITY, INFINITY}}, {{-INFINITY, -INFINITY, -INFINITY}}};
}

static inline void box_include(Box *box, Vector point) {
  for (int d = 0; d < 3; d++) {
    if (point.x[d] < box->lower.x[d]) box->lower.x[d] = point.x[d];
    if (point.x[d] > box->upper.x[d]) box->upper.x[d] = point.x[d];
  }
}

static inline Box box_around(const Vector *points, int count) {
  Box box = box_empty();
  for (int i = 0; i < count; i++) box_include(&box, points[i]);
  return box;
}

static inline Box box_widened(Box box, double margin) {
  const Vector diagonal = {{1, 1, 1}};
  return (Box){vector_step(box.lower, -margin, diagonal), vector_step(box.upper, margin, diagonal)};
}

static inline Vector box_middle(Box box) {
  return vector_scaled(0.5, vector_step(box.lower, 1, box.upper));
}

static inline double box_diagonal(Box box) {
  return vector_distance(box.lower, box.upper);
}

// 0 inside the box.
static inline double box_distance(Box box, Vector point) {
  Vector gap;
  for (int d = 0; d < 3; d++) gap.x[d] = fdim(box.lower.x[d], point.x[d]) + fdim(point.x[d], box.upper.x[d]);
  return vector_length(gap);
}

// The largest magnitude of a coordinate, which sets the size of rounding errors.
static inline double box_magnitude(Box box) {
  double magnitude = 0;
  for (int d = 0; d < 3; d++) magnitude = fmax(magnitude, fmax(-box.lower.x[d], box.upper.x[d]));
  return magnitude;
}
