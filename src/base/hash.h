// A 64-bit hash against accidents, not against forgery. Files store it, so it can never change.
#pragma once

#include <stdint.h>
#include <string.h>

// The finaliser of SplitMix64, applied to the state and one more word.
static inline uint64_t hash_word(uint64_t hash, uint64_t word) {
  hash = (hash ^ word) + 0x9e3779b97f4a7c15U;
  hash = (hash ^ hash >> 30) * 0xbf58476d1ce4e5b9U;
  hash = (hash ^ hash >> 27) * 0x94d049bb133111ebU;
  return hash ^ hash >> 31;
}

static inline uint64_t real_bits(double value) {
  uint64_t bits;
  memcpy(&bits, &value, sizeof bits);
  return bits;
}

static inline uint64_t hash_real(uint64_t hash, double value) {
  return hash_word(hash, real_bits(value));
}
