#include "src/post/plot.h"

#include <math.h>

#include "src/base/text.h"

enum { WIDTH = 520, HEIGHT = 290, LEFT = 76, RIGHT = WIDTH - 20, TOP = 10, BOTTOM = HEIGHT - 42, TICKS = 6 };

// In decades on a logarithmic axis.
typedef struct {
  double low, high, step;
} Axis;

const char plot_style[] =
    "figure{margin:0}figcaption{font-weight:600;overflow-wrap:anywhere}"
    "figcaption span{font-weight:400;margin-left:.8em;white-space:nowrap}"
    "svg,img{width:100%;height:auto}figure p{margin:0;font-size:12px;color:#444}"
    "figure i{display:inline-block;width:10em;height:.9em;margin:0 .4em}svg text{font-size:12px;fill:#444}"
    ".grid{stroke:#e3e3e3}.frame{fill:none;stroke:#888}"
    ".line{fill:none;stroke:currentColor;stroke-width:1.4;stroke-linejoin:round;stroke-linecap:round}"
    ".c0{color:#0072b2}.c1{color:#d55e00}.c2{color:#009e73}.c3{color:#cc79a7}"
    ".c4{color:#e69f00}.c5{color:#56b4e9}.c6{color:#000}.c7{color:#777}";

// Values beyond this would overflow the arithmetic of the axes; a run that has them has diverged.
static bool point_of(const Plot *plot, const PlotLine *line, int64_t i, double *x, double *y) {
  *x = line->x[i * line->stride];
  *y = plot->logarithmic ? log10(line->y[i * line->stride]) : line->y[i * line->stride];
  return fabs(*x) < 1e300 && fabs(*y) < 1e300;
}

static void choose_ticks(Axis *axis, bool logarithmic, bool widen) {
  if (axis->low > axis->high) axis->low = axis->high = 0;
  const double size = fmax(fabs(axis->low), fabs(axis->high));
  if (axis->high - axis->low <= fmax(1e-9 * size, 1e-200)) {
    const double margin = size > 1e-200 ? size / 10 : 1;
    axis->low -= margin;
    axis->high += margin;
  }
  const double rough = (axis->high - axis->low) / TICKS, decade = pow(10, floor(log10(rough)));
  axis->step = 10 * decade;
  if (rough <= 5 * decade) axis->step = (rough <= 2 * decade ? 2 : 5) * decade;
  if (logarithmic) axis->step = fmax(axis->step, 1);
  if (!widen) return;
  axis->low = floor(axis->low / axis->step) * axis->step;
  axis->high = ceil(axis->high / axis->step) * axis->step;
}

static double place(const Axis *axis, double value, double first, double last) {
  return first + (last - first) * ((value - axis->low) / (axis->high - axis->low));
}

static void print_ticks(const Axis *axis, bool vertical, bool logarithmic, FILE *stream) {
  const double first = ceil(axis->low / axis->step - 1e-6), size = fmax(fabs(axis->low), fabs(axis->high));
  const int digits = (int)fmax(4, ceil(log10(size / axis->step)) + 1);
  for (int i = 0; i < 2 * TICKS && (first + i) * axis->step <= axis->high + 1e-6 * axis->step; i++) {
    const double value = (first + i) * axis->step + 0.0;
    const double at = vertical ? place(axis, value, BOTTOM, TOP) : place(axis, value, LEFT, RIGHT);
    if (vertical)
      fprintf(stream,
              "<path class=\"grid\" d=\"M%d %.1fH%d\"/><text x=\"%d\" y=\"%.1f\" text-anchor=\"end\">", LEFT,
              at, RIGHT, LEFT - 6, at + 4);
    else
      fprintf(stream,
              "<path class=\"grid\" d=\"M%.1f %dV%d\"/><text x=\"%.1f\" y=\"%d\" text-anchor=\"middle\">", at,
              TOP, BOTTOM, at, BOTTOM + 16);
    if (logarithmic)
      fprintf(stream, "1e%.0f</text>\n", value);
    else
      fprintf(stream, "%.*g</text>\n", digits, value);
  }
}

// The points within one pixel's width.
typedef struct {
  int64_t count;
  double x, first, lowest, highest, last;
} Bin;

static void print_bin(const Bin *bin, bool *started, FILE *stream) {
  if (bin->count == 0) return;
  // The move is followed by a line to the same place, so that a lone point shows.
  if (!*started) fprintf(stream, "M%.1f %.1f", bin->x, bin->first);
  fprintf(stream, "L%.1f %.1f", bin->x, bin->first);
  if (bin->count > 1) fprintf(stream, "V%.1fV%.1fV%.1f", bin->lowest, bin->highest, bin->last);
  *started = true;
}

static void print_line(const Plot *plot, int index, const Axis *across, const Axis *up, FILE *stream) {
  fprintf(stream, "<path class=\"line c%d\" d=\"", index);
  Bin bin = {0};
  bool started = false;
  for (int64_t i = 0; i < plot->lines[index].count; i++) {
    double x, y;
    if (!point_of(plot, &plot->lines[index], i, &x, &y)) continue;
    x = place(across, x, LEFT, RIGHT);
    y = fmin(BOTTOM, fmax(TOP, place(up, y, BOTTOM, TOP)));
    if (bin.count == 0 || fabs(x - bin.x) >= 1) {
      print_bin(&bin, &started, stream);
      bin = (Bin){0, x, y, y, y, y};
    }
    bin = (Bin){bin.count + 1, bin.x, bin.first, fmin(bin.lowest, y), fmax(bin.highest, y), y};
  }
  print_bin(&bin, &started, stream);
  fputs("\"/>\n", stream);
}

static void print_caption(const Plot *plot, bool is_cut, FILE *stream) {
  fputs("<figcaption>", stream);
  print_escaped(stream, plot->title);
  for (int i = 0; i < plot->line_count; i++) {
    if (!plot->lines[i].name) continue;
    fprintf(stream, " <span class=\"c%d\">&#9644; ", i);
    print_escaped(stream, plot->lines[i].name);
    fputs("</span>", stream);
  }
  if (is_cut) fputs(" <span>(the start is off the scale)</span>", stream);
  fputs("</figcaption>\n", stream);
}

// The ranges of the points, but for the start if it is to be skipped.
static void measure(const Plot *plot, bool skips_start, Axis *across, Axis *up) {
  *across = *up = (Axis){INFINITY, -INFINITY, 0};
  for (const PlotLine *line = plot->lines; line < plot->lines + plot->line_count; line++)
    for (int64_t i = skips_start && line->count >= 8 ? 2 + line->count / 50 : 0; i < line->count; i++) {
      double x, y;
      if (!point_of(plot, line, i, &x, &y)) continue;
      *across = (Axis){fmin(across->low, x), fmax(across->high, x), 0};
      *up = (Axis){fmin(up->low, y), fmax(up->high, y), 0};
    }
}

void plot_print(const Plot *plot, FILE *stream) {
  Axis across, up, later;
  measure(plot, true, &across, &later);
  measure(plot, false, &across, &up);
  // An impulsive start gives a spike that would flatten all the rest.
  const bool is_cut = !plot->logarithmic && later.high >= later.low &&
                      up.high - up.low > 3 * (later.high - later.low) &&
                      up.high - up.low > 1e-6 * fmax(fabs(up.low), fabs(up.high));
  if (is_cut) up = later;
  choose_ticks(&across, false, false);
  choose_ticks(&up, plot->logarithmic, true);

  fputs("<figure>", stream);
  print_caption(plot, is_cut, stream);
  fprintf(stream, "<svg viewBox=\"0 0 %d %d\" role=\"img\">\n", WIDTH, HEIGHT);
  print_ticks(&across, false, false, stream);
  print_ticks(&up, true, plot->logarithmic, stream);
  fprintf(stream, "<path class=\"frame\" d=\"M%d %dH%dV%dH%dZ\"/>\n", LEFT, TOP, RIGHT, BOTTOM, LEFT);
  fprintf(stream, "<text x=\"%d\" y=\"%d\" text-anchor=\"middle\">", (LEFT + RIGHT) / 2, HEIGHT - 8);
  print_escaped(stream, plot->x_label);
  fputs("</text>\n", stream);
  for (int i = 0; i < plot->line_count; i++) print_line(plot, i, &across, &up, stream);
  fputs("</svg></figure>\n", stream);
}
