#include "src/post/signal.h"

#include <complex.h>
#include <inttypes.h>
#include <math.h>

AcfStatus signal_select(AcfPool *pool, const Table *table, const char *name, const Selection *selection,
                        Signal *signal, AcfError *error) {
  int time_column, column;
  const int stride = table_point_count(table);
  ACF_TRY(table_require(table, "t", &time_column, error));
  ACF_TRY(table_require(table, name, &column, error));
  if (selection->point > stride || (selection->point == 0 && stride > 1))
    return ACF_FAIL(error, ACF_BAD_INPUT, "%s holds %d point%s. Choose one with --point 1 to %d", table->path,
                    stride, stride == 1 ? "" : "s", stride);
  *signal = (Signal){0};
  ACF_NEW(pool, signal->times, table->row_count / stride + 1, error);
  ACF_NEW(pool, signal->values, table->row_count / stride + 1, error);
  for (int64_t row = selection->point ? selection->point - 1 : 0; row < table->row_count; row += stride) {
    const double time = table_cell(table, row, time_column), value = table_cell(table, row, column);
    if (time < selection->from || time > selection->to) continue;
    if (!isfinite(time) || !isfinite(value))
      return ACF_FAIL(error, ACF_BAD_INPUT,
                      "%s:%" PRId64 ": %s is not a finite number. Leave it out with --from or --to",
                      table->path, row + 2, isfinite(time) ? name : "t");
    if (signal->count > 0 && time <= signal->times[signal->count - 1])
      return ACF_FAIL(error, ACF_BAD_INPUT,
                      "%s:%" PRId64 ": t = %.9g is no later than the row before. Remove the repeated rows",
                      table->path, row + 2, time);
    signal->times[signal->count] = time;
    signal->values[signal->count++] = value;
  }
  if (signal->count >= selection->minimum) return ACF_OK;
  return ACF_FAIL(error, ACF_BAD_INPUT,
                  "%s is too short: it has %" PRId64
                  " samples in the range, and %d are needed. Widen the range, "
                  "run for longer or lower nsteps",
                  table->path, signal->count, selection->minimum);
}

static double duration(const Signal *signal) {
  return signal->times[signal->count - 1] - signal->times[0];
}

// A sample's share of the duration.
static double weight(const Signal *signal, int64_t i) {
  if (signal->count == 1) return 1;
  return (signal->times[i + (i + 1 < signal->count)] - signal->times[i - (i > 0)]) / (2 * duration(signal));
}

Statistics signal_statistics(const Signal *signal) {
  double mean = 0, variance = 0, lowest = INFINITY, highest = -INFINITY;
  for (int64_t i = 0; i < signal->count; i++) mean += weight(signal, i) * signal->values[i];
  for (int64_t i = 0; i < signal->count; i++) {
    variance += weight(signal, i) * pow(signal->values[i] - mean, 2);
    lowest = fmin(lowest, signal->values[i]);
    highest = fmax(highest, signal->values[i]);
  }
  return (Statistics){mean, sqrt(variance), (highest - lowest) / 2};
}

// values[i] is the signal at i/count of its duration, from the four nearest samples.
static void resample(const Signal *signal, int64_t count, double *values) {
  for (int64_t i = 0, first = 0; i < count; i++) {
    const double time = signal->times[0] + duration(signal) * (double)i / (double)count;
    while (first + 4 < signal->count && signal->times[first + 2] <= time) first++;
    const double *times = signal->times + first;
    values[i] = 0;
    for (int a = 0; a < 4; a++) {
      double term = signal->values[first + a];
      for (int b = 0; b < 4; b++)
        if (b != a) term *= (time - times[b]) / (times[a] - times[b]);
      values[i] += term;
    }
  }
}

// The discrete Fourier transform of input[0], input[stride]..., whose count is a power of two.
static void transform(const double *input, int64_t count, int64_t stride, double complex *output) {
  if (count == 1) {
    output[0] = input[0];
    return;
  }
  const int64_t half = count / 2;
  transform(input, half, 2 * stride, output);
  transform(input + stride, half, 2 * stride, output + half);
  for (int64_t k = 0; k < half; k++) {
    const double complex even = output[k],
                         odd = output[half + k] * cexp(-I * M_PI * (double)k / (double)half);
    output[k] = even + odd;
    output[half + k] = even - odd;
  }
}

static double hann(double fraction) {
  return pow(sin(M_PI * fraction), 2);
}

static void apply_window(const double *values, int64_t length, double *windowed) {
  double mean = 0;
  for (int64_t i = 0; i < length; i++)
    mean += 2 * hann((double)i / (double)length) * values[i] / (double)length;
  for (int64_t i = 0; i < length; i++) windowed[i] = hann((double)i / (double)length) * (values[i] - mean);
}

AcfStatus signal_spectrum(AcfPool *pool, const Signal *signal, int segments, Spectrum *spectrum,
                          AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  const int64_t resolved = (signal->count - 1) / (segments + 1);
  int64_t length = 2;
  while (length < 2 * resolved) length *= 2;
  const int64_t count = (segments + 1) * length / 2;
  double *values, *windowed;
  double complex *modes;
  ACF_NEW(&scratch, values, count, error);
  ACF_NEW(&scratch, windowed, length, error);
  ACF_NEW(&scratch, modes, length, error);
  resample(signal, count, values);

  *spectrum = (Spectrum){.count = resolved + 1, .spacing = (segments + 1) / (2 * duration(signal))};
  ACF_NEW(pool, spectrum->density, spectrum->count, error);
  const double window_power = 3.0 / 8;
  const double scale = 1 / (window_power * pow((double)length, 2) * spectrum->spacing * segments);
  for (int segment = 0; segment < segments; segment++) {
    apply_window(values + segment * length / 2, length, windowed);
    transform(windowed, length, 1, modes);
    for (int64_t k = 0; k < spectrum->count; k++)
      spectrum->density[k] += (k == 0 || 2 * k == length ? 1 : 2) * scale * pow(cabs(modes[k]), 2);
  }
  return ACF_OK;
}

static double strength(const Signal *signal, double mean, double frequency) {
  double complex sum = 0;
  for (int64_t i = 0; i < signal->count; i++) {
    const double time = signal->times[i] - signal->times[0];
    sum += weight(signal, i) * hann(time / duration(signal)) * (signal->values[i] - mean) *
           cexp(-2 * I * M_PI * frequency * time);
  }
  return cabs(sum);
}

AcfStatus signal_frequency(const Signal *signal, double *frequency, AcfError *error) {
  *frequency = NAN;
  const Statistics statistics = signal_statistics(signal);
  if (signal->count < SIGNAL_SEGMENT_SAMPLES || statistics.rms <= 1e-9 * fmax(1, fabs(statistics.mean)))
    return ACF_OK;
  ACF_SCOPED_POOL(pool);
  Spectrum spectrum;
  ACF_TRY(signal_spectrum(&pool, signal, 1, &spectrum, error));
  int64_t peak = 0;
  for (int64_t k = 1; k < spectrum.count; k++)
    if (spectrum.density[k] > spectrum.density[peak]) peak = k;
  if (peak < 2) return ACF_OK;
  // The window's main lobe has one maximum between the neighbouring frequencies.
  double low = (double)(peak - 1) * spectrum.spacing, high = low + 2 * spectrum.spacing;
  for (int step = 0; step < 30; step++) {
    const double middle = (low + high) / 2, gap = (high - low) / 20;
    if (strength(signal, statistics.mean, middle - gap) < strength(signal, statistics.mean, middle + gap))
      low = middle - gap;
    else
      high = middle + gap;
  }
  *frequency = (low + high) / 2;
  return ACF_OK;
}
