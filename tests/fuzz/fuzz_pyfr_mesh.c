// A mesh of PyFR with any bytes changed gives a sound mesh or a refusal. The first byte picks the file.
#include "tests/fuzz/fuzzing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static const char *const paths[] = {"tests/formats/pyfr-2/flat.pyfrm", "tests/formats/pyfr-2/cube.pyfrm",
                                      "tests/formats/pyfr-3/channel.pyfrm",
                                      "tests/formats/pyfr-3/shapes.pyfrm",
                                      "tests/formats/pyfr-3/curved.pyfrm"};
  if (size == 0) return -1;
  unsigned char *bytes =
      read_changed(paths[*data % (sizeof paths / sizeof *paths)], data + 1, size - 1, &size);
  require_sound_or_refused(bytes, size);
  free(bytes);
  return 0;
}
