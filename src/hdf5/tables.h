// Tables of records that HDF5 2 wrote in its latest format, as h5py does for PyFR from release 3.16 on.
// Earlier libraries refuse them for the version number of their type alone, so this reads their headers
// itself. It follows the HDF5 File Format Specification, for contiguous data and little-endian numbers. Not
// collective.
#pragma once

#include "src/hdf5/rows.h"

typedef struct {
  hid_t type;  // The caller's to release
  int rank;
  int64_t sizes[HDF5_MAX_RANK], count, address;
} Hdf5Table;

// False unless the dataset is such a table, and lies within the file.
bool hdf5_table_open(const Hdf5File *file, const char *name, Hdf5Table *table);

// Converts all its records to a type.
bool hdf5_table_read(const Hdf5File *file, const Hdf5Table *table, hid_t type, void *values);
