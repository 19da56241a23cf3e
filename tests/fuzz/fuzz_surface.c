// The report draws a VTU file or refuses it.
#include "src/post/picture.h"
#include "tests/fuzz/fuzzing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  ACF_SCOPED_POOL(pool);
  char path[] = "/tmp/acflux-fuzz-XXXXXX";
  write_temporary(path, data, size);
  FILE *page = fopen("/dev/null", "w");
  if (!page) abort();
  Surface surface;
  AcfError error;
  AcfStatus status = surface_read(&pool, path, &surface, &error);
  if (status == ACF_OK && surface.triangle_count) status = picture_print(&surface, page, &error);
  fclose(page);
  unlink(path);
  if (status == ACF_FAILED) abort();
  return 0;
}
