#include "runtime/residual/named_fields.h"

#include <string.h>

#include "runtime/elements/straight_map.h"
#include "runtime/residual/geometry.h"
#include "runtime/residual/slots.h"

typedef struct {
  AcfSpace *space;
  AcfFieldValue *value;
  void *context;
  int index;  // Among the fields of its kind
  AcfMapper mapper;
  AcfTable points;
  int start;  // In the record
} Filling;

static void fill_element(void *context, const AcfBlocked *records, int position, double *record) {
  const Filling *own = context;
  const AcfShape shape = records->group->shape;
  AcfPlace place = {.location = {.shape = shape, .element = acf_element_at(records->group, position)},
                    .boundary = -1};
  const double *nodes = acf_element_nodes(own->space->layout.partition, shape, place.location.element);
  const size_t dimensions = (size_t)own->mapper.dimensions;
  for (int point = 0; point < own->mapper.count; point++) {
    memcpy(place.location.reference, own->points.values + point * dimensions, dimensions * sizeof(double));
    acf_mapper_position(&own->mapper, nodes, point, place.position);
    record[own->start + point] = own->value(own->context, &place);
  }
}

static AcfStatus fill_volume(Filling *own, const AcfLevel *level, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  AcfSpace *space = own->space;
  for (const AcfFamily *family = level->families; family->group; family++) {
    const AcfTable parts = acf_table(&space->engine->bundle, "%s.record", family->name);
    own->start = acf_entry(parts, parts.count - 2) + own->index * family->points;
    own->points = acf_table(&space->engine->bundle, "%s.points", family->name);
    ACF_TRY(acf_family_mapper(&scratch, space, family, own->points, &own->mapper, error));
    const AcfBlocked records = {family->records, family->group, 1, family->record_size,
                                space->engine->scalar_bytes};
    ACF_TRY(acf_blocked_visit(space, records, ACF_READ | ACF_WRITE, fill_element, own, error));
  }
  return ACF_OK;
}

static AcfStatus fill_boundaries(const Filling *own, AcfLevel *level, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  AcfSpace *space = own->space;
  const size_t lanes = (size_t)space->layout.lanes, columns = (size_t)level->boundary_columns,
               size = level->boundary_items * lanes * columns;
  AcfBoundaryPoint *points;
  int count;
  double *values;
  ACF_TRY(acf_boundary_points(&scratch, level, &points, &count, error));
  ACF_NEW(&scratch, values, size, error);
  ACF_TRY(acf_read_scalars(space->engine, level->boundary_points, 0, values, size, error));
  for (int i = 0; i < count; i++)
    values[acf_in_lanes(lanes, columns, i, 1 + space->dimensions + own->index)] =
        own->value(own->context, &points[i].place);
  ACF_TRY(acf_write_scalars(space->engine, level->boundary_points, 0, values, size, error));
  return acf_set_boundary_values(level, 0, error);
}

AcfStatus acf_set_named_field(AcfSpace *space, const char *name, AcfFieldValue *value, void *context,
                              AcfError *error) {
  const AcfTable field = acf_table(&space->engine->bundle, "field.%s", name);
  if (!field.values)
    return ACF_FAIL(error, ACF_BAD_INPUT, "the kernels in %s have no field named \"%s\"",
                    space->engine->bundle.folder, name);
  Filling own = {.space = space, .value = value, .context = context, .index = acf_entry(field, 1)};
  for (AcfLevel *level = space->levels; level < space->levels + space->level_count; level++)
    ACF_TRY(acf_entry(field, 0) ? fill_boundaries(&own, level, error) : fill_volume(&own, level, error));
  return ACF_OK;
}
