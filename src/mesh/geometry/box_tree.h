// A bounding-volume hierarchy: finds the boxes that hold a point in logarithmic time.
#pragma once

#include <stdint.h>

#include "acflux/pool.h"
#include "src/base/vector.h"

typedef struct {
  Box box;
  int64_t item;  // The caller's
} BoxEntry;

typedef struct {
  BoxEntry *entries;
  int64_t branch_count;
  struct BoxBranch *branches;
} BoxTree;

// Reorders the entries and keeps a pointer to them.
AcfStatus box_tree_create(AcfPool *pool, BoxEntry *entries, int64_t count, BoxTree *tree, AcfError *error);

// Calls `visit` with the item of each box that holds the point.
void box_tree_search(const BoxTree *tree, Vector point, void (*visit)(void *context, int64_t item),
                     void *context);

// The same for each box within *radius of the point, near ones early. `visit` may lower the radius.
void box_tree_search_near(const BoxTree *tree, Vector point, const double *radius,
                          void (*visit)(void *context, int64_t item), void *context);

// Of all its boxes.
Box box_tree_bounds(const BoxTree *tree);
