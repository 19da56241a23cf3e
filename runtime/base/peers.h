// Some ranks, and the part of a list that goes to or comes from each.
#pragma once

typedef struct {
  int count, *ranks, *starts;
} AcfPeers;
