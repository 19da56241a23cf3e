// Attributes and datasets of an Hdf5File. As in file.h, whatever returns a status is collective. A `type` is
// a native HDF5 type, such as H5T_NATIVE_DOUBLE; reading converts to it. Missing groups are made. Data that
// is missing or of another size than expected is bad input.
#pragma once

#include "src/hdf5/file.h"

// Attributes of the group or dataset `object` ("/" for the root). All ranks write the same values. A count
// of 1 is stored as a scalar.
AcfStatus hdf5_write_attribute(const Hdf5File *file, const char *object, const char *name, hid_t type,
                               int count, const void *values, AcfError *error);
AcfStatus hdf5_read_attribute(const Hdf5File *file, const char *object, const char *name, hid_t type,
                              int count, void *values, AcfError *error);

// The same for a UTF-8 text of any length.
AcfStatus hdf5_write_text(const Hdf5File *file, const char *object, const char *name, const char *text,
                          AcfError *error);
AcfStatus hdf5_read_text(const Hdf5File *file, const char *object, const char *name, AcfPool *pool,
                         char **text, AcfError *error);

// Whether a group or dataset exists and, unless `attribute` is NULL, has that attribute.
bool hdf5_exists(const Hdf5File *file, const char *object, const char *attribute);

enum { HDF5_MAX_RANK = 4 };

// A whole dataset. Its first index counts rows.
typedef struct {
  const char *name;
  hid_t type;
  int rank;
  int64_t sizes[HDF5_MAX_RANK];
} Hdf5Array;

// The rows that this rank holds, in its own order: numbers[i] - base, which ascend, or first + i when
// `numbers` is NULL. For AcfElements e: {.count = e.count, .numbers = e.numbers, .base = e.global_first}.
// All ranks give `numbers` or none does; a rank whose count is 0 may do either.
typedef struct {
  int64_t count;
  int64_t first;
  const int64_t *numbers;
  int64_t base;
} Hdf5Rows;

// Creates the dataset and writes it. Each row comes from one rank. Scattered rows are first exchanged, a
// bounded amount at a time, so that each rank writes contiguous blocks.
AcfStatus hdf5_write_rows(const Hdf5File *file, const Hdf5Array *array, const Hdf5Rows *rows,
                          const void *values, AcfError *error);

// Reads rows of a dataset that must have the rank and sizes of `array`. Several ranks may read one row.
AcfStatus hdf5_read_rows(const Hdf5File *file, const Hdf5Array *array, const Hdf5Rows *rows, void *values,
                         AcfError *error);

// Fills array->sizes from the dataset array->name, which must have array->rank. Refuses sizes that the file
// is too small to hold, so the caller may allocate by them.
AcfStatus hdf5_read_sizes(const Hdf5File *file, Hdf5Array *array, AcfError *error);
