// What PyFR's meshes and solutions share. The conventions of file.h hold. PyFR 2 wrote a dataset for each
// partition, and PyFR 3 writes one for each shape.
#pragma once

#include "src/hdf5/rows.h"

// Not collective.
bool hdf5_is_pyfr(const char *path);

// Opens such a file. Its `version` is that of PyFR, 2 or 3. The fingerprint is of the mesh's UUID.
AcfStatus pyfr_open(MPI_Comm comm, const char *path, Hdf5File *file, uint64_t *fingerprint, AcfError *error);

// A dataset that is one text.
AcfStatus pyfr_read_text(const Hdf5File *file, const char *name, AcfPool *pool, char **text, AcfError *error);

// The length of the array that is one member of a table's records, or 0.
int64_t pyfr_member_length(const Hdf5File *file, const char *table, const char *member);

// A whole dataset of the array's rank, whose sizes are filled in.
AcfStatus pyfr_read_array(const Hdf5File *file, Hdf5Array *array, AcfPool *pool, void **values,
                          AcfError *error);

// A new type for texts in so many bytes, with their ends.
hid_t pyfr_text_type(size_t size);
