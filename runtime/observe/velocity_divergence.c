// The velocity's divergence, from the gradients that the probes' kernel forms for a few blocks at a time.
#include <math.h>

#include "acflux/observe.h"
#include "runtime/core/buffers.h"
#include "runtime/core/launch.h"
#include "runtime/elements/straight_map.h"
#include "runtime/observe/observers.h"

enum { CHUNK_BYTES = 1 << 20 };

static size_t block_values(const AcfSolver *solver, const AcfFamily *family) {
  return (size_t)family->points * solver->variables * solver->layout.lanes;
}

// `copy` holds a block's solution, and then each component of its gradient.
static void add_element(const AcfSolver *solver, const AcfFamily *family, const char *copy, int position,
                        AcfDivergence *sums) {
  const AcfPartition *partition = solver->layout.partition;
  const int lanes = solver->layout.lanes, element = family->group->elements[position];
  for (int point = 0; point < family->points && element >= 0; point++) {
    double divergence = 0;
    for (int i = 0; i < partition->dimensions; i++)
      for (int j = 0; j < partition->dimensions; j++) {
        const size_t at =
            acf_packed(solver, solver->variables, family->points, 1 + i, point) * lanes + position % lanes;
        const double slope =
            acf_scalar_at(copy, solver->scalar_bytes, (1 + j) * block_values(solver, family) + at);
        sums->rms_gradient += slope * slope;
        if (i == j) divergence += slope;
      }
    sums->rms += divergence * divergence;
    if (fabs(divergence) <= sums->largest) continue;
    sums->largest = fabs(divergence);
    const AcfVertices vertices = acf_element_vertices(partition, family->group->shape, element);
    acf_vertices_centre(&vertices, sums->position);
  }
}

static AcfStatus add_group(AcfSolver *solver, int group, AcfDivergence *sums, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  const AcfDevice *device = solver->device;
  const AcfFamily *family = &solver->levels[0].families[group];
  const int lanes = solver->layout.lanes, blocks = family->group->blocks;
  const size_t bytes =
      block_values(solver, family) * (1 + solver->layout.partition->dimensions) * solver->scalar_bytes;
  const int most = 1 + (int)(CHUNK_BYTES / bytes);
  AcfLoaded kernel = {0};
  AcfBuffer *list, *copies;
  int *numbers;
  char *chunk;
  ACF_NEW(&scratch, numbers, most, error);
  ACF_NEW(&scratch, chunk, most * bytes, error);
  ACF_TRY(acf_kernel_load(solver, family->name, "_probe", "gradients", &kernel, error));
  ACF_TRY(acf_buffer_create(solver, most * sizeof *numbers, NULL, &list, error));
  ACF_TRY(acf_buffer_create(solver, most * bytes, NULL, &copies, error));
  for (int first = 0; first < blocks; first += most) {
    const int count = blocks - first < most ? blocks - first : most;
    for (int i = 0; i < count; i++) numbers[i] = first + i;
    ACF_TRY(device->backend->write(device->context, list, 0, count * sizeof *numbers, numbers, error));
    ACF_TRY(acf_launch_listed(solver, group, &kernel, list, count, copies, error));
    ACF_TRY(device->backend->read(device->context, copies, 0, count * bytes, chunk, error));
    for (int i = 0; i < count * lanes; i++)
      add_element(solver, family, chunk + i / lanes * bytes, first * lanes + i, sums);
  }
  return ACF_OK;
}

AcfStatus acf_observe_divergence(AcfSolver *solver, AcfDivergence *divergence, AcfError *error) {
  *divergence = (AcfDivergence){0};
  ACF_TRY(acf_prepare_to_observe(solver, true, error));
  for (int g = 0; g < solver->layout.group_count; g++) ACF_TRY(add_group(solver, g, divergence, error));
  double squares[] = {divergence->rms, divergence->rms_gradient};
  MPI_Allreduce(MPI_IN_PLACE, squares, 2, MPI_DOUBLE, MPI_SUM, solver->comm);
  divergence->rms = sqrt(squares[0] / solver->global_points);
  divergence->rms_gradient = sqrt(squares[1] / solver->global_points);
  acf_share_largest(solver, &divergence->largest, divergence->position);
  return ACF_OK;
}
