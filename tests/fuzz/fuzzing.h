// What the fuzzers of files share.
#pragma once

#include <sanitizer/lsan_interface.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/unit/mesh_checks.h"

typedef struct {
  char text[MESH_FINGERPRINT_SIZE];
} Fingerprint;

static inline void start_mpi(void) {
  int started;
  MPI_Initialized(&started);
  if (started) return;
  __lsan_disable();  // Open MPI leaks by design
  MPI_Init(NULL, NULL);
  __lsan_enable();
}

static inline Fingerprint require_sound_or_refused(const void *bytes, size_t size) {
  start_mpi();
  Fingerprint fingerprint;
  const char *fault = mesh_fault_of_bytes(bytes, size, fingerprint.text);
  if (!fault) return fingerprint;
  fprintf(stderr, "%s\n", fault);
  abort();
}

// Random bytes would never pass for HDF5, so an input is a list of changes to a good file: two bytes of place
// and one of value each. Two that are left over cut the file short. The caller frees the result.
static inline unsigned char *read_changed(const char *path, const uint8_t *data, size_t size,
                                          size_t *file_size) {
  unsigned char *bytes = read_whole_file(path, file_size);
  for (; size >= 3; size -= 3, data += 3) bytes[(size_t)(data[0] << 8 | data[1]) % *file_size] = data[2];
  if (size == 2) *file_size = (size_t)(data[0] << 8 | data[1]) % *file_size;
  return bytes;
}

// `path` is a template for mkstemp. The caller removes the file.
static inline void write_temporary(char *path, const void *bytes, size_t size) {
  const int descriptor = mkstemp(path);
  if (descriptor < 0 || write(descriptor, bytes, size) != (ssize_t)size) abort();
  close(descriptor);
}
