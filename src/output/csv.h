// A CSV file that grows during a run. All ranks make the same calls, and rank 0 writes. Every function that
// returns a status is collective.
#pragma once

#include <stdint.h>

#include "src/base/text.h"

// The caller sets the first four fields and zeroes the rest.
typedef struct {
  MPI_Comm comm;
  const char *path;
  const char *header;  // Without a newline; NULL for none
  int flush_interval;  // Rows that may wait in the buffer
  FILE *stream;
  int64_t rows, flushed;
} Csv;

// Prints values separated by commas, and a newline.
void csv_print_row(FILE *stream, const double *values, int count);

// Starts an empty file. An earlier one of that name is kept as a backup.
AcfStatus csv_create(Csv *csv, AcfError *error);

// Continues a file after its last complete row whose first column is at most `last`, and counts those rows.
// What follows is moved to a backup, as is the whole of a file with another header.
AcfStatus csv_resume(Csv *csv, double last, AcfError *error);

// Append a row. A failure shows in the next csv_flush.
void csv_add_numbers(Csv *csv, const double *values, int count);
void csv_add_text(Csv *csv, const char *format, ...) __attribute__((format(printf, 2, 3)));

// Hands the waiting rows to the system if there are flush_interval of them.
AcfStatus csv_flush(Csv *csv, AcfError *error);

// Forces all rows to disk.
AcfStatus csv_sync(Csv *csv, AcfError *error);

// Not collective. Does nothing for a file that is not open.
void csv_close(Csv *csv);
