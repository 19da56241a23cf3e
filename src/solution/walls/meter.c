#include "src/solution/walls/meter.h"

#include "src/base/list.h"
#include "src/base/ranks.h"
#include "src/base/text.h"
#include "src/mesh/geometry/reference.h"
#include "src/mesh/mapping.h"

enum { FEWEST_FOR_THREADS = 4096 };
_Static_assert((int)LAW_MOST_SCALARS >= (int)CASE_MAX_SCALARS, "a point must hold every scalar");

typedef struct {
  int64_t key, source;
  int face;
} Found;

static bool is_wall(const Case *setup, int boundary) {
  return setup->system->viscosity && setup->boundaries[boundary].type->role == BOUNDARY_WALL &&
         touches_fluid(setup->mesh, boundary);
}

bool has_wall_shear(const Case *setup) {
  for (int i = 0; i < setup->boundary_count; i++)
    if (is_wall(setup, i)) return true;
  return false;
}

// Each reading exchanges the ranks' traces, so several walls share one reading of all boundaries.
static AcfStatus attach(ShearMeter *meter, AcfPool *pool, AcfError *error) {
  const Case *setup = meter->setup;
  int chosen = ACF_ALL_BOUNDARIES, walls = 0;
  ACF_NEW(pool, meter->motions, setup->boundary_count, error);
  for (int i = 0; i < setup->boundary_count; i++) {
    if (!is_wall(setup, i)) continue;
    chosen = walls++ ? ACF_ALL_BOUNDARIES : i;
    ACF_TRY(wall_motion_create(pool, setup, i, &meter->motions[i], error));
  }
  meter->table.scalars = "";
  meter->table.law_width = setup->models_walls * (1 + 2 * (setup->scalar_count - setup->flow_scalars));
  for (int s = setup->flow_scalars; s < setup->scalar_count; s++)
    NEW_TEXT(pool, meter->table.scalars, error, "%s%s\n", meter->table.scalars, setup->scalars[s].name);
  return acf_tractions_create(meter->solver, chosen, &meter->tractions, error);
}

// A Lobatto point on an edge lies on two faces, which its normal tells apart.
static int face_of(const Mesh *mesh, const AcfCrossing *crossing, const AcfTraction *traction) {
  const AcfLocation *at = &crossing->location;
  const AcfLink *links = mesh_links(mesh, at->shape, at->element);
  int best = 0;
  double most = -INFINITY;
  for (int face = 0; face < acf_topology(at->shape)->face_count; face++) {
    if (links[face].boundary != crossing->boundary ||
        reference_face_distance(at->shape, face, vector_from(at->reference, 3)) < -1e-9)
      continue;
    double place[2];
    MappedFacePoint mapped;
    mapping_reference_to_face(at->shape, face, at->reference, place);
    mesh_map_face_point(mesh, at->shape, at->element, face, place, &mapped);
    const double along = vector_dot(vector_from(mapped.normal, 3), vector_from(traction->area, 3));
    if (along <= most) continue;
    most = along;
    best = face;
  }
  return best;
}

static int compare_found(const void *a, const void *b) {
  const Found *first = a, *second = b;
  return first->key != second->key ? THREE_WAY(first->key, second->key)
                                   : THREE_WAY(first->source, second->source);
}

static AcfStatus lay_out(ShearMeter *meter, AcfPool *pool, const AcfTraction *tractions, int64_t count,
                         AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  const Mesh *mesh = meter->setup->mesh;
  const AcfCrossing *crossings = acf_tractions_crossings(meter->tractions);
  ShearTable *table = &meter->table;
  Found *found;
  ACF_NEW(&scratch, found, count, error);
  for (int64_t i = 0; i < count; i++) {
    if (!is_wall(meter->setup, crossings[i].boundary) || !is_wetted(mesh, &crossings[i])) continue;
    const AcfLocation *at = &crossings[i].location;
    const int face = face_of(mesh, &crossings[i], &tractions[i]);
    found[table->point_count++] = (Found){face_key(mesh, at->shape, at->element, face), i, face};
  }
  qsort(found, table->point_count, sizeof *found, compare_found);
  int64_t faces = 0;
  for (int64_t i = 0; i < table->point_count; i++) faces += i == 0 || found[i].key != found[i - 1].key;
  ACF_NEW(pool, table->faces, faces, error);
  ACF_NEW(pool, table->points, table->point_count, error);
  ACF_NEW(pool, meter->sources, table->point_count, error);
  for (int64_t i = 0; i < table->point_count; i++) {
    const int64_t source = meter->sources[i] = found[i].source;
    const AcfLocation *at = &crossings[source].location;
    if (i == 0 || found[i].key != found[i - 1].key)
      table->faces[table->face_count++] =
          (ShearFace){found[i].key, at->shape, found[i].face, 0, &table->points[i]};
    table->faces[table->face_count - 1].count++;
    mapping_reference_to_face(at->shape, found[i].face, at->reference, table->points[i].place);
    table->points[i].area = vector_length(vector_from(tractions[source].area, 3));
  }
  return ACF_OK;
}

static void measure(const ShearMeter *meter, const AcfTraction *traction, const AcfCrossing *crossing,
                    ShearPoint *point) {
  if (point->area == 0) return;
  const double per_area = 1 / point->area, time = acf_solver_clock(meter->solver)->time;
  const Vector normal = vector_scaled(per_area, vector_from(traction->area, 3));
  const Vector stress =
      vector_scaled(per_area, wall_friction(&meter->motions[crossing->boundary], traction, crossing, time));
  point->shear = vector_step(stress, -vector_dot(stress, normal), normal);
  point->magnitude = vector_length(point->shear);
  if (!meter->setup->boundaries[crossing->boundary].is_modelled) return;
  double *law = point->law;
  law[LAW_ACTS] = 1;
  for (int s = meter->setup->flow_scalars; s < meter->setup->scalar_count; s++, law += 2) {
    const int other = case_scalar_variable(meter->setup, s) - 1 - meter->setup->physics.dimensions;
    law[LAW_VALUE] = crossing->values[other];
    law[LAW_FLUX] = per_area * (crossing->carrier * crossing->values[other] - crossing->others[other]);
  }
}

AcfStatus shear_meter_read(ShearMeter *meter, AcfPool *pool, const Case *setup, AcfSolver *solver,
                           AcfError *error) {
  MPI_Comm comm = setup->mesh->partition.comm;
  const bool is_new = !meter->solver;
  if (is_new) {
    *meter = (ShearMeter){.setup = setup, .solver = solver};
    ACF_TRY(ranks_agree(comm, attach(meter, pool, error), error));
  }
  const AcfTraction *tractions;
  int64_t count;
  ACF_TRY(ranks_agree(comm, acf_tractions_read(meter->tractions, &tractions, &count, error), error));
  if (is_new) ACF_TRY(ranks_agree(comm, lay_out(meter, pool, tractions, count, error), error));
  const AcfCrossing *crossings = acf_tractions_crossings(meter->tractions);
#pragma omp parallel for if (meter->table.point_count >= FEWEST_FOR_THREADS)
  for (int64_t i = 0; i < meter->table.point_count; i++) {
    const int64_t source = meter->sources[i];
    measure(meter, &tractions[source], &crossings[source], &meter->table.points[i]);
  }
  return ACF_OK;
}
