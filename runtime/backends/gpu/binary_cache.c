// The sources of a bundle, and the binaries cached beside them.
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "runtime/backends/gpu/gpu.h"

// FNV-1a.
static uint64_t checksum(const char *data, size_t size) {
  uint64_t hash = UINT64_C(14695981039346656037);
  for (size_t i = 0; i < size; i++) hash = (hash ^ (unsigned char)data[i]) * UINT64_C(1099511628211);
  return hash;
}

static bool read_file(AcfPool *pool, const char *path, GpuBytes *bytes) {
  FILE *file = path ? fopen(path, "rb") : NULL;
  if (!file) return false;
  struct stat status;
  *bytes = (GpuBytes){0};
  if (!fstat(fileno(file), &status) && S_ISREG(status.st_mode)) {
    bytes->size = (size_t)status.st_size;
    bytes->data = acf_pool_allocate(pool, bytes->size + 1, 1);
  }
  const bool complete = bytes->data && fread(bytes->data, 1, bytes->size, file) == bytes->size;
  fclose(file);
  return complete;
}

AcfStatus acf_gpu_read_source(AcfPool *pool, const GpuObject *module, const char *suffix, GpuBytes *source,
                              AcfError *error) {
  if (read_file(pool, acf_pool_format(pool, "%s%s", module->name, suffix), source)) return ACF_OK;
  return ACF_FAIL(error, ACF_FAILED,
                  "cannot read %s%s: %s. Delete its folder, and the next run will make it anew", module->name,
                  suffix, strerror(errno));
}

const char *acf_gpu_binary_path(AcfPool *pool, const GpuObject *module, GpuBytes source,
                                const char *compiler) {
  const uint64_t key = checksum(source.data, source.size) ^ checksum(compiler, strlen(compiler));
  return acf_pool_format(pool, "%s.%016" PRIx64 ".binary", module->name, key);
}

bool acf_gpu_read_binary(AcfPool *pool, const char *path, GpuBytes *binary) {
  uint64_t stored;
  if (!read_file(pool, path, binary) || binary->size <= sizeof stored) return false;
  binary->size -= sizeof stored;
  memcpy(&stored, binary->data + binary->size, sizeof stored);
  binary->data[binary->size] = '\0';
  return stored == checksum(binary->data, binary->size);
}

void acf_gpu_store_binary(const char *path, GpuBytes binary) {
  ACF_SCOPED_POOL(pool);
  char *temporary = path ? acf_pool_format(&pool, "%s.XXXXXX", path) : NULL;
  const int descriptor = temporary ? mkstemp(temporary) : -1;
  if (descriptor < 0) return;
  const uint64_t sum = checksum(binary.data, binary.size);
  const bool written = write(descriptor, binary.data, binary.size) == (ssize_t)binary.size &&
                       write(descriptor, &sum, sizeof sum) == (ssize_t)sizeof sum;
  fchmod(descriptor, 0644);
  if (close(descriptor) || !written || rename(temporary, path)) unlink(temporary);
}
