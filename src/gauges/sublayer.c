#include "src/gauges/sublayer.h"

#include <string.h>

#include "src/mesh/geometry/reference.h"

// The face of a modelled wall on which a location lies, or -1.
static int modelled_face(const Case *setup, const AcfLocation *at) {
  const AcfLink *links = mesh_links(setup->mesh, at->shape, at->element);
  for (int face = 0; face < acf_topology(at->shape)->face_count; face++)
    if (links[face].element < 0 && setup->boundaries[links[face].boundary].is_modelled &&
        reference_face_distance(at->shape, face, vector_from(at->reference, 3)) > -1e-6)
      return face;
  return -1;
}

static void set_slope(const Gauges *gauges, int64_t gauge, int variable, double slope, const double *normal) {
  const int dimensions = gauges->inputs.dimensions;
  for (int j = 0; gauges->gradients && j < dimensions; j++)
    gauges->gradients[(gauge * gauges->inputs.variable_count + variable) * dimensions + j] =
        slope * normal[j];
}

static void move_to_wall(const Outputs *own, const ShearFit *fit, int64_t gauge, int face, Gauges *gauges) {
  const Case *setup = own->setup;
  const Physics *physics = &setup->physics;
  const AcfLocation *at = &gauges->locations[gauge];
  const Boundary *wall = &setup->boundaries[mesh_links(setup->mesh, at->shape, at->element)[face].boundary];
  const int64_t index = shear_table_find(&fit->table, face_key(setup->mesh, at->shape, at->element, face));
  double place[2], *state = gauges->states + gauge * physics->variable_count;
  MappedFacePoint point;
  mapping_reference_to_face(at->shape, face, at->reference, place);
  mesh_map_face_point(setup->mesh, at->shape, at->element, face, place, &point);
  const ExpressionInputs inputs = {.time = acf_solver_clock(own->solver)->time,
                                   .positions = point.position,
                                   .normals = point.normal,
                                   .locations = at,
                                   .states = state};
  const Vector shear = shear_fit_at(fit, index, place, vector_from(point.normal, 3)).shear;
  for (int i = 0; i < physics->dimensions + setup->has_swirl; i++) {
    const Expression *given = i < physics->dimensions ? wall->values[i] : wall->scalars->value;
    if (given) state[physics->velocity + i] = expression_evaluate(given, &inputs);
    set_slope(gauges, gauge, physics->velocity + i, -shear.x[i] / physics->viscosity, point.normal);
  }
  for (int s = setup->has_swirl; s < setup->flow_scalars; s++)
    if (!strcmp(setup->turbulence.model->variables[s - setup->has_swirl].wall, "0"))
      state[case_scalar_variable(setup, s)] = 0;
  for (int s = setup->flow_scalars; s < setup->scalar_count; s++)
    state[case_scalar_variable(setup, s)] =
        shear_fit_law(fit, index, place, LAW_VALUE + 2 * (s - setup->flow_scalars));
  for (int s = setup->flow_scalars; s < setup->scalar_count; s++) {
    const double flux = shear_fit_law(fit, index, place, LAW_FLUX + 2 * (s - setup->flow_scalars)),
                 diffusivity = expression_evaluate(setup->conductions[s].diffusivity, &inputs);
    if (diffusivity > 0)
      set_slope(gauges, gauge, case_scalar_variable(setup, s), flux / diffusivity, point.normal);
  }
}

AcfStatus outputs_read_gauges(Outputs *outputs, Gauges *gauges, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  const Case *setup = outputs->setup;
  MPI_Comm comm = setup->mesh->partition.comm;
  bool is_needed = false;
  for (int64_t i = 0; setup->models_walls && i < gauges->count; i++)
    is_needed |= modelled_face(setup, &gauges->locations[i]) >= 0;
  if (setup->models_walls) MPI_Allreduce(MPI_IN_PLACE, &is_needed, 1, MPI_C_BOOL, MPI_LOR, comm);
  if (!is_needed) return acf_agree(comm, gauges_read(gauges, error), error);
  ShearFit fit;
  ACF_TRY(outputs_read_walls(outputs, error));
  ACF_TRY(shear_fit_create(comm, &scratch, &outputs->walls.table, setup->order, &fit, error));
  ACF_TRY(acf_agree(comm, acf_probes_read(gauges->probes, gauges->states, gauges->gradients, error), error));
  for (int64_t i = 0; i < gauges->count; i++) {
    const int face = modelled_face(setup, &gauges->locations[i]);
    if (face >= 0) move_to_wall(outputs, &fit, i, face, gauges);
  }
  return acf_agree(comm, gauges_evaluate(gauges, error), error);
}
