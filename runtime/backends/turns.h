// Shares a list of turns among host threads. Each starts on an equal range, and one that runs out takes half
// of the longest that is left. So a slow core or a costly kind of element delays nobody.
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

// The turns that a thread has yet to start, on a cache line of their own.
typedef struct {
  _Alignas(64) _Atomic uint64_t ends;
} AcfShare;

typedef struct {
  int begin, end;
} AcfTurnRange;

// Before the threads start.
void acf_shares_deal(AcfShare *shares, int threads, int turns);

// Gives a thread its next turns, at most `grain` of them. Returns false once it is done.
bool acf_shares_take(AcfShare *shares, int threads, int thread, int grain, AcfTurnRange *taken);
