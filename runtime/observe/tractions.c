// The common flux of momentum through a boundary, read from the blocks that touch it.
#include "acflux/observe.h"
#include "runtime/core/buffers.h"
#include "runtime/core/launch.h"
#include "runtime/elements/straight_map.h"
#include "runtime/observe/observers.h"
#include "runtime/residual/geometry.h"

typedef struct {
  int entry, lane, point;
} Source;

// The points in one group.
typedef struct {
  int listed, face_points;
  int64_t count;
  Source *sources;
  AcfTraction *points;
  AcfLoaded kernel;
  AcfBuffer *list, *results;
  char *host_results;
  size_t bytes;
} Batch;

struct AcfTractions {
  AcfSolver *solver;
  int boundary;
  int64_t count;
  AcfTraction *points;
  Batch batches[ACF_MAX_GROUPS];
};

// Counts the batch's blocks and points, and with `list` also places them.
static void find_points(const AcfTractions *tractions, const AcfFamily *family, const AcfMapper *mapper,
                        int *list, Batch *batch) {
  const AcfLayout *layout = &tractions->solver->layout;
  const AcfTable starts = acf_table(&tractions->solver->bundle, "%s.face_point_starts", family->name);
  batch->count = batch->listed = 0;
  for (int i = layout->shared_count, last_block = -1; i < layout->outer_count && starts.count; i++) {
    const AcfOuterFace *outer = &layout->outer[i];
    if (outer->key != tractions->boundary || &layout->groups[outer->group] != family->group) continue;
    batch->listed += outer->position / layout->lanes != last_block;
    last_block = outer->position / layout->lanes;
    for (int point = acf_entry(starts, outer->face); point < acf_entry(starts, outer->face + 1);
         point++, batch->count++) {
      if (!list) continue;
      list[batch->listed - 1] = last_block;
      batch->sources[batch->count] = (Source){batch->listed - 1, outer->position % layout->lanes, point};
      acf_mapper_position(mapper, acf_element_nodes(layout->partition, outer->shape, outer->element), point,
                          batch->points[batch->count].position);
    }
  }
}

static AcfStatus create_batch(const AcfTractions *tractions, const AcfFamily *family, Batch *batch,
                              AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  AcfSolver *solver = tractions->solver;
  const AcfPartition *partition = solver->layout.partition;
  const AcfShape shape = family->group->shape;
  const AcfTable points = acf_table(&solver->bundle, "%s.face_points", family->name);
  const int order = partition->elements[shape].geometry_order, stride = 2 * partition->dimensions;
  batch->face_points = (int)points.count / stride;
  AcfMapper mapper;
  int *list;
  ACF_TRY(acf_mapper_create(&scratch, shape, order, order, points.values, batch->face_points, stride, &mapper,
                            error));
  ACF_NEW(&scratch, list, batch->listed, error);
  ACF_NEW(&solver->pool, batch->sources, batch->count, error);
  find_points(tractions, family, &mapper, list, batch);
  batch->bytes = (size_t)batch->listed * batch->face_points * 3 * partition->dimensions *
                 solver->layout.lanes * solver->scalar_bytes;
  ACF_NEW(&solver->pool, batch->host_results, batch->bytes, error);
  ACF_TRY(acf_buffer_create(solver, batch->listed * sizeof *list, list, &batch->list, error));
  ACF_TRY(acf_buffer_create(solver, batch->bytes, NULL, &batch->results, error));
  return acf_kernel_load(solver, family->name, "_tractions", "tractions", &batch->kernel, error);
}

AcfStatus acf_tractions_create(AcfSolver *solver, int boundary, AcfTractions **tractions, AcfError *error) {
  ACF_NEW(&solver->pool, *tractions, 1, error);
  AcfTractions *own = *tractions;
  const AcfFamily *families = solver->levels[0].families;
  own->solver = solver;
  own->boundary = boundary;
  for (int g = 0; g < solver->layout.group_count; g++) {
    find_points(own, &families[g], NULL, NULL, &own->batches[g]);
    own->count += own->batches[g].count;
  }
  ACF_NEW(&solver->pool, own->points, own->count, error);
  AcfTraction *points = own->points;
  for (int g = 0; g < solver->layout.group_count; points += own->batches[g++].count) {
    own->batches[g].points = points;
    if (own->batches[g].count) ACF_TRY(create_batch(own, &families[g], &own->batches[g], error));
  }
  return ACF_OK;
}

static void deliver(const AcfSolver *solver, const Batch *batch) {
  const int dimensions = solver->layout.partition->dimensions, fields = 3 * dimensions;
  for (int64_t i = 0; i < batch->count; i++) {
    const Source source = batch->sources[i];
    double *const parts[] = {batch->points[i].area, batch->points[i].pressure, batch->points[i].friction};
    for (int field = 0; field < fields; field++) {
      const size_t at = (size_t)source.entry * fields * batch->face_points +
                        acf_packed(solver, fields, batch->face_points, field, source.point);
      parts[field / dimensions][field % dimensions] =
          acf_scalar_at(batch->host_results, solver->scalar_bytes, at * solver->layout.lanes + source.lane);
    }
  }
}

AcfStatus acf_tractions_read(AcfTractions *tractions, const AcfTraction **points, int64_t *count,
                             AcfError *error) {
  AcfSolver *solver = tractions->solver;
  const AcfDevice *device = solver->device;
  ACF_TRY(acf_prepare_to_observe(solver, true, error));
  for (int g = 0; g < solver->layout.group_count; g++) {
    const Batch *batch = &tractions->batches[g];
    if (!batch->count) continue;
    ACF_TRY(acf_launch_listed(solver, g, &batch->kernel, batch->list, batch->listed, batch->results, error));
    ACF_TRY(
        device->backend->read(device->context, batch->results, 0, batch->bytes, batch->host_results, error));
    deliver(solver, batch);
  }
  *points = tractions->points;
  *count = tractions->count;
  return ACF_OK;
}
