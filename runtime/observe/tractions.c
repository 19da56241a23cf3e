// The common flux through a boundary, read from the blocks that touch it.
#include <string.h>

#include "acflux/observe.h"
#include "runtime/elements/straight_map.h"
#include "runtime/engine/launch.h"
#include "runtime/fields/blocked.h"
#include "runtime/observe/observers.h"
#include "runtime/residual/geometry.h"

// The kernel fills every face of a block, so a long list goes in chunks of about this size.
enum { CHUNK_BYTES = 1 << 22 };

// The kernel's fields after the three vectors.
enum { FLOW, CARRIER, OTHERS };

typedef struct {
  int entry, lane, point;
} Source;

// The points in one group, in the order of their entries in the list of blocks.
typedef struct {
  int listed, chunk, face_points;
  int64_t first, count;
  Source *sources;
  AcfLoaded kernel;
  AcfBuffer **lists, *results;  // A list for each chunk
  char *host_results;
  size_t entry_bytes;
} Batch;

struct AcfTractions {
  AcfSolver *solver;
  int boundary, other_count, fields;
  int64_t count;
  AcfTraction *points;
  AcfCrossing *crossings;
  double *others;  // [point][flow or value][other]
  Batch batches[ACF_MAX_GROUPS];
};

static AcfTable face_points(const AcfSolver *solver, const AcfFamily *family) {
  return acf_table(&solver->engine.bundle, "%s.face_points", family->name);
}

static void place_point(const AcfTractions *tractions, const AcfOuterFace *outer, const AcfMapper *mapper,
                        const double *references, int point, int64_t index) {
  const AcfPartition *partition = tractions->solver->space.layout.partition;
  AcfCrossing *crossing = &tractions->crossings[index];
  *crossing = (AcfCrossing){.boundary = (int)outer->key,
                            .location = {.shape = outer->shape, .element = outer->element},
                            .others = tractions->others + 2 * index * tractions->other_count};
  crossing->values = crossing->others + tractions->other_count;
  memcpy(crossing->location.reference, references + (size_t)2 * partition->dimensions * point,
         partition->dimensions * sizeof(double));
  acf_mapper_position(mapper, acf_element_nodes(partition, outer->shape, outer->element), point,
                      tractions->points[index].position);
}

// Counts the batch's blocks and points, and with `list` also places them.
static void find_points(const AcfTractions *tractions, const AcfFamily *family, const AcfMapper *mapper,
                        int *list, Batch *batch) {
  const AcfLayout *layout = &tractions->solver->space.layout;
  const AcfTable starts = acf_table(&tractions->solver->engine.bundle, "%s.face_point_starts", family->name);
  const double *references = face_points(tractions->solver, family).values;
  batch->count = batch->listed = 0;
  for (int i = layout->shared_count, last_block = -1;
       i < layout->outer_count + layout->joint_count && starts.count; i++) {
    const AcfOuterFace *outer = &layout->outer[i];
    const bool is_chosen = tractions->boundary == ACF_ALL_BOUNDARIES || outer->key == tractions->boundary;
    if (!is_chosen || &layout->groups[outer->group] != family->group) continue;
    batch->listed += outer->position / layout->lanes != last_block;
    last_block = outer->position / layout->lanes;
    for (int point = acf_entry(starts, outer->face); point < acf_entry(starts, outer->face + 1);
         point++, batch->count++) {
      if (!list) continue;
      list[batch->listed - 1] = last_block;
      batch->sources[batch->count] = (Source){batch->listed - 1, outer->position % layout->lanes, point};
      place_point(tractions, outer, mapper, references, point, batch->first + batch->count);
    }
  }
}

static int chunk_length(const Batch *batch, int first_entry) {
  return batch->listed - first_entry < batch->chunk ? batch->listed - first_entry : batch->chunk;
}

static AcfStatus create_batch(const AcfTractions *tractions, const AcfFamily *family, Batch *batch,
                              AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  AcfSolver *solver = tractions->solver;
  const AcfPartition *partition = solver->space.layout.partition;
  const AcfShape shape = family->group->shape;
  const AcfTable points = face_points(solver, family);
  const int order = partition->elements[shape].geometry_order, stride = 2 * partition->dimensions;
  batch->face_points = (int)points.count / stride;
  AcfMapper mapper;
  int *list;
  ACF_TRY(acf_mapper_create(&scratch, shape, order, order, points.values, batch->face_points, stride, &mapper,
                            error));
  ACF_NEW(&scratch, list, batch->listed, error);
  ACF_NEW(&solver->engine.pool, batch->sources, batch->count, error);
  find_points(tractions, family, &mapper, list, batch);
  batch->entry_bytes = (size_t)batch->face_points * tractions->fields * solver->space.layout.lanes *
                       solver->engine.scalar_bytes;
  batch->chunk = 1 + (int)(CHUNK_BYTES / batch->entry_bytes);
  ACF_NEW(&solver->engine.pool, batch->lists, 1 + batch->listed / batch->chunk, error);
  for (int entry = 0; entry < batch->listed; entry += batch->chunk)
    ACF_TRY(acf_buffer_create(&solver->engine, chunk_length(batch, entry) * sizeof *list, list + entry,
                              &batch->lists[entry / batch->chunk], error));
  const size_t bytes = chunk_length(batch, 0) * batch->entry_bytes;
  ACF_NEW(&solver->engine.pool, batch->host_results, bytes, error);
  ACF_TRY(acf_buffer_create(&solver->engine, bytes, NULL, &batch->results, error));
  return acf_kernel_load(&solver->engine, family->name, "_tractions", "tractions", &batch->kernel, error);
}

AcfStatus acf_tractions_create(AcfSolver *solver, int boundary, AcfTractions **tractions, AcfError *error) {
  ACF_NEW(&solver->engine.pool, *tractions, 1, error);
  AcfTractions *own = *tractions;
  const AcfFamily *families = solver->space.levels[0].families;
  const int dimensions = solver->space.dimensions;
  own->solver = solver;
  own->boundary = boundary;
  own->other_count = solver->space.primary - 1 - dimensions;
  own->fields = 3 * dimensions + OTHERS + 2 * own->other_count;
  for (int g = 0; g < solver->space.layout.group_count; g++) {
    find_points(own, &families[g], NULL, NULL, &own->batches[g]);
    own->batches[g].first = own->count;
    own->count += own->batches[g].count;
  }
  ACF_NEW(&solver->engine.pool, own->points, own->count, error);
  ACF_NEW(&solver->engine.pool, own->crossings, own->count, error);
  ACF_NEW(&solver->engine.pool, own->others, 2 * own->count * own->other_count, error);
  for (int g = 0; g < solver->space.layout.group_count; g++)
    if (own->batches[g].count) ACF_TRY(create_batch(own, &families[g], &own->batches[g], error));
  return ACF_OK;
}

static void deliver(const AcfTractions *tractions, const Batch *batch, int64_t i) {
  const AcfSolver *solver = tractions->solver;
  const Source source = batch->sources[i];
  const char *entry = batch->host_results + source.entry % batch->chunk * batch->entry_bytes;
  double values[9 + OTHERS + 2 * ACF_MAX_VARIABLES] = {0};
  for (int field = 0; field < tractions->fields; field++) {
    const size_t at = acf_packed(&solver->space, tractions->fields, batch->face_points, field, source.point);
    values[field] =
        acf_scalar_at(entry, solver->engine.scalar_bytes, at * solver->space.layout.lanes + source.lane);
  }
  const int64_t index = batch->first + i;
  AcfTraction *point = &tractions->points[index];
  double *const parts[] = {point->area, point->pressure, point->friction};
  const double *value = values;
  for (int part = 0; part < 3; part++)
    for (int j = 0; j < solver->space.dimensions; j++) parts[part][j] = *value++;
  tractions->crossings[index].flow = value[FLOW];
  tractions->crossings[index].carrier = value[CARRIER];
  for (int v = 0; v < 2 * tractions->other_count; v++)
    tractions->others[2 * index * tractions->other_count + v] = value[OTHERS + v];
}

AcfStatus acf_tractions_read(AcfTractions *tractions, const AcfTraction **points, int64_t *count,
                             AcfError *error) {
  AcfSolver *solver = tractions->solver;
  const AcfDevice *device = solver->engine.device;
  ACF_TRY(acf_prepare_to_observe(solver, true, error));
  for (int g = 0; g < solver->space.layout.group_count; g++) {
    const Batch *batch = &tractions->batches[g];
    int64_t end = 0;
    for (int entry = 0; entry < batch->listed; entry += batch->chunk) {
      const int length = chunk_length(batch, entry);
      ACF_TRY(acf_launch_listed(solver, g, &batch->kernel, batch->lists[entry / batch->chunk], length,
                                batch->results, error));
      ACF_TRY(device->backend->read(device->context, batch->results, 0, length * batch->entry_bytes,
                                    batch->host_results, error));
      const int64_t first = end;
      while (end < batch->count && batch->sources[end].entry < entry + length) end++;
#pragma omp parallel for if (acf_worth_threads(end - first))
      for (int64_t i = first; i < end; i++) deliver(tractions, batch, i);
    }
  }
  *points = tractions->points;
  *count = tractions->count;
  return ACF_OK;
}

const AcfCrossing *acf_tractions_crossings(const AcfTractions *tractions) {
  return tractions->crossings;
}
