// Counts a launch's traffic to global memory, from the calls that compile.py inserts, and appends a line of
// JSON to the file CUDA_DOUBLE_PROFILE. Warps and sectors are NVIDIA's.
#include <stdio.h>
#include <stdlib.h>

#include "tests/cuda_double/double.h"

enum { WARP = 32, WORD_BYTES = 8, SECTOR_BYTES = 32 };

typedef struct {
  uintptr_t address;
  unsigned block, thread, bytes;
  bool store;
} Access;

static const DoubleKernel *kernel;
static Access *accesses;
static size_t count, capacity;

// A wide access is kept as words, so that none lies in two sectors.
EXPORTED void double_count_access(const char *address, unsigned bytes, unsigned store) {
  if (!double_is_device_memory(address)) return;
  const DoubleThread *running = kernel->running;
  for (unsigned at = 0; at < bytes; at += WORD_BYTES) {
    if (count == capacity &&
        !(accesses = realloc(accesses, (capacity = 2 * count + 1024) * sizeof *accesses)))
      abort();
    const unsigned size = bytes - at < WORD_BYTES ? bytes - at : WORD_BYTES;
    accesses[count++] = (Access){(uintptr_t)address + at, running->block.x, running->thread.x, size, store};
  }
}

#define COMPARE(key) \
  if (x->key != y->key) return x->key < y->key ? -1 : 1

static int by_sector(const void *a, const void *b) {
  const Access *x = a, *y = b;
  COMPARE(store);
  COMPARE(address / SECTOR_BYTES);
  return 0;
}

static int by_warp_sector(const void *a, const void *b) {
  const Access *x = a, *y = b;
  COMPARE(block);
  COMPARE(thread / WARP);
  return by_sector(a, b);
}

static int by_warp_word(const void *a, const void *b) {
  const Access *x = a, *y = b;
  const int order = by_warp_sector(a, b);
  if (order) return order;
  COMPARE(address);
  return 0;
}

// The bytes in all classes of equal accesses. With a unit of 0, each has its own size.
static size_t count_bytes(int (*compare)(const void *, const void *), size_t unit) {
  qsort(accesses, count, sizeof *accesses, compare);
  size_t bytes = 0;
  for (size_t i = 0; i < count; i++)
    if (!i || compare(&accesses[i - 1], &accesses[i])) bytes += unit ? unit : accesses[i].bytes;
  return bytes;
}

void double_profile_begin(const DoubleKernel *launched) {
  kernel = launched;
  count = 0;
}

void double_profile_end(void) {
  FILE *file = count ? fopen(getenv("CUDA_DOUBLE_PROFILE"), "a") : NULL;
  if (!file) return;
  // What main memory must move if the caches are perfect; what the warps fetch; and what they use of that.
  const size_t bytes = count_bytes(by_sector, SECTOR_BYTES),
               fetched = count_bytes(by_warp_sector, SECTOR_BYTES);
  const size_t used = count_bytes(by_warp_word, 0);
  fprintf(file, "{\"kernel\": \"%s\", \"bytes\": %zu, \"fetched\": %zu, \"used\": %zu}\n", kernel->name,
          bytes, fetched, used);
  fclose(file);
}
