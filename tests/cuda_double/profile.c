// Counts a launch's traffic to global memory, from the calls that compile.py inserts, and appends a line of
// JSON to the file CUDA_DOUBLE_PROFILE. Sectors are NVIDIA's.
#include <stdio.h>
#include <stdlib.h>

#include "tests/cuda_double/double.h"

enum { SECTOR_BYTES = 32 };

static const DoubleKernel *kernel;
static uintptr_t *sectors;  // Twice the number of each that is touched, and one more if it is written
static size_t count, capacity;

EXPORTED void double_count_access(const char *address, unsigned bytes, unsigned store) {
  if (!double_is_device_memory(address)) return;
  const uintptr_t start = (uintptr_t)address;
  for (uintptr_t sector = start / SECTOR_BYTES; sector * SECTOR_BYTES < start + bytes; sector++) {
    if (count == capacity && !(sectors = realloc(sectors, (capacity = 2 * count + 1024) * sizeof *sectors)))
      abort();
    sectors[count++] = 2 * sector + store;
  }
}

static int ascending(const void *a, const void *b) {
  const uintptr_t x = *(const uintptr_t *)a, y = *(const uintptr_t *)b;
  return (x > y) - (x < y);
}

void double_profile_begin(const DoubleKernel *launched) {
  kernel = launched;
  count = 0;
}

void double_profile_end(void) {
  FILE *file = count ? fopen(getenv("CUDA_DOUBLE_PROFILE"), "a") : NULL;
  if (!file) return;
  // What main memory must move if the caches are perfect.
  qsort(sectors, count, sizeof *sectors, ascending);
  size_t bytes = 0;
  for (size_t i = 0; i < count; i++) bytes += !i || sectors[i] != sectors[i - 1] ? SECTOR_BYTES : 0;
  fprintf(file, "{\"kernel\": \"%s\", \"bytes\": %zu}\n", kernel->name, bytes);
  fclose(file);
}
