#include "src/mesh/geometry/box_tree.h"

#include <stdbool.h>

enum { LEAF_SIZE = 8 };

// Branches are stored depth first, so a leaf is one whose `next` follows it.
typedef struct BoxBranch {
  Box bounds;
  int64_t first, end;  // Its entries
  int64_t next;        // The first branch that is not below it
} BoxBranch;

// Adds a branch and, below it, one for each side of the plane that halves the spread of its boxes.
static void add_branch(BoxTree *tree, int64_t first, int64_t end) {
  BoxEntry *entries = tree->entries;
  BoxBranch *branch = &tree->branches[tree->branch_count++];
  *branch = (BoxBranch){.bounds = box_empty(), .first = first, .end = end};
  Box middles = box_empty();
  for (int64_t i = first; i < end; i++) {
    box_include(&branch->bounds, entries[i].box.lower);
    box_include(&branch->bounds, entries[i].box.upper);
    box_include(&middles, box_middle(entries[i].box));
  }
  const Vector spread = vector_difference(middles.upper, middles.lower), cut = box_middle(middles);
  const int wider = spread.x[1] > spread.x[0], axis = spread.x[2] > spread.x[wider] ? 2 : wider;
  int64_t split = first;
  for (int64_t i = first; i < end && end - first > LEAF_SIZE; i++) {
    const BoxEntry entry = entries[i];
    if (box_middle(entry.box).x[axis] >= cut.x[axis]) continue;
    entries[i] = entries[split];
    entries[split++] = entry;
  }
  if (split > first && split < end) {
    add_branch(tree, first, split);
    add_branch(tree, split, end);
  }
  branch->next = tree->branch_count;
}

AcfStatus box_tree_create(AcfPool *pool, BoxEntry *entries, int64_t count, BoxTree *tree, AcfError *error) {
  *tree = (BoxTree){.entries = entries};
  ACF_NEW(pool, tree->branches, 2 * count + 1, error);
  add_branch(tree, 0, count);
  return ACF_OK;
}

static bool holds(const Box *box, Vector point) {
  for (int d = 0; d < 3; d++)
    if (!(point.x[d] >= box->lower.x[d] && point.x[d] <= box->upper.x[d])) return false;
  return true;
}

void box_tree_search(const BoxTree *tree, Vector point, void (*visit)(void *context, int64_t item),
                     void *context) {
  for (int64_t index = 0; index < tree->branch_count;) {
    const BoxBranch *branch = &tree->branches[index++];
    if (!holds(&branch->bounds, point))
      index = branch->next;
    else if (branch->next == index)
      for (int64_t i = branch->first; i < branch->end; i++)
        if (holds(&tree->entries[i].box, point)) visit(context, tree->entries[i].item);
  }
}

typedef struct {
  const BoxTree *tree;
  Vector point;
  const double *radius;
  void (*visit)(void *context, int64_t item);
  void *context;
} Nearby;

static void search_branch(const Nearby *nearby, int64_t index) {
  const BoxTree *tree = nearby->tree;
  const BoxBranch *branch = &tree->branches[index];
  if (!(box_distance(branch->bounds, nearby->point) <= *nearby->radius)) return;
  if (branch->next == index + 1) {
    for (const BoxEntry *entry = tree->entries + branch->first; entry < tree->entries + branch->end; entry++)
      if (box_distance(entry->box, nearby->point) <= *nearby->radius)
        nearby->visit(nearby->context, entry->item);
    return;
  }
  const int64_t sides[] = {index + 1, branch[1].next};
  const bool second_first = box_distance(tree->branches[sides[1]].bounds, nearby->point) <
                            box_distance(branch[1].bounds, nearby->point);
  search_branch(nearby, sides[second_first]);
  search_branch(nearby, sides[!second_first]);
}

void box_tree_search_near(const BoxTree *tree, Vector point, const double *radius,
                          void (*visit)(void *context, int64_t item), void *context) {
  search_branch(&(Nearby){tree, point, radius, visit, context}, 0);
}

Box box_tree_bounds(const BoxTree *tree) {
  return tree->branches->bounds;
}
