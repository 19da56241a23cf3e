// What the cuda and opencl back ends share: libraries opened at run time, device choice, the ledger of driver
// objects, cached binaries, kernel parameters and messages.
#pragma once

#include <stdint.h>

#include "acflux/pool.h"
#include "runtime/backends/backend.h"

// A function of a library, and the offset of its pointer in a table.
typedef struct {
  const char *name;
  size_t offset;
} GpuSymbol;

// Opens a library for the rest of the process and fills the table from symbols, which ends with a NULL name.
// The message is the system's reason alone.
AcfStatus acf_gpu_open_library(const char *file, const GpuSymbol *symbols, void *table, AcfError *error);

// A device or platform as a case file may name it.
typedef struct {
  char name[160];
  char uuid[40];  // Empty if the driver gives none
} GpuIdentity;

// The number in the name of an NVIDIA architecture, such as sm_90; or 0 for any other name.
int acf_gpu_capability(const char *arch);

void acf_gpu_set_uuid(GpuIdentity *identity, const unsigned char bytes[16]);

// Whether a device-id leaves the choice to the rank's place on its machine.
bool acf_gpu_follows_rank(const char *id);

// The index of the item that id gives by number, name or UUID. key is the setting to blame if there is none.
AcfStatus acf_gpu_find(const char *key, const char *id, const GpuIdentity *items, int count, int *index,
                       AcfError *error);

typedef enum { GPU_BUFFER, GPU_PINNED, GPU_EVENT, GPU_MODULE, GPU_KERNEL, GPU_GRAPH } GpuKind;

enum { GPU_MAX_PARAMETERS = 3 + ACF_MAX_BUFFERS + ACF_MAX_SCALARS };

// The values that an OpenCL kernel holds from its last launch, and the count of released buffers then.
typedef struct {
  int count;
  int64_t releases;
  uint64_t values[GPU_MAX_PARAMETERS];
} GpuArguments;

// An object of the driver. AcfBuffer, AcfKernel and AcfGraph all point to one of these.
typedef struct GpuObject {
  struct GpuObject *older;
  GpuKind kind;
  void *handle;  // NULL until it is made, and after it is released
  void *mapping;
  size_t bytes;
  const char *name;
  struct GpuObject *module;
  GpuArguments *arguments;
} GpuObject;

// Everything that a context must release when it closes.
typedef struct {
  AcfPool pool;
  GpuObject *newest;
  size_t allocated;  // Bytes of device memory
} GpuLedger;

// Adds an entry with no handle. The name is copied.
AcfStatus acf_gpu_enter(GpuLedger *ledger, GpuKind kind, const char *name, GpuObject **object,
                        AcfError *error);

// The entry of a kernel, whose `module` is named by its path with no suffix. Neither has a handle if it is
// new.
AcfStatus acf_gpu_kernel(GpuLedger *ledger, const char *bundle, const char *module, const char *name,
                         GpuObject **kernel, AcfError *error);

// The parameters of a launch as both drivers take them. It points into itself, so it cannot be copied.
typedef struct {
  int count;
  void *addresses[GPU_MAX_PARAMETERS];
  size_t sizes[GPU_MAX_PARAMETERS];
  uint64_t values[GPU_MAX_PARAMETERS];  // Each holds an integer, a handle or a scalar
} GpuParameters;

void acf_gpu_parameters(const AcfLaunch *launch, bool double_precision, GpuParameters *parameters);

// Bytes in a pool, followed by a NUL that size does not count.
typedef struct {
  char *data;
  size_t size;
} GpuBytes;

// Reads the source of a module, whose file name ends in suffix.
AcfStatus acf_gpu_read_source(AcfPool *pool, const GpuObject *module, const char *suffix, GpuBytes *source,
                              AcfError *error);

// Where the binary of this source is cached for the compiler and device that `compiler` describes.
// NULL when memory runs out.
const char *acf_gpu_binary_path(AcfPool *pool, const GpuObject *module, GpuBytes source,
                                const char *compiler);

// False if the file is absent or damaged: a driver may crash on a damaged binary.
bool acf_gpu_read_binary(AcfPool *pool, const char *path, GpuBytes *binary);

// Atomic, so that ranks may race. It does nothing where it cannot write.
void acf_gpu_store_binary(const char *path, GpuBytes binary);

// Each sets the message for its fault, with the remedy.
void acf_gpu_explain_memory(const GpuLedger *ledger, const char *device, size_t wanted, size_t capacity,
                            AcfError *error);
void acf_gpu_explain_build(const GpuObject *module, const char *suffix, const char *compiler, const char *log,
                           AcfError *error);
