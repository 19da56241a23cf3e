#include "src/base/list.h"

#include <stdint.h>
#include <stdlib.h>

void *list_grown(void *items, size_t *capacity, size_t item_size) {
  const size_t larger = *capacity + *capacity / 2 + 16;
  void *grown = reallocarray(items, larger, item_size);
  if (grown) *capacity = larger;
  return grown;
}

int compare_int64(const void *a, const void *b) {
  return THREE_WAY(*(const int64_t *)a, *(const int64_t *)b);
}
