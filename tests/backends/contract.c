// Checks a GPU back end against the contract of backend.h. test_backends.py writes the bundle and runs this:
//   contract BACKEND BUNDLE [single] [device-id=ID] [platform-id=ID] [device-type=TYPE] [rank=N] [gpu-only]
//            [allocate=BYTES]
// It prints the device, and exits with the status and message of the first call that fails.
#include <stdlib.h>
#include <string.h>

#include "runtime/backends/backend.h"

enum { THREADS = 64, COUNT = 4 * THREADS, ROUNDS = 8 };

typedef struct {
  AcfDevice device;
  AcfKernel *scale_and_add, *reverse_groups;
  size_t scalar;
  AcfError error;
} Bench;

#define CALL(bench, function, ...) \
  ACF_TRY((bench)->device.backend->function((bench)->device.context, __VA_ARGS__, &(bench)->error))

static void fill(const Bench *bench, void *values, double start, double step) {
  for (int i = 0; i < COUNT; i++) {
    if (bench->device.double_precision)
      ((double *)values)[i] = start + step * i;
    else
      ((float *)values)[i] = (float)(start + step * i);
  }
}

static AcfStatus expect(Bench *bench, const char *what, const void *values, double start, double step) {
  double expected[COUNT];
  fill(bench, expected, start, step);
  if (!memcmp(values, expected, COUNT * bench->scalar)) return ACF_OK;
  return ACF_FAIL(&bench->error, ACF_FAILED, "wrong values: %s", what);
}

static AcfStatus expect_buffer(Bench *bench, const char *what, AcfBuffer *buffer, double start, double step) {
  double values[COUNT];
  fill(bench, values, -1, 0);
  const size_t half = COUNT * bench->scalar / 2;
  CALL(bench, read, buffer, 0, half, values);
  CALL(bench, read, buffer, half, half, (char *)values + half);
  return expect(bench, what, values, start, step);
}

static AcfStatus create_ramp(Bench *bench, AcfBuffer **buffer) {
  double values[COUNT];
  const size_t half = COUNT * bench->scalar / 2;
  CALL(bench, allocate, 2 * half, buffer);
  ACF_TRY(expect_buffer(bench, "new memory", *buffer, 0, 0));
  fill(bench, values, 0, 1);
  CALL(bench, write, *buffer, 0, half, values);
  CALL(bench, write, *buffer, half, half, (char *)values + half);
  fill(bench, values, -1, 0);
  return expect_buffer(bench, "written memory", *buffer, 0, 1);
}

// In two ranges, neither of them whole work-groups.
static AcfStatus scale_and_add(Bench *bench, AcfBuffer *to, AcfBuffer *from, double factor, int addend) {
  const AcfArguments arguments = {{to, from}, {factor}, addend, 2, 1};
  CALL(bench, launch, &(AcfLaunch){bench->scale_and_add, &arguments, 0, 70, 2, THREADS, 0});
  CALL(bench, launch, &(AcfLaunch){bench->scale_and_add, &arguments, 70, COUNT - 70, 3, THREADS, 0});
  return ACF_OK;
}

static AcfStatus check_launches(Bench *bench) {
  AcfBuffer *buffer;
  ACF_TRY(create_ramp(bench, &buffer));
  ACF_TRY(scale_and_add(bench, buffer, buffer, 0.5, 3));
  ACF_TRY(expect_buffer(bench, "a repeated buffer", buffer, 3, 0.5));
  const AcfArguments arguments = {.buffers = {buffer}, .buffer_count = 1};
  for (int i = 0; i < 2; i++)
    CALL(bench, launch,
         &(AcfLaunch){bench->reverse_groups, &arguments, 0, COUNT, COUNT / THREADS, THREADS,
                      THREADS * sizeof(double)});
  ACF_TRY(expect_buffer(bench, "shared memory", buffer, 3, 0.5));
  ACF_TRY(scale_and_add(bench, buffer, NULL, 1, 7));
  ACF_TRY(expect_buffer(bench, "a NULL buffer", buffer, 7, 0));
  ACF_TRY(scale_and_add(bench, buffer, NULL, 1, 8));
  bench->device.backend->release(bench->device.context, buffer);
  return ACF_OK;
}

// A halo exchange with itself, in which the host doubles the values.
static AcfStatus check_staging(Bench *bench) {
  AcfBuffer *buffer;
  AcfStaging sent = {.bytes = COUNT * bench->scalar}, received = sent;
  ACF_TRY(create_ramp(bench, &buffer));
  CALL(bench, allocate, sent.bytes, &sent.buffer);
  CALL(bench, allocate, received.bytes, &received.buffer);
  CALL(bench, staging_create, &sent);
  CALL(bench, staging_create, &received);
  for (int round = 0; round < ROUNDS; round++) {
    ACF_TRY(scale_and_add(bench, sent.buffer, buffer, 1, 0));
    CALL(bench, download, &sent);
    CALL(bench, await, &sent);
    ACF_TRY(expect(bench, "a download", sent.address, 0, 1 << round));
    fill(bench, received.address, 0, 2 << round);
    CALL(bench, upload, &received);
    ACF_TRY(scale_and_add(bench, buffer, received.buffer, 1, 0));
    ACF_TRY(expect_buffer(bench, "an upload", buffer, 0, 2 << round));
  }
  return ACF_OK;
}

// Saves the second half of a buffer on the host, and restores it.
static AcfStatus check_ranges(Bench *bench) {
  const size_t half = COUNT * bench->scalar / 2;
  AcfBuffer *buffer;
  ACF_TRY(create_ramp(bench, &buffer));
  AcfStaging upper = {.buffer = buffer, .offset = half, .bytes = half};
  CALL(bench, staging_create, &upper);
  CALL(bench, download, &upper);
  CALL(bench, await, &upper);
  double values[COUNT];
  fill(bench, values, 0, 1);
  memcpy((char *)values + half, upper.address, half);
  ACF_TRY(expect(bench, "a range's download", values, 0, 1));
  memset(values, 0, sizeof values);
  CALL(bench, write, buffer, half, half, values);
  CALL(bench, upload, &upper);
  return expect_buffer(bench, "a range's upload", buffer, 0, 1);
}

// The same launch on one new buffer after another, which may get the same handle.
static AcfStatus check_reuse(Bench *bench) {
  for (int round = 0; round < ROUNDS; round++) {
    AcfBuffer *buffer;
    ACF_TRY(create_ramp(bench, &buffer));
    ACF_TRY(scale_and_add(bench, buffer, buffer, 2, 1));
    ACF_TRY(expect_buffer(bench, "a new buffer", buffer, 1, 2));
    bench->device.backend->release(bench->device.context, buffer);
  }
  return ACF_OK;
}

static AcfStatus check_graphs(Bench *bench) {
  AcfBuffer *buffer;
  AcfGraph *graph;
  ACF_TRY(create_ramp(bench, &buffer));
  ACF_TRY(bench->device.backend->record_begin(bench->device.context, &bench->error));
  ACF_TRY(scale_and_add(bench, buffer, buffer, 2, 1));
  CALL(bench, record_end, &graph);
  ACF_TRY(expect_buffer(bench, "a recording", buffer, 0, 1));
  CALL(bench, replay, graph);
  CALL(bench, replay, graph);
  return expect_buffer(bench, "a replay", buffer, 3, 4);
}

static AcfStatus check(Bench *bench, const char *bundle, const char *extra_bytes) {
  AcfBuffer *extra;
  if (extra_bytes) CALL(bench, allocate, strtoull(extra_bytes, NULL, 10), &extra);
  CALL(bench, load, bundle, "kernels", "scale_and_add", &bench->scale_and_add);
  CALL(bench, load, bundle, "kernels", "reverse_groups", &bench->reverse_groups);
  ACF_TRY(check_launches(bench));
  ACF_TRY(check_reuse(bench));
  ACF_TRY(check_staging(bench));
  ACF_TRY(check_ranges(bench));
  if (bench->device.backend->record_begin) ACF_TRY(check_graphs(bench));
  return bench->device.backend->finish(bench->device.context, &bench->error);
}

static const char *option(char **arguments, const char *start) {
  for (; *arguments; arguments++)
    if (!strncmp(*arguments, start, strlen(start))) return *arguments + strlen(start);
  return NULL;
}

int main(int count, char **arguments) {
  if (count < 3) return ACF_BAD_INPUT;
  char **options = arguments + 3;
  const AcfDeviceRequest request = {.device_id = option(options, "device-id="),
                                    .platform_id = option(options, "platform-id="),
                                    .device_type = option(options, "device-type="),
                                    .double_precision = !option(options, "single"),
                                    .gpu_only = option(options, "gpu-only")};
  const char *rank = option(options, "rank=");
  Bench bench = {.device = {.backend = strcmp(arguments[1], "cuda") ? &acf_backend_opencl : &acf_backend_cuda,
                            .double_precision = request.double_precision},
                 .scalar = request.double_precision ? sizeof(double) : sizeof(float)};
  AcfDevice *device = &bench.device;
  device->context = calloc(1, device->backend->context_bytes);
  if (!device->context) return ACF_FAILED;
  AcfStatus status =
      device->backend->open(device->context, &request, rank ? atoi(rank) : 0, &device->facts, &bench.error);
  if (status == ACF_OK) {
    const AcfTarget *target = &device->facts.target;
    printf("%s: %s %d %d\n", device->facts.description, target->arch, target->local_memory,
           target->group_limit);
    fflush(stdout);
    status = check(&bench, arguments[2], option(options, "allocate="));
  }
  if (status != ACF_OK) fprintf(stderr, "%s\n", bench.error.message);
  device->backend->close(device->context);
  free(device->context);
  return (int)status;
}
