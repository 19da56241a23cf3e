#include "src/gauges/patch.h"

#include <string.h>

#include "src/base/ranks.h"
#include "src/mesh/geometry/face_quadrature.h"
#include "src/mesh/places.h"

static void choose_rules(const Case *setup, const AcfPartition *partition, const int *degrees,
                         FaceRule rules[FACE_KIND_COUNT]) {
  int geometry_order = 1;
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++)
    if (partition->elements[shape].global_count && partition->elements[shape].geometry_order > geometry_order)
      geometry_order = partition->elements[shape].geometry_order;
  const int exact = setup->order + partition->dimensions * geometry_order - 1;
  for (FaceKind kind = 0; kind < FACE_KIND_COUNT; kind++)
    quadrature_on_face(2 + (int)kind, degrees[kind] ? degrees[kind] : exact, &rules[kind]);
}

static void add_points(const Mesh *mesh, int order, const FaceCursor *face, const FaceRule *rule,
                       Patch *patch, AcfLocation *locations) {
  for (int n = 0; n < rule->count; n++, patch->count++) {
    MappedFacePoint mapped;
    mesh_map_face_point(mesh, face->shape, face->element, face->face, rule->points[n], &mapped);
    locations[patch->count] = (AcfLocation){.shape = face->shape, .element = face->element};
    memcpy(locations[patch->count].reference, mapped.reference, sizeof mapped.reference);
    memcpy(patch->positions + 3 * patch->count, mapped.position, sizeof mapped.position);
    memcpy(patch->normals + 3 * patch->count, mapped.normal, sizeof mapped.normal);
    patch->areas[patch->count] =
        mapped.area * rule->weights[n] * acf_circumference(&mesh->partition, mapped.position[1]);
    patch->spacings[patch->count] = acf_point_spacing(&mesh->partition, face->shape, face->element, order);
  }
}

AcfStatus patch_create(AcfPool *pool, const Case *setup, AcfSolver *solver, int boundary,
                       const int degrees[FACE_KIND_COUNT], const Expression *const *expressions, int count,
                       Patch *patch, AcfError *error) {
  const Mesh *mesh = setup->mesh;
  FaceRule rules[FACE_KIND_COUNT];
  choose_rules(setup, &mesh->partition, degrees, rules);
  int64_t points = 0;
  for (FaceCursor at = {.face = -1}; next_boundary_face(mesh, &at);)
    if (at.boundary == boundary) points += rules[face_vertex_count(&at) - 2].count;
  *patch = (Patch){.expression_count = count};
  AcfLocation *locations;
  ACF_NEW(pool, locations, points, error);
  ACF_NEW(pool, patch->positions, 3 * points, error);
  ACF_NEW(pool, patch->normals, 3 * points, error);
  ACF_NEW(pool, patch->areas, points, error);
  ACF_NEW(pool, patch->spacings, points, error);
  for (FaceCursor at = {.face = -1}; next_boundary_face(mesh, &at);)
    if (at.boundary == boundary)
      add_points(mesh, setup->order, &at, &rules[face_vertex_count(&at) - 2], patch, locations);
  ACF_TRY(gauges_create(pool, solver, &setup->physics, locations, points, expressions, count, &patch->gauges,
                        error));
  patch->gauges.inputs.positions = patch->positions;
  patch->gauges.inputs.locations = locations;
  patch->gauges.inputs.normals = patch->normals;
  patch->gauges.inputs.spacings = patch->spacings;
  return ACF_OK;
}

void patch_integrate(const Patch *patch, MPI_Comm comm, double *integrals) {
  for (int i = 0; i < patch->expression_count; i++) {
    integrals[i] = 0;
    for (int64_t n = 0; n < patch->count; n++) integrals[i] += patch->areas[n] * patch_values(patch, n)[i];
  }
  sum_over_ranks(comm, integrals, patch->expression_count);
}
