// The double's memory. A device address lies in a range that the host can neither read nor write; its bytes
// are one arena further on, and end at a page that faults.
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tests/cuda_double/double.h"

#define ARENA ((size_t)1 << 36)
enum { ALIGNMENT = 64, POISON = 0xff, FLAGS = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE };

typedef struct Allocation {
  struct Allocation *next;
  char *address, *pages;  // Pinned memory has no pages in the arena
  size_t bytes, span;
} Allocation;

static char *arena;
static size_t reserved, allocated;
static Allocation *allocations;

void *cuda_double_reach(const void *pointer) {
  const bool on_device = arena && (uintptr_t)pointer - (uintptr_t)arena < ARENA;
  return (char *)pointer + (on_device ? ARENA : 0);
}

bool double_is_device_memory(const void *bytes) {
  return arena && (uintptr_t)bytes - (uintptr_t)arena - ARENA < ARENA;
}

static size_t round_up(size_t bytes, size_t unit) {
  return (bytes + unit - 1) / unit * unit;
}

static void *enlist(Allocation allocation) {
  allocation.next = allocations;
  allocations = double_create(sizeof allocation);
  *allocations = allocation;
  memset(cuda_double_reach(allocation.address), POISON, allocation.bytes);
  return allocation.address;
}

CUresult cuMemAlloc_v2(CUdeviceptr *address, size_t bytes) {
  DOUBLE_ENTER(false);
  if (!bytes) return double_refuse(CUDA_ERROR_INVALID_VALUE, "cuMemAlloc of 0 bytes");
  size_t capacity;
  cuDeviceTotalMem_v2(&capacity, 0);
  if (bytes > capacity - allocated) return CUDA_ERROR_OUT_OF_MEMORY;
  if (!arena) arena = mmap(NULL, 2 * ARENA, PROT_NONE, FLAGS, -1, 0);
  const size_t page = (size_t)sysconf(_SC_PAGESIZE), span = round_up(bytes, page);
  if (arena == MAP_FAILED || reserved + page + span >= ARENA) abort();
  char *start = arena + reserved + page, *pages = cuda_double_reach(start);
  if (mprotect(pages, span, PROT_READ | PROT_WRITE)) return CUDA_ERROR_OUT_OF_MEMORY;
  reserved += page + span;
  allocated += bytes;
  *address =
      (CUdeviceptr)enlist((Allocation){NULL, start + span - round_up(bytes, ALIGNMENT), pages, bytes, span});
  return CUDA_SUCCESS;
}

CUresult cuMemAllocHost_v2(void **address, size_t bytes) {
  DOUBLE_ENTER(false);
  char *memory = malloc(bytes);
  if (!memory) return CUDA_ERROR_OUT_OF_MEMORY;
  *address = enlist((Allocation){.address = memory, .bytes = bytes});
  return CUDA_SUCCESS;
}

static CUresult free_memory(CUdeviceptr address, bool on_device) {
  if (!double_idle()) return double_refuse(CUDA_ERROR_INVALID_VALUE, "memory freed with work still queued");
  Allocation **link = &allocations;
  while (*link && (CUdeviceptr)(*link)->address != address) link = &(*link)->next;
  Allocation *allocation = *link;
  if (!allocation || on_device != (allocation->pages != NULL))
    return double_refuse(CUDA_ERROR_INVALID_VALUE, "%#llx is no allocation of that kind", address);
  if (on_device) {
    if (mmap(allocation->pages, allocation->span, PROT_NONE, FLAGS | MAP_FIXED, -1, 0) == MAP_FAILED) abort();
    allocated -= allocation->bytes;
  } else {
    free(allocation->address);
  }
  *link = allocation->next;
  double_destroy(allocation);
  return CUDA_SUCCESS;
}

CUresult cuMemFree_v2(CUdeviceptr address) {
  DOUBLE_ENTER(false);
  return free_memory(address, true);
}

CUresult cuMemFreeHost(void *address) {
  DOUBLE_ENTER(false);
  return free_memory((CUdeviceptr)address, false);
}

// The bytes of a range that lies within one allocation, or NULL.
static void *resolve(CUdeviceptr address, size_t bytes) {
  for (const Allocation *allocation = allocations; allocation; allocation = allocation->next) {
    const size_t offset = address - (CUdeviceptr)allocation->address;
    if (offset < allocation->bytes && bytes <= allocation->bytes - offset)
      return cuda_double_reach(allocation->address + offset);
  }
  double_refuse(CUDA_ERROR_INVALID_VALUE, "%zu bytes at %#llx are in no allocation", bytes, address);
  return NULL;
}

static CUresult copy(void *to, const void *from, size_t bytes, CUstream stream) {
  if (!to || !from) return CUDA_ERROR_INVALID_VALUE;
  return double_enqueue(stream, &(DoubleWork){.kind = WORK_COPY, .to = to, .from = from, .bytes = bytes});
}

CUresult cuMemcpyAsync(CUdeviceptr to, CUdeviceptr from, size_t bytes, CUstream stream) {
  DOUBLE_ENTER(false);
  return copy(resolve(to, bytes), resolve(from, bytes), bytes, stream);
}

CUresult cuMemcpyHtoDAsync_v2(CUdeviceptr to, const void *from, size_t bytes, CUstream stream) {
  DOUBLE_ENTER(false);
  return copy(resolve(to, bytes), from, bytes, stream);
}

CUresult cuMemcpyDtoHAsync_v2(void *to, CUdeviceptr from, size_t bytes, CUstream stream) {
  DOUBLE_ENTER(false);
  double_trace_bytes(bytes);
  return copy(to, resolve(from, bytes), bytes, stream);
}

CUresult cuMemsetD8Async(CUdeviceptr address, unsigned char byte, size_t bytes, CUstream stream) {
  DOUBLE_ENTER(false);
  void *to = resolve(address, bytes);
  if (!to) return CUDA_ERROR_INVALID_VALUE;
  return double_enqueue(stream, &(DoubleWork){.kind = WORK_FILL, .to = to, .byte = byte, .bytes = bytes});
}
