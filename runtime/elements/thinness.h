// Which elements are so thin that their smoother must be implicit across them.
#pragma once

#include <stdbool.h>

#include "acflux/partition.h"

// The points of an element that lie on one path between its two broad faces form a strand. Point i is number
// i/stride % length of its strand.
typedef struct {
  int stride, length, count;
} AcfStrands;

typedef struct {
  double ratio;  // Of the element's width to its thickness; 1 unless two faces stand out
  int faces[2];  // The broad ones
  double share;  // That the other faces have in its stiffness
} AcfThinness;

AcfThinness acf_thinness(const AcfPartition *partition, AcfShape shape, int64_t element);

// An element with no direction of its own between those faces is one strand, as is any with `whole`.
AcfStrands acf_strands(AcfShape shape, int order, const AcfThinness *thinness, bool whole);

// Whether the element repays being solved for with its stack, in strands of so many unknowns.
bool acf_is_thin(AcfShape shape, const AcfThinness *thinness, int unknowns, bool whole);

// Collective. Whether any element is thin enough to repay what such a smoother costs all the others.
bool acf_has_thin_layers(const AcfPartition *partition);
