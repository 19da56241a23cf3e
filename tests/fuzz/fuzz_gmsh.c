// Any bytes, as a mesh file, give a sound mesh or a refusal.
#include "tests/fuzz/fuzzing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  require_sound_or_refused(data, size);
  return 0;
}
