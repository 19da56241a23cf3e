#include "src/post/wall_faces.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/list.h"
#include "src/base/ranks.h"

void wall_part_merge(WallPart *part, const WallPart *other) {
  part->area += other->area;
  for (int i = 0; part->area > 0 && i < WALL_WIDTH; i++)
    part->means[i] += (other->means[i] - part->means[i]) * (other->area / part->area);
}

void wall_part_add(WallPart *part, const Snapshot *snapshot, const FaceCursor *face,
                   const MappedFacePoint *point, double weight) {
  ProbeRoom room;
  const Probe probe = probe_anywhere(snapshot, face->shape, face->element, point->reference, room);
  const WallStress stress = probe_wall_stress(&probe, face->face, point);
  const Fluid fluid = probe_is_modelled(&probe, face->face) ? snapshot->fluid : probe_fluid(&probe);
  WallPart own = {.area = weight * point->area *
                          acf_circumference(&snapshot->mesh->partition, point->position[1])};
  memcpy(own.means + WALL_POSITION, point->position, sizeof point->position);
  memcpy(own.means + WALL_SHEAR, &stress.shear, sizeof stress.shear);
  own.means[WALL_MAGNITUDE] = stress.magnitude;
  own.means[WALL_OSI] = wall_stress_osi(&stress);
  own.means[WALL_PRESSURE] = snapshot->pressure < 0 ? NAN : probe_reading(&probe, snapshot->pressure);
  own.means[WALL_DENSITY] = snapshot->density < 0 ? fluid.density : probe_value(&probe, snapshot->density);
  own.means[WALL_VISCOSITY] = fluid.newtonian ? fluid.density * fluid.viscosity : NAN;
  own.means[WALL_HEIGHT] = mapping_first_height(probe.shape, &probe.mapped, point->reference, point->normal,
                                                snapshot->points[probe.shape], probe.node_count);
  for (int s = 0; s < snapshot->scalar_count; s++) {
    const WallScalar scalar = probe_wall_scalar(&probe, s, face->face, point);
    own.means[WALL_FLUXES + s] = scalar.flux, own.means[WALL_SCALARS + s] = scalar.value;
  }
  wall_part_merge(part, &own);
}

double wall_friction_velocity(const WallPart *part) {
  return sqrt(vector_length(vector_from(part->means + WALL_SHEAR, 3)) / part->means[WALL_DENSITY]);
}

double wall_first_y_plus(const WallPart *part) {
  const double *means = part->means;
  if (means[WALL_VISCOSITY] <= 0) return 0;
  return means[WALL_HEIGHT] * wall_friction_velocity(part) * means[WALL_DENSITY] / means[WALL_VISCOSITY];
}

static bool has_own_shear(const Snapshot *snapshot, int boundary) {
  bool has_all = true;
  for (FaceCursor at = {.face = -1}; has_all && next_boundary_face(snapshot->mesh, &at);)
    has_all = at.boundary != boundary || mesh_material(snapshot->mesh, at.shape, at.element) != MESH_FLUID ||
              shear_table_find(&snapshot->walls.table,
                               face_key(snapshot->mesh, at.shape, at.element, at.face)) >= 0;
  MPI_Allreduce(MPI_IN_PLACE, &has_all, 1, MPI_C_BOOL, MPI_LAND, snapshot->mesh->partition.comm);
  return has_all;
}

static AcfStatus require_stress(const Snapshot *snapshot, const char *path, AcfError *error) {
  static const char *const names[] = {"p", "u", "v", "w"};
  for (int i = 0; i < 4 && i <= snapshot->components; i++)
    if (snapshot_find(snapshot, names[i]) < 0) return snapshot_lacks(snapshot, path, names[i], error);
  if (snapshot->fluid.newtonian) return ACF_OK;
  return ACF_FAIL(error, ACF_BAD_INPUT,
                  "%s is of a system with a stress of its own, or lacks the fields of its viscosity; the "
                  "fluidforce plugin gives the force on a wall",
                  path);
}

static void sample_faces(const Snapshot *snapshot, int boundary, WallFace *face) {
  const Mesh *mesh = snapshot->mesh;
  FaceRule rules[FACE_KIND_COUNT];
  for (int kind = 0; kind < FACE_KIND_COUNT; kind++)
    quadrature_on_face(2 + kind, snapshot->order + 4, &rules[kind]);
  for (FaceCursor at = {.face = -1}; next_boundary_face(mesh, &at);) {
    if (at.boundary != boundary) continue;
    const FaceRule *rule = &rules[face_vertex_count(&at) - 2];
    face->key = face_key(mesh, at.shape, at.element, at.face);
    for (int n = 0; n < rule->count; n++) {
      MappedFacePoint point;
      mesh_map_face_point(mesh, at.shape, at.element, at.face, rule->points[n], &point);
      wall_part_add(&face->part, snapshot, &at, &point, rule->weights[n]);
    }
    face++;
  }
}

AcfStatus wall_faces_gather(AcfPool *pool, const Snapshot *snapshot, const char *path, int boundary,
                            WallFace **faces, int *count, AcfError *error) {
  MPI_Comm comm = snapshot->mesh->partition.comm;
  if (!has_own_shear(snapshot, boundary)) ACF_TRY(require_stress(snapshot, path, error));
  const int64_t own = boundary_own_count(snapshot->mesh, boundary);
  RANKS_NEW(comm, pool, *faces, own, error);
  sample_faces(snapshot, boundary, *faces);
  Parcel all;
  ACF_TRY(ranks_send(comm, pool, (Parcel){*faces, own, sizeof **faces}, NULL, &all, error));
  qsort(all.items, (size_t)all.count, all.size, compare_int64);
  *faces = all.items;
  *count = (int)all.count;
  return ACF_OK;
}
