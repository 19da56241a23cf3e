// The table of functions that a back end provides. Work is queued in order on one stream, and a call returns
// before that work is done unless its comment says otherwise.
#pragma once

#include "acflux/device.h"

// Each back end gives these its own meaning. They are released when the device closes, if not before.
typedef struct AcfBuffer AcfBuffer;
typedef struct AcfKernel AcfKernel;
typedef struct AcfGraph AcfGraph;

enum { ACF_MAX_BUFFERS = 16, ACF_MAX_SCALARS = 8 };

// Every kernel is (int first, int count, int option, buffer..., scalar...). Buffers may be NULL or repeated.
// Scalars are passed in the precision that the device was opened with.
typedef struct {
  AcfBuffer *buffers[ACF_MAX_BUFFERS];
  double scalars[ACF_MAX_SCALARS];
  int option;
  int buffer_count, scalar_count;
} AcfArguments;

typedef struct {
  AcfKernel *kernel;
  const AcfArguments *arguments;
  int first, count;     // The items to work on; count > 0
  int groups, threads;  // The one-dimensional grid on a GPU
  int tile_bytes;       // Of a work-group's shared memory
} AcfLaunch;

// One item of one launch, for back ends whose threads follow lists. Launches 2i and 2i + 1 share their items.
typedef struct {
  int launch, item;
} AcfTask;

// Two tasks, each unless its launch is negative.
typedef struct {
  AcfTask first, second;
  int needs;  // The second must follow the first tasks of the turns from this one to its own
} AcfTurn;

typedef struct {
  int turn_count, last_count;
  AcfTurn *turns;
  AcfTask *last;  // Those that follow all turns. There is room behind them for every second task
} AcfTaskList;

// A range of a device buffer, with the address through which MPI reaches its contents: pinned host memory, or
// the range itself on the host and under device-aware MPI.
typedef struct {
  AcfBuffer *buffer;
  size_t offset, bytes;
  void *address;
  void *private_data;
} AcfStaging;

typedef struct {
  AcfTarget target;
  char description[256];
  char place[64];    // Tells the device from the others of its machine; empty on the host
  int host_threads;  // The threads that run_tasks uses; 0 on a back end that queues its work
} AcfDeviceFacts;

typedef struct {
  const char *name;
  AcfStatus (*print_devices)(FILE *stream, AcfError *error);
  AcfStatus (*target_for)(const char *arch, AcfTarget *target, AcfError *error);
  // Optional: as acf_backend_seems_present and acf_target_find_compiler.
  bool (*seems_present)(void);
  AcfStatus (*find_compiler)(AcfError *error);
  // The caller owns the context, which starts zeroed. close follows even an open that failed.
  // node_rank counts among the ranks of this machine.
  size_t context_bytes;
  AcfStatus (*open)(void *context, const AcfDeviceRequest *request, int node_rank, AcfDeviceFacts *facts,
                    AcfError *error);
  void (*close)(void *context);

  // Zeroed memory, aligned to at least 64 bytes; bytes > 0. release waits for queued work.
  AcfStatus (*allocate)(void *context, size_t bytes, AcfBuffer **buffer, AcfError *error);
  void (*release)(void *context, AcfBuffer *buffer);
  // Ordered with the kernels. The host memory is free again, or filled, on return.
  AcfStatus (*write)(void *context, AcfBuffer *buffer, size_t offset, size_t bytes, const void *host,
                     AcfError *error);
  AcfStatus (*read)(void *context, AcfBuffer *buffer, size_t offset, size_t bytes, void *host,
                    AcfError *error);

  // A kernel of a bundle's module, which is loaded once: MODULE.so, MODULE.cl, or MODULE.cubin or else
  // MODULE.cu.
  AcfStatus (*load)(void *context, const char *bundle, const char *module, const char *name,
                    AcfKernel **kernel, AcfError *error);
  AcfStatus (*launch)(void *context, const AcfLaunch *launch, AcfError *error);
  // Host back ends only: runs a list to its end. A thread takes `grain` turns at a time.
  void (*run_tasks)(void *context, const AcfLaunch *launches, const AcfTaskList *list, int grain);
  // Waits for all queued work.
  AcfStatus (*finish)(void *context, AcfError *error);

  // Halo traffic, on a second stream so that later kernels overlap it. They may use the rest of the buffer.
  // Gives an address to a staging whose range is set; bytes > 0.
  AcfStatus (*staging_create)(void *context, AcfStaging *staging, AcfError *error);
  // Brings the range to its address once the kernels queued so far are done.
  AcfStatus (*download)(void *context, AcfStaging *staging, AcfError *error);
  // Brings the address to its range, before any later kernel.
  AcfStatus (*upload)(void *context, AcfStaging *staging, AcfError *error);
  // Waits for the staging's latest download, and so for all kernels and uploads before it, but for none
  // after.
  AcfStatus (*await)(void *context, AcfStaging *staging, AcfError *error);

  // Optional. Between begin and end, launches are recorded instead of queued, and nothing else is called.
  AcfStatus (*record_begin)(void *context, AcfError *error);
  AcfStatus (*record_end)(void *context, AcfGraph **graph, AcfError *error);
  AcfStatus (*replay)(void *context, AcfGraph *graph, AcfError *error);
} AcfBackend;

extern const AcfBackend acf_backend_cuda, acf_backend_opencl, acf_backend_openmp;

struct AcfDevice {
  const AcfBackend *backend;
  void *context;
  AcfDeviceFacts facts;
  bool double_precision;
  int sharers;
};
