// Versioned HDF5 files that all ranks open together. Every function that returns a status is collective and
// gives all ranks the same status and message, which names the file. HDF5 prints nothing.
#pragma once

#include <hdf5.h>
#include <stdbool.h>
#include <stdint.h>

#include "acflux/pool.h"

// Starts as {0}.
typedef struct {
  hid_t id;
  MPI_Comm comm;
  int version;  // Of the file's format
  char *path;
  char *temporary_path;  // While a new file is being written
} Hdf5File;

// Whether the file starts with HDF5's signature. Not collective.
bool hdf5_has_signature(const char *path);

// Opens a file for reading. Refuses, as bad input, a file that is missing, not HDF5 or truncated, whose root
// attribute "format" is not `format` (such as "acflux solution"), or whose "version" exceeds newest_version.
AcfStatus hdf5_open(MPI_Comm comm, const char *path, const char *format, int newest_version, Hdf5File *file,
                    AcfError *error);

// Starts a new file under a temporary name beside `path`, with those two attributes.
AcfStatus hdf5_create(MPI_Comm comm, const char *path, const char *format, int version, Hdf5File *file,
                      AcfError *error);

// Closes a new file, forces it to disk and renames it to its path. After a failure an earlier file of that
// path is unharmed.
AcfStatus hdf5_commit(Hdf5File *file, AcfError *error);

// Collective. Closes the file if it is open, and deletes a new file that was not committed.
void hdf5_close(Hdf5File *file);

// A file that is closed when it goes out of scope.
#define HDF5_SCOPED_FILE(name) Hdf5File name __attribute__((cleanup(hdf5_close))) = {0}

// Claims disk space for `bytes` more, so that a full disk fails here and not inside a collective write. The
// functions of data.h call it.
AcfStatus hdf5_reserve(const Hdf5File *file, int64_t bytes, AcfError *error);

// Agrees on the outcome of HDF5 calls that read or wrote `name`, with a message if any rank's failed.
AcfStatus hdf5_agree(const Hdf5File *file, bool succeeded, const char *name, AcfError *error);
