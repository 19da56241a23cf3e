#include "src/mesh/geometry/face_quadrature.h"

#include <math.h>

// Newton's method on the Legendre polynomial, from Chebyshev's estimate of each root.
static void gauss_legendre(int count, double *points, double *weights) {
  for (int i = 0; i < count; i++) {
    double x = -cos(M_PI * (i + 0.75) / (count + 0.5)), slope = 1;
    for (int iteration = 0; iteration < 8; iteration++) {
      double value = x, lower = 1;
      for (int n = 2; n <= count; n++) {
        const double next = ((2 * n - 1) * x * value - (n - 1) * lower) / n;
        lower = value;
        value = next;
      }
      slope = count * (x * value - lower) / (x * x - 1);
      x -= value / slope;
    }
    points[i] = x;
    weights[i] = 2 / ((1 - x * x) * slope * slope);
  }
}

void quadrature_on_face(int vertex_count, int degree, FaceRule *rule) {
  // A tri is a collapsed quad, whose Jacobian costs one degree.
  const int count = (degree + (vertex_count == 3)) / 2 + 1;
  double points[QUADRATURE_MAX_LINE] = {0}, weights[QUADRATURE_MAX_LINE] = {0};
  gauss_legendre(count, points, weights);
  rule->count = vertex_count == 2 ? count : count * count;
  for (int n = 0; n < rule->count; n++) {
    const int i = n % count, j = n / count;
    const double width = vertex_count == 3 ? (1 - points[j]) / 2 : 1;
    rule->points[n][0] = vertex_count == 3 ? (1 + points[i]) * width - 1 : points[i];
    rule->points[n][1] = vertex_count == 2 ? 0 : points[j];
    rule->weights[n] = weights[i] * (vertex_count == 2 ? 1 : weights[j] * width);
  }
}
