#include "runtime/backends/turns.h"

static uint64_t pack(int begin, int end) {
  return (uint64_t)begin << 32 | (uint32_t)end;
}

static AcfTurnRange unpack(uint64_t ends) {
  return (AcfTurnRange){(int)(ends >> 32), (int)(uint32_t)ends};
}

void acf_shares_deal(AcfShare *shares, int threads, int turns) {
  for (int64_t t = 0; t < threads; t++)
    atomic_init(&shares[t].ends, pack((int)(turns * t / threads), (int)(turns * (t + 1) / threads)));
}

static bool take_own(AcfShare *own, int grain, AcfTurnRange *taken) {
  uint64_t ends = atomic_load(&own->ends);
  for (AcfTurnRange left; left = unpack(ends), left.begin < left.end;) {
    *taken = (AcfTurnRange){left.begin, left.end - left.begin > grain ? left.begin + grain : left.end};
    if (atomic_compare_exchange_weak(&own->ends, &ends, pack(taken->end, left.end))) return true;
  }
  return false;
}

// Returns false if no range is long enough to be worth the move to another cache.
static bool steal(AcfShare *shares, int threads, int thief, int grain) {
  int victim = thief;
  AcfTurnRange longest = {0, 0};
  for (int t = 0; t < threads; t++) {
    const AcfTurnRange left = unpack(atomic_load(&shares[t].ends));
    if (left.end - left.begin > longest.end - longest.begin) longest = left, victim = t;
  }
  if (longest.end - longest.begin < grain) return false;
  const int middle = longest.begin + (longest.end - longest.begin) / 2;
  uint64_t ends = pack(longest.begin, longest.end);
  if (atomic_compare_exchange_strong(&shares[victim].ends, &ends, pack(longest.begin, middle)))
    atomic_store(&shares[thief].ends, pack(middle, longest.end));
  return true;
}

bool acf_shares_take(AcfShare *shares, int threads, int thread, int grain, AcfTurnRange *taken) {
  while (!take_own(&shares[thread], grain, taken))
    if (!steal(shares, threads, thread, grain)) return false;
  return true;
}
