#include "runtime/engine/launch.h"

#include "runtime/engine/buffers.h"
#include "runtime/engine/recording.h"

// A launch whose tiles overflow into global memory is cut into pieces of so many work-groups, to bound that
// memory.
enum { SCRATCH_GROUPS = 1024 };

static AcfStatus load_operators(AcfEngine *engine, const char *module, AcfBuffer **buffer, AcfError *error) {
  const AcfTable table = acf_table(&engine->bundle, "%s.operators", module);
  for (const AcfOwned *owned = engine->owned; owned; owned = owned->older) {
    *buffer = owned->buffer;
    if (owned->table && owned->table == table.values) return ACF_OK;
  }
  ACF_TRY(acf_buffer_of_scalars(engine, table.values, (size_t)table.count, buffer, error));
  engine->owned->table = table.values;
  return ACF_OK;
}

AcfStatus acf_kernel_load(AcfEngine *engine, const char *stem, const char *suffix, const char *name,
                          AcfLoaded *kernel, AcfError *error) {
  char module[64];
  snprintf(module, sizeof module, "%s%s", stem, suffix);
  const AcfTable shape = acf_table(&engine->bundle, "%s.%s", module, name);
  if (!shape.values) return ACF_OK;
  *kernel = (AcfLoaded){.items = acf_entry(shape, 0),
                        .threads = acf_entry(shape, 1),
                        .scratch = acf_entry(shape, 2),
                        .tile_bytes = acf_entry(shape, 3) * engine->scalar_bytes,
                        .buffer_count = acf_entry(shape, 4),
                        .scalar_count = acf_entry(shape, 5)};
  const int most = SCRATCH_GROUPS * kernel->items, blocks = engine->most_items;
  const size_t scratch =
      (size_t)kernel->scratch * (blocks < most ? blocks + kernel->items : most) * engine->scalar_bytes;
  if (scratch > engine->scratch_bytes) {
    // The smaller buffer stays, since recorded launches may name it; doubling bounds the waste.
    engine->scratch_bytes = scratch > 2 * engine->scratch_bytes ? scratch : 2 * engine->scratch_bytes;
    ACF_TRY(acf_buffer_create(engine, engine->scratch_bytes, NULL, &engine->scratch, error));
  }
  ACF_TRY(load_operators(engine, module, &kernel->operators, error));
  const AcfDevice *device = engine->device;
  return device->backend->load(device->context, engine->bundle.folder, module, name, &kernel->handle, error);
}

AcfStatus acf_launch(AcfEngine *engine, const AcfLoaded *kernel, AcfArguments *arguments, int first,
                     int count, int work, AcfError *error) {
  const AcfDevice *device = engine->device;
  if (!kernel->handle)
    return ACF_FAIL(error, ACF_FAILED, "the kernels in %s lack one that these settings need",
                    engine->bundle.folder);
  arguments->buffer_count = kernel->buffer_count;
  arguments->scalar_count = kernel->scalar_count;
  const int most = kernel->scratch ? SCRATCH_GROUPS * kernel->items : count;
  for (const int end = first + count; first < end; first += most) {
    AcfLaunch launch = {kernel->handle,  arguments,         first, end - first < most ? end - first : most, 0,
                        kernel->threads, kernel->tile_bytes};
    launch.groups = (launch.count + kernel->items - 1) / kernel->items;
    if (device->facts.host_threads && !acf_worth_threads((int64_t)count * work)) launch.groups = 1;
    ACF_TRY(acf_before_launch(engine, error));
    ACF_TRY(device->backend->launch(device->context, &launch, error));
  }
  return ACF_OK;
}
