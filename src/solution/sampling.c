// A snapshot's values at reference points.
#include "src/solution/snapshot.h"

// A point's row holds the solution basis and its three derivatives, then the same of the geometry's.
static double *row_of(const Stencil *stencil, int point) {
  return stencil->table + (size_t)point * 4 * (stencil->node_count + stencil->geometry_count);
}

AcfStatus stencil_create(AcfPool *pool, const Snapshot *snapshot, AcfShape shape, int count, Stencil *stencil,
                         AcfError *error) {
  *stencil = (Stencil){
      .snapshot = snapshot,
      .shape = shape,
      .node_count = acf_node_count(shape, snapshot->order),
      .geometry_count = acf_node_count(shape, snapshot->mesh->partition.elements[shape].geometry_order)};
  ACF_NEW(pool, stencil->table, (size_t)count * 4 * (stencil->node_count + stencil->geometry_count), error);
  return ACF_OK;
}

void stencil_place(const Stencil *stencil, int point, const double *reference) {
  double *row = row_of(stencil, point), *geometry = row + 4 * (size_t)stencil->node_count;
  acf_basis_evaluate(stencil->snapshot->bases[stencil->shape], reference, row, row + stencil->node_count);
  acf_basis_evaluate(stencil->snapshot->mesh->bases[stencil->shape], reference, geometry,
                     geometry + stencil->geometry_count);
}

Spot spot_at(const Stencil *stencil, int64_t element, int point) {
  const Snapshot *snapshot = stencil->snapshot;
  const AcfPartition *partition = &snapshot->mesh->partition;
  Spot spot = {.snapshot = snapshot,
               .node_count = stencil->node_count,
               .weights = row_of(stencil, point),
               .fields = snapshot->values[stencil->shape] + element * snapshot->count * stencil->node_count};
  const double *geometry = spot.weights + 4 * (size_t)stencil->node_count;
  mapping_apply(
      partition->dimensions, stencil->geometry_count,
      partition->elements[stencil->shape].nodes + element * stencil->geometry_count * partition->dimensions,
      geometry, geometry + stencil->geometry_count, &spot.mapped);
  return spot;
}

double spot_value(const Spot *spot, int field) {
  return field_combine(spot->weights, spot->fields + (size_t)field * spot->node_count, spot->node_count);
}

void spot_gradient(const Spot *spot, int field, double gradient[3]) {
  const int dimensions = spot->snapshot->mesh->partition.dimensions;
  const size_t count = spot->node_count;
  gradient[0] = gradient[1] = gradient[2] = 0;
  for (int j = 0; j < dimensions; j++) {
    const double slope =
        field_combine(spot->weights + (1 + j) * count, spot->fields + field * count, spot->node_count);
    for (int i = 0; i < dimensions; i++) gradient[i] += slope * spot->mapped.inverse[j][i];
  }
}

void spot_velocity(const Spot *spot, double velocity[3]) {
  for (int i = 0; i < 3; i++)
    velocity[i] =
        i < spot->snapshot->mesh->partition.dimensions ? spot_value(spot, spot->snapshot->velocity[i]) : 0;
}

VelocityGradient spot_velocity_gradient(const Spot *spot) {
  const Snapshot *snapshot = spot->snapshot;
  const int dimensions = snapshot->mesh->partition.dimensions;
  VelocityGradient velocity = {0};
  for (int i = 0; i < dimensions; i++) {
    if (snapshot->stored_gradient < 0) {
      spot_gradient(spot, snapshot->velocity[i], velocity.gradient[i]);
      continue;
    }
    for (int j = 0; j < dimensions; j++)
      velocity.gradient[i][j] = spot_value(spot, snapshot->stored_gradient + i * dimensions + j);
  }
  return velocity;
}
