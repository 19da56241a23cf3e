#include "src/mesh/geometry/box_tree.h"

#include <stdbool.h>

enum { LEAF_SIZE = 8, MAX_DEPTH = 64 };

typedef struct {
  int64_t branch, first, end;
} Span;

// Pushes the two halves of a span.
static Span *push_halves(Span span, Span *top) {
  const int64_t middle = (span.first + span.end) / 2;
  top[0] = (Span){2 * span.branch + 1, span.first, middle};
  top[1] = (Span){2 * span.branch + 2, middle, span.end};
  return top + 2;
}

static double middle_along(const BoxEntry *entry, int axis) {
  return entry->box.lower.x[axis] + entry->box.upper.x[axis];
}

// Hoare's selection: moves the lower half of the span, along an axis, to its front.
static void split_at_median(BoxEntry *entries, Span span, int axis) {
  const int64_t median = (span.first + span.end) / 2;
  for (int64_t low = span.first, high = span.end - 1; low < high;) {
    const double pivot = middle_along(&entries[median], axis);
    int64_t i = low, j = high;
    while (i <= j) {
      while (middle_along(&entries[i], axis) < pivot) i++;
      while (middle_along(&entries[j], axis) > pivot) j--;
      if (i > j) break;
      const BoxEntry swapped = entries[i];
      entries[i++] = entries[j];
      entries[j--] = swapped;
    }
    if (j < median) low = i;
    if (i > median) high = j;
  }
}

// Sets the span's bounds, and returns the axis along which its boxes are spread most.
static int measure(BoxTree *tree, Span span) {
  Box bounds = box_empty(), middles = box_empty();
  for (int64_t i = span.first; i < span.end; i++) {
    const Box box = tree->entries[i].box;
    box_include(&bounds, box.lower);
    box_include(&bounds, box.upper);
    box_include(&middles, vector_step(box.lower, 1, box.upper));
  }
  tree->bounds[span.branch] = bounds;
  const Vector spread = vector_difference(middles.upper, middles.lower);
  const int axis = spread.x[1] > spread.x[0];
  return spread.x[2] > spread.x[axis] ? 2 : axis;
}

AcfStatus box_tree_create(AcfPool *pool, BoxEntry *entries, int64_t count, BoxTree *tree, AcfError *error) {
  int64_t leaves = 1;
  while (leaves * LEAF_SIZE < count) leaves *= 2;
  *tree = (BoxTree){entries, count, NULL};
  ACF_NEW(pool, tree->bounds, 2 * leaves, error);
  Span stack[MAX_DEPTH] = {{0, 0, count}};
  for (Span *top = stack + 1; top > stack;) {
    const Span span = *--top;
    const int axis = measure(tree, span);
    if (span.end - span.first <= LEAF_SIZE) continue;
    split_at_median(entries, span, axis);
    top = push_halves(span, top);
  }
  return ACF_OK;
}

static bool holds(const Box *box, Vector point) {
  for (int d = 0; d < 3; d++)
    if (!(point.x[d] >= box->lower.x[d] && point.x[d] <= box->upper.x[d])) return false;
  return true;
}

void box_tree_search(const BoxTree *tree, Vector point, void (*visit)(void *context, int64_t item),
                     void *context) {
  Span stack[MAX_DEPTH];
  stack[0] = (Span){0, 0, tree->count};
  for (Span *top = stack + 1; top > stack;) {
    const Span span = *--top;
    if (!holds(&tree->bounds[span.branch], point)) continue;
    if (span.end - span.first > LEAF_SIZE) {
      top = push_halves(span, top);
      continue;
    }
    for (int64_t i = span.first; i < span.end; i++)
      if (holds(&tree->entries[i].box, point)) visit(context, tree->entries[i].item);
  }
}
