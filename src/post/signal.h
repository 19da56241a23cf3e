// A quantity sampled at uneven times: its statistics and its spectrum.
#pragma once

#include "src/post/table.h"

typedef struct {
  int64_t count;
  double *times;  // Strictly increasing
  double *values;
} Signal;

typedef struct {
  double from, to;  // May be infinite
  int point;        // Of a sampler, from 1; 0 if none was chosen
  int minimum;      // The fewest samples that will do
} Selection;

// One column of a table against its column t.
AcfStatus signal_select(AcfPool *pool, const Table *table, const char *name, const Selection *selection,
                        Signal *signal, AcfError *error);

// By the trapezoidal rule.
typedef struct {
  double mean;
  double rms;        // Of the fluctuation about the mean
  double amplitude;  // Half the range
} Statistics;
Statistics signal_statistics(const Signal *signal);

// The one-sided power spectral density at the frequencies i spacing, up to the samples' mean Nyquist
// frequency.
typedef struct {
  int64_t count;
  double spacing;
  double *density;
} Spectrum;

enum { SIGNAL_SEGMENT_SAMPLES = 16 };

// Welch's method, with Hann windows that overlap by half, on a cubic interpolant at even times. Each segment
// needs SIGNAL_SEGMENT_SAMPLES samples.
AcfStatus signal_spectrum(AcfPool *pool, const Signal *signal, int segments, Spectrum *spectrum,
                          AcfError *error);

// The frequency of the strongest oscillation; NAN unless the signal holds two periods of one.
AcfStatus signal_frequency(const Signal *signal, double *frequency, AcfError *error);
