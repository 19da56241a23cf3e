// A snapshot's values at reference points.
#include "src/solution/snapshot.h"

// A point's row holds the solution basis and its three derivatives, then the same of the geometry's.
static double *row_of(const Tabulation *tabulation, int point) {
  return tabulation->table + (size_t)point * 4 * (tabulation->node_count + tabulation->geometry_count);
}

static Tabulation tabulation_in(const Snapshot *snapshot, AcfShape shape, double *table) {
  return (Tabulation){snapshot, shape, acf_node_count(shape, snapshot->order),
                      acf_node_count(shape, snapshot->mesh->partition.elements[shape].geometry_order), table};
}

AcfStatus tabulation_create(AcfPool *pool, const Snapshot *snapshot, AcfShape shape, int count,
                            Tabulation *tabulation, AcfError *error) {
  *tabulation = tabulation_in(snapshot, shape, NULL);
  ACF_NEW(pool, tabulation->table, (size_t)count * 4 * (tabulation->node_count + tabulation->geometry_count),
          error);
  return ACF_OK;
}

void tabulation_place(const Tabulation *tabulation, int point, const double *reference) {
  double *row = row_of(tabulation, point), *geometry = row + 4 * (size_t)tabulation->node_count;
  acf_basis_evaluate(tabulation->snapshot->bases[tabulation->shape], reference, row,
                     row + tabulation->node_count);
  acf_basis_evaluate(tabulation->snapshot->mesh->bases[tabulation->shape], reference, geometry,
                     geometry + tabulation->geometry_count);
}

AcfStatus tabulate_solution_points(AcfPool *pool, const Snapshot *snapshot, AcfShape shape,
                                   Tabulation *tabulation, AcfError *error) {
  ACF_TRY(
      tabulation_create(pool, snapshot, shape, acf_node_count(shape, snapshot->order), tabulation, error));
  for (int point = 0; point < tabulation->node_count; point++)
    tabulation_place(tabulation, point,
                     snapshot->points[shape] + (size_t)point * acf_topology(shape)->dimensions);
  return ACF_OK;
}

Probe probe_at(const Tabulation *tabulation, int64_t element, int point) {
  const Snapshot *snapshot = tabulation->snapshot;
  const AcfPartition *partition = &snapshot->mesh->partition;
  Probe probe = {
      .snapshot = snapshot,
      .node_count = tabulation->node_count,
      .shape = tabulation->shape,
      .element = element,
      .weights = row_of(tabulation, point),
      .fields = snapshot->values[tabulation->shape] + element * snapshot->count * tabulation->node_count};
  const double *geometry = probe.weights + 4 * (size_t)tabulation->node_count;
  mapping_apply(partition->dimensions, tabulation->geometry_count,
                partition->elements[tabulation->shape].nodes +
                    element * tabulation->geometry_count * partition->dimensions,
                geometry, geometry + tabulation->geometry_count, &probe.mapped);
  return probe;
}

Probe probe_anywhere(const Snapshot *snapshot, AcfShape shape, int64_t element, const double *reference,
                     ProbeRoom room) {
  const Tabulation tabulation = tabulation_in(snapshot, shape, room);
  tabulation_place(&tabulation, 0, reference);
  return probe_at(&tabulation, element, 0);
}

double probe_value(const Probe *probe, int field) {
  return field_combine(probe->weights, probe->fields + (size_t)field * probe->node_count, probe->node_count);
}

double probe_reading(const Probe *probe, int field) {
  const bool is_of_fluid = field == probe->snapshot->pressure || field == probe->snapshot->mean_viscosity;
  return is_of_fluid && probe_is_in_solid(probe) ? NAN : probe_value(probe, field);
}

void probe_gradient(const Probe *probe, int field, double gradient[3]) {
  const int dimensions = probe->snapshot->mesh->partition.dimensions;
  const size_t count = probe->node_count;
  gradient[0] = gradient[1] = gradient[2] = 0;
  for (int j = 0; j < dimensions; j++) {
    const double slope =
        field_combine(probe->weights + (1 + j) * count, probe->fields + field * count, probe->node_count);
    for (int i = 0; i < dimensions && i < 3; i++) gradient[i] += slope * probe->mapped.inverse[j][i];
  }
}

void probe_velocity(const Probe *probe, double velocity[3]) {
  for (int i = 0; i < 3; i++)
    velocity[i] = i < probe->snapshot->components ? probe_value(probe, probe->snapshot->velocity[i]) : 0;
}

VelocityGradient probe_velocity_gradient(const Probe *probe) {
  const Snapshot *snapshot = probe->snapshot;
  const int dimensions = snapshot->mesh->partition.dimensions;
  VelocityGradient velocity = {0};
  for (int i = 0; i < snapshot->components; i++) {
    if (snapshot->stored_gradient < 0) {
      probe_gradient(probe, snapshot->velocity[i], velocity.gradient[i]);
      continue;
    }
    for (int j = 0; j < dimensions; j++)
      velocity.gradient[i][j] = probe_value(probe, snapshot->stored_gradient + i * dimensions + j);
  }
  if (!snapshot->mesh->partition.is_axisymmetric) return velocity;
  // The polynomials vanish on the axis only to the scheme's error, which a radius of round-off would magnify.
  const double radius = probe->mapped.position[1];
  double speeds[3];
  probe_velocity(probe, speeds);
  velocity_add_curvature(&velocity, radius > 1e-9 * snapshot->mesh->upper[1] ? radius : 0, speeds[1],
                         speeds[2]);
  return velocity;
}

Fluid probe_fluid(const Probe *probe) {
  const Snapshot *snapshot = probe->snapshot;
  Fluid fluid = snapshot->fluid;
  if (probe_is_in_solid(probe)) fluid.viscosity = NAN;
  if (!snapshot->viscosity || probe_is_in_solid(probe)) return fluid;
  double states[ACF_MAX_VARIABLES], gradients[ACF_MAX_VARIABLES][3];
  for (int i = 0; i < snapshot->viscosity_input_count; i++) {
    states[i] = probe_value(probe, snapshot->viscosity_inputs[i]);
    probe_gradient(probe, snapshot->viscosity_inputs[i], gradients[i]);
  }
  const double spacing =
      acf_point_spacing(&snapshot->mesh->partition, probe->shape, probe->element, snapshot->order);
  const ExpressionInputs at = {.dimensions = 3,
                               .positions = probe->mapped.position,
                               .states = states,
                               .gradients = gradients[0],
                               .spacings = &spacing};
  fluid.viscosity = expression_evaluate(snapshot->viscosity, &at);
  return fluid;
}

static double conducted(const Probe *probe, int scalar, const double normal[3]) {
  const Snapshot *snapshot = probe->snapshot;
  const SnapshotScalar *own = &snapshot->scalars[scalar];
  double states[ACF_MAX_VARIABLES];
  for (int s = 0; s < snapshot->scalar_count; s++) states[s] = probe_value(probe, snapshot->scalars[s].field);
  const int material = mesh_material(snapshot->mesh, probe->shape, probe->element);
  double conductivity =
      expression_evaluate(own->conductivities[material - MESH_FLUID],
                          &(ExpressionInputs){.positions = probe->mapped.position, .states = states});
  if (own->eddy_share != 0 && material == MESH_FLUID) {
    const Fluid fluid = probe_fluid(probe);
    conductivity += own->eddy_share * (fluid.newtonian ? fluid.viscosity - snapshot->fluid.viscosity : NAN);
  }
  Vector gradient;
  probe_gradient(probe, own->field, gradient.x);
  return conductivity * vector_dot(gradient, vector_from(normal, 3));
}

static int64_t find_face(const Probe *probe, int face) {
  const Snapshot *snapshot = probe->snapshot;
  return shear_table_find(&snapshot->walls.table,
                          face_key(snapshot->mesh, probe->shape, probe->element, face));
}

bool probe_is_modelled(const Probe *probe, int face) {
  const int64_t index = find_face(probe, face);
  return index >= 0 && probe->snapshot->walls.table.faces[index].points->law[LAW_ACTS] > 0;
}

WallScalar probe_wall_scalar(const Probe *probe, int scalar, int face, const MappedFacePoint *point) {
  const SnapshotScalar *own = &probe->snapshot->scalars[scalar];
  const ShearFit *walls = &probe->snapshot->walls;
  const int column = probe_is_modelled(probe, face) ? shear_table_column(&walls->table, own->name) : 0;
  if (!column)
    return (WallScalar){probe_value(probe, own->field),
                        own->conductivities ? conducted(probe, scalar, point->normal) : NAN};
  double place[2];
  mapping_reference_to_face(probe->shape, face, point->reference, place);
  const int64_t index = find_face(probe, face);
  return (WallScalar){shear_fit_law(walls, index, place, column),
                      shear_fit_law(walls, index, place, column + 1)};
}

WallStress probe_wall_stress(const Probe *probe, int face, const MappedFacePoint *point) {
  if (probe_is_in_solid(probe)) return (WallStress){0};
  const Snapshot *snapshot = probe->snapshot;
  const int64_t index = find_face(probe, face);
  WallStress stress = {{{NAN, NAN, NAN}}, NAN};
  if (index >= 0) {
    double place[2];
    mapping_reference_to_face(probe->shape, face, point->reference, place);
    stress = shear_fit_at(&snapshot->walls, index, place, vector_from(point->normal, 3));
    stress.shear = vector_scaled(snapshot->fluid.density, stress.shear);
    stress.magnitude *= snapshot->fluid.density;
  } else if (snapshot->has_velocity && snapshot->fluid.newtonian) {
    const VelocityGradient velocity = probe_velocity_gradient(probe);
    const Fluid fluid = probe_fluid(probe);
    fluid_wall_shear(&fluid, &velocity, point->normal, stress.shear.x);
    if (!snapshot->is_average) stress.magnitude = vector_length(stress.shear);
  }
  return stress;
}
