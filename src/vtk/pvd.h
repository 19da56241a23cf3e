// ParaView's list of the files of a time series. Nothing here is collective.
#pragma once

#include "src/base/files.h"

typedef struct {
  double time;
  const char *path;  // From the folder of the list
} PvdEntry;

AcfStatus pvd_write(const char *path, const PvdEntry *entries, int count, AcfError *error);

// Adds an entry after those that are earlier, and drops the rest.
AcfStatus pvd_append(const char *path, const PvdEntry *entry, AcfError *error);

// Drops the entries that are later than `time`, and keeps the whole list as a backup.
AcfStatus pvd_cut(const char *path, double time, AcfError *error);
