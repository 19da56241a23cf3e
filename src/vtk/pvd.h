// ParaView's list of the files of a time series.
#pragma once

#include <stdbool.h>

#include "src/base/files.h"

typedef struct {
  double time;
  const char *path;  // From the folder of the list
} PvdEntry;

// Not collective. With `append`, the entries of an existing list that are earlier than the first stay.
AcfStatus pvd_write(const char *path, const PvdEntry *entries, int count, bool append, AcfError *error);

// The path of the last file in such a list.
AcfStatus pvd_last_file(const char *path, Path *last, AcfError *error);
