#include "acflux/pool.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

struct AcfPoolEntry {
  struct AcfPoolEntry *older;
  max_align_t data[];
};

void *acf_pool_allocate(AcfPool *pool, size_t count, size_t size) {
  if (size && count > (PTRDIFF_MAX - sizeof(struct AcfPoolEntry)) / size) return NULL;
  struct AcfPoolEntry *entry = calloc(1, sizeof *entry + count * size);
  if (!entry) return NULL;
  entry->older = pool->newest;
  pool->newest = entry;
  return entry->data;
}

char *acf_pool_format(AcfPool *pool, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  const int length = vsnprintf(NULL, 0, format, arguments);
  va_end(arguments);
  char *text = length < 0 ? NULL : acf_pool_allocate(pool, (size_t)length + 1, 1);
  if (!text) return NULL;
  va_start(arguments, format);
  vsnprintf(text, (size_t)length + 1, format, arguments);
  va_end(arguments);
  return text;
}

void acf_pool_release(AcfPool *pool) {
  while (pool->newest) {
    struct AcfPoolEntry *entry = pool->newest;
    pool->newest = entry->older;
    free(entry);
  }
}
