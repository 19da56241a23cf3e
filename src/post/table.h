// A CSV file with a header, as numbers.
#pragma once

#include <stdint.h>

#include "acflux/pool.h"

enum { TABLE_MAX_COLUMNS = 2000 };

// A cell that is no number reads as NAN, but "accept" as 1 and "reject" as 0.
typedef struct {
  const char *path;
  int column_count;
  const char **names;
  int64_t row_count;
  double *cells;  // [row][column]
} Table;

// The file may still be growing: a last line without its newline is left out.
AcfStatus table_read(AcfPool *pool, const char *path, Table *table, AcfError *error);

// The index of a column, or -1.
int table_find(const Table *table, const char *name);

// The same, with a message that lists the columns if there is none.
AcfStatus table_require(const Table *table, const char *name, int *column, AcfError *error);

static inline double table_cell(const Table *table, int64_t row, int column) {
  return table->cells[row * table->column_count + column];
}

// How many rows there are to each time: the sampler's count of points, or else 1.
int table_point_count(const Table *table);

// Splits text at its commas, in place, and trims each part. Gives the count, which may exceed `capacity`.
int split_at_commas(char *text, const char **parts, int capacity);
