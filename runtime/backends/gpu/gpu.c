#include "runtime/backends/gpu/gpu.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

AcfStatus acf_gpu_open_library(const char *file, const GpuSymbol *symbols, void *table, AcfError *error) {
  // Drivers leave threads and exit handlers behind, so they are never unloaded.
  void *library = dlopen(file, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
  if (!library) return ACF_FAIL(error, ACF_FAILED, "%s", dlerror());
  for (const GpuSymbol *symbol = symbols; symbol->name; symbol++) {
    void *function = dlsym(library, symbol->name);
    if (!function) {
      dlclose(library);
      return ACF_FAIL(error, ACF_FAILED, "%s is too old to have %s", file, symbol->name);
    }
    memcpy((char *)table + symbol->offset, &function, sizeof function);
  }
  return ACF_OK;
}

void acf_gpu_set_uuid(GpuIdentity *identity, const unsigned char bytes[16]) {
  char *end = identity->uuid;
  for (int i = 0; i < 16; i++) {
    if (i == 4 || i == 6 || i == 8 || i == 10) *end++ = '-';
    end += snprintf(end, 3, "%02x", bytes[i]);
  }
}

int acf_gpu_capability(const char *arch) {
  const size_t digits = strncmp(arch, "sm_", 3) ? 0 : strspn(arch + 3, "0123456789");
  return digits < 2 || digits > 3 || arch[3 + digits] ? 0 : (int)strtol(arch + 3, NULL, 10);
}

bool acf_gpu_follows_rank(const char *id) {
  return !id || !strcasecmp(id, "local-rank") || !strcasecmp(id, "round-robin");
}

static bool identifies(const char *id, int index, const GpuIdentity *item) {
  char *end;
  const long number = strtol(id, &end, 10);
  if (end != id && !*end) return number == index;
  if (!strcasecmp(id, item->name)) return true;
  const char *uuid = strncasecmp(id, "GPU-", 4) ? id : id + 4;  // As nvidia-smi prints it
  return item->uuid[0] && !strcasecmp(uuid, item->uuid);
}

AcfStatus acf_gpu_find(const char *key, const char *id, const GpuIdentity *items, int count, int *index,
                       AcfError *error) {
  for (*index = 0; *index < count; ++*index)
    if (identifies(id, *index, &items[*index])) return ACF_OK;
  acf_error_set(error, "%s = %s matches none of:", key, id);
  for (int i = 0; i < count; i++)
    acf_error_set(error, "%s%s %d (%s)", error->message, i ? "," : "", i, items[i].name);
  return ACF_FAIL(error, ACF_BAD_INPUT, "%s. Give one of those numbers or names, or leave the key out",
                  error->message);
}

AcfStatus acf_gpu_enter(GpuLedger *ledger, GpuKind kind, const char *name, GpuObject **object,
                        AcfError *error) {
  ACF_NEW(&ledger->pool, *object, 1, error);
  **object =
      (GpuObject){.older = ledger->newest, .kind = kind, .name = acf_pool_format(&ledger->pool, "%s", name)};
  if (!(*object)->name) return ACF_FAIL(error, ACF_FAILED, "out of memory");
  ledger->newest = *object;
  return ACF_OK;
}

static AcfStatus find_or_enter(GpuLedger *ledger, GpuObject *module, const char *name, GpuObject **object,
                               AcfError *error) {
  const GpuKind kind = module ? GPU_KERNEL : GPU_MODULE;
  for (*object = ledger->newest; *object; *object = (*object)->older)
    if ((*object)->kind == kind && (*object)->module == module && !strcmp((*object)->name, name))
      return ACF_OK;
  ACF_TRY(acf_gpu_enter(ledger, kind, name, object, error));
  (*object)->module = module;
  return ACF_OK;
}

AcfStatus acf_gpu_kernel(GpuLedger *ledger, const char *bundle, const char *module, const char *name,
                         GpuObject **kernel, AcfError *error) {
  ACF_SCOPED_POOL(pool);
  const char *path = acf_pool_format(&pool, "%s/%s", bundle, module);
  if (!path) return ACF_FAIL(error, ACF_FAILED, "out of memory while loading the kernels of %s", bundle);
  GpuObject *image;
  ACF_TRY(find_or_enter(ledger, NULL, path, &image, error));
  return find_or_enter(ledger, image, name, kernel, error);
}

static void append(GpuParameters *parameters, const void *value, size_t size) {
  const int i = parameters->count++;
  parameters->addresses[i] = memcpy(&parameters->values[i], value, size);
  parameters->sizes[i] = size;
}

void acf_gpu_parameters(const AcfLaunch *launch, bool double_precision, GpuParameters *parameters) {
  const AcfArguments *arguments = launch->arguments;
  parameters->count = 0;
  append(parameters, &launch->first, sizeof(int));
  append(parameters, &launch->count, sizeof(int));
  append(parameters, &arguments->option, sizeof(int));
  for (int i = 0; i < arguments->buffer_count; i++) {
    const GpuObject *buffer = (const GpuObject *)arguments->buffers[i];
    void *handle = buffer ? buffer->handle : NULL;
    append(parameters, &handle, sizeof handle);
  }
  for (int i = 0; i < arguments->scalar_count; i++) {
    const float single = (float)arguments->scalars[i];
    if (double_precision)
      append(parameters, &arguments->scalars[i], sizeof(double));
    else
      append(parameters, &single, sizeof single);
  }
}

void acf_gpu_explain_memory(const GpuLedger *ledger, const char *device, size_t wanted, size_t capacity,
                            AcfError *error) {
  const double mebibyte = 1 << 20;
  acf_error_set(error,
                "too little memory on %s: %.1f MiB more were needed, with %.1f MiB of its %.1f MiB held by "
                "this rank. Use more devices (mpiexec -n), precision = single or a lower order, or stop "
                "other programs on the device; `acflux check` prints the memory that a case needs",
                device, (double)wanted / mebibyte, (double)ledger->allocated / mebibyte,
                (double)capacity / mebibyte);
}

void acf_gpu_explain_build(const GpuObject *module, const char *suffix, const char *compiler, const char *log,
                           AcfError *error) {
  acf_error_set(error,
                "%s could not build %s%s. Update the driver or toolkit, or run with --backend openmp; if the "
                "source is at fault, report it with that file. The compiler said:\n%s",
                compiler, module->name, suffix, log);
}
