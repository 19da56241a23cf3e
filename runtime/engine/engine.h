// A device with a bundle of kernels, on each rank of a communicator. It owns the device's memory, and knows
// no mesh.
#pragma once

#include "acflux/shape.h"
#include "runtime/backends/backend.h"
#include "runtime/engine/bundle.h"

typedef struct AcfMessages AcfMessages;
typedef struct AcfRecording AcfRecording;

// A loaded kernel, with its launch shape and its module's numbers.
typedef struct {
  AcfKernel *handle;
  AcfBuffer *operators;
  int items, threads;  // Of a work-group
  int scratch;         // The values of an item's tile that lie in global memory
  int tile_bytes;      // Those of a work-group's tiles that do not
  int buffer_count, scalar_count;
} AcfLoaded;

// The kernels that depend on no shape and no order.
typedef enum {
  ACF_SET_CLOCK,
  ACF_TOTAL,
  ACF_FACTORISE_CHAINS,
  ACF_MARK_COLUMNS,
  ACF_RECORD_COLUMNS,
  ACF_SOLVE_CHAINS,
  ACF_SHARED_KERNEL_COUNT
} AcfSharedKernel;

typedef struct AcfOwned {
  struct AcfOwned *older;
  AcfBuffer *buffer;
  const double *table;  // If it holds a module's numbers
} AcfOwned;

// The host's state on which a sequence of launches depends, and which it may change.
typedef struct {
  uint8_t bits[ACF_MAX_ORDER + 1];
} AcfFlags;

typedef struct {
  AcfPool pool;
  AcfDevice *device;
  MPI_Comm comm;
  AcfBundle bundle;
  int rank, scalar_bytes;
  AcfLoaded shared[ACF_SHARED_KERNEL_COUNT];
  AcfOwned *owned;
  int most_items;  // Of a launch whose tiles overflow into `scratch`
  AcfBuffer *scratch;
  size_t scratch_bytes;
  AcfMessages *messages;
  int64_t waits;                          // For the device, by exchanges
  AcfRecording *recordings, *unfinished;  // The second is being recorded
  AcfFlags flags;
  int64_t *work;  // A count that sequences of launches raise
} AcfEngine;
