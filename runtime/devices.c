#include "acflux/device.h"

#include <omp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "runtime/backends/backend.h"

static const AcfBackend *const backends[] = {&acf_backend_cuda, &acf_backend_opencl, &acf_backend_openmp};
enum { BACKEND_COUNT = sizeof backends / sizeof backends[0] };

const char *const *acf_backend_names(void) {
  static const char *const names[BACKEND_COUNT + 1] = {"cuda", "opencl", "openmp", NULL};
  return names;
}

static AcfStatus find_backend(const char *name, const AcfBackend **backend, AcfError *error) {
  for (int i = 0; i < BACKEND_COUNT; i++) {
    *backend = backends[i];
    if (strcmp(name, backends[i]->name) == 0) return ACF_OK;
  }
  return ACF_FAIL(error, ACF_BAD_INPUT, "there is no back end \"%s\"; use openmp, opencl or cuda", name);
}

void acf_devices_print(FILE *stream) {
  for (int i = 0; i < BACKEND_COUNT; i++) {
    fprintf(stream, "%s\n", backends[i]->name);
    AcfError error;
    if (backends[i]->print_devices(stream, &error) != ACF_OK)
      fprintf(stream, "  unavailable: %s\n", error.message);
  }
}

AcfStatus acf_target_for(const char *backend, const char *arch, AcfTarget *target, AcfError *error) {
  const AcfBackend *found;
  ACF_TRY(find_backend(backend, &found, error));
  return found->target_for(arch, target, error);
}

bool acf_backend_seems_present(const char *backend) {
  const AcfBackend *found;
  AcfError ignored;
  return find_backend(backend, &found, &ignored) == ACF_OK && found->seems_present && found->seems_present();
}

AcfStatus acf_target_find_compiler(const AcfTarget *target, AcfError *error) {
  const AcfBackend *found;
  ACF_TRY(find_backend(target->backend, &found, error));
  return found->find_compiler ? found->find_compiler(error) : ACF_OK;
}

static AcfNode node_of(MPI_Comm comm) {
  MPI_Comm shared;
  AcfNode node;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &shared);
  MPI_Comm_rank(shared, &node.rank);
  MPI_Comm_size(shared, &node.size);
  MPI_Comm_free(&shared);
  return node;
}

void acf_share_cores(MPI_Comm comm) {
  const int share = (int)sysconf(_SC_NPROCESSORS_ONLN) / node_of(comm).size, allowed = omp_get_num_procs();
  if (!getenv("OMP_NUM_THREADS")) omp_set_num_threads(share < 1 ? 1 : share < allowed ? share : allowed);
}

static AcfStatus open_alone(const AcfBackend *backend, const AcfDeviceRequest *request, AcfNode node,
                            AcfDevice **device, AcfError *error) {
  *device = calloc(1, sizeof **device + backend->context_bytes);
  if (!*device) return ACF_FAIL(error, ACF_FAILED, "out of memory");
  **device =
      (AcfDevice){.backend = backend, .context = *device + 1, .double_precision = request->double_precision};
  return backend->open((*device)->context, request, node, &(*device)->facts, error);
}

AcfStatus acf_device_open(const char *backend, const AcfDeviceRequest *request, MPI_Comm comm,
                          AcfDevice **device, AcfError *error) {
  const AcfBackend *found;
  *device = NULL;
  ACF_TRY(find_backend(backend, &found, error));
  acf_share_cores(comm);
  const AcfStatus status = acf_agree(comm, open_alone(found, request, node_of(comm), device, error), error);
  if (status != ACF_OK) {
    acf_device_close(*device);
    *device = NULL;
  }
  return status;
}

void acf_device_close(AcfDevice *device) {
  if (!device) return;
  device->backend->close(device->context);
  free(device);
}

const AcfTarget *acf_device_target(const AcfDevice *device) {
  return &device->facts.target;
}

const char *acf_device_description(const AcfDevice *device) {
  return device->facts.description;
}
