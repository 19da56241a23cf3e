// Line plots as SVG, for an HTML page that gives the classes their style.
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

enum { PLOT_MAX_LINES = 8 };

// Point i is (x[i stride], y[i stride]). One that cannot be drawn is left out.
typedef struct {
  const char *name;
  int64_t count, stride;
  const double *x, *y;
} PlotLine;

typedef struct {
  const char *title, *x_label;
  bool logarithmic;
  int line_count;
  PlotLine lines[PLOT_MAX_LINES];
} Plot;

// Prints a <figure>. Its size does not grow with the count of points, and it keeps every peak but a
// spike at the start.
void plot_print(const Plot *plot, FILE *stream);

// The style sheet for plots.
extern const char plot_style[];
