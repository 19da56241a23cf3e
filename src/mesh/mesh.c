#include "src/mesh/mesh.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "src/base/list.h"
#include "src/base/ranks.h"

typedef struct {
  AcfLink *link;
  int name;
} SeamFace;

struct MeshSeams {
  int name_count;
  MeshName *names;       // Of boundaries too; `seam` becomes 0 once a name is a boundary
  int64_t *face_counts;  // [name], over all ranks
  LIST_OF(SeamFace) faces;
};

AcfStatus mesh_check_ranks(const Mesh *mesh, const MeshOutline *outline, AcfError *error) {
  const int size = rank_count(mesh->partition.comm);
  const int64_t count = outline_count(outline);
  if (size <= count) return ACF_OK;
  return ACF_FAIL(error, ACF_BAD_INPUT,
                  "%s: more ranks (%d) than elements (%" PRId64 "); use fewer ranks or a finer mesh",
                  mesh->path, size, count);
}

AcfStatus mesh_allocate(Mesh *mesh, const MeshOutline *outline, const int64_t *counts, AcfError *error) {
  AcfPool *pool = &mesh->pool;
  mesh->partition.dimensions = outline->dimensions;
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++) {
    AcfElements *elements = &mesh->partition.elements[shape];
    *elements = (AcfElements){.global_count = outline->counts[shape],
                              .global_first = mesh->element_count,
                              .count = counts[shape],
                              .geometry_order = outline->geometry_orders[shape]};
    mesh->element_count += elements->global_count;
    ACF_NEW(pool, elements->numbers, elements->count, error);
    ACF_NEW(pool, mesh->tags[shape], elements->count, error);
    ACF_NEW(pool, elements->nodes, elements->count * outline_node_values(outline, shape), error);
    ACF_NEW(pool, elements->links, elements->count * acf_topology(shape)->face_count, error);
    if (elements->global_count > 0)
      ACF_TRY(acf_basis_create(pool, shape, elements->geometry_order, NULL, &mesh->bases[shape], error));
  }
  ACF_NEW(pool, mesh->boundaries, outline->name_count, error);
  ACF_NEW(pool, mesh->seams, 1, error);
  ACF_NEW(pool, mesh->seams->names, outline->name_count, error);
  ACF_NEW(pool, mesh->seams->face_counts, outline->name_count, error);
  return ACF_OK;
}

static void find_bounding_box(Mesh *mesh) {
  const int dimensions = mesh->partition.dimensions;
  Box box = box_empty();
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++) {
    const AcfElements *elements = &mesh->partition.elements[shape];
    const int64_t count = elements->count * acf_node_count(shape, elements->geometry_order);
    for (int64_t n = 0; n < count; n++)
      box_include(&box, vector_from(elements->nodes + n * dimensions, dimensions));
  }
  MPI_Allreduce(box.lower.x, mesh->lower, 3, MPI_DOUBLE, MPI_MIN, mesh->partition.comm);
  MPI_Allreduce(box.upper.x, mesh->upper, 3, MPI_DOUBLE, MPI_MAX, mesh->partition.comm);
}

// Counts the rank's faces of each name, and moves the names of seams from the links to seams->faces.
static AcfStatus collect_named_faces(Mesh *mesh, AcfError *error) {
  struct MeshSeams *seams = mesh->seams;
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++) {
    const AcfElements *elements = &mesh->partition.elements[shape];
    for (int64_t i = elements->count * acf_topology(shape)->face_count - 1; i >= 0; i--) {
      AcfLink *link = &elements->links[i];
      if (link->boundary >= 0) seams->face_counts[link->boundary]++;
      if (link->boundary < 0 || link->element < 0) continue;
      if (!LIST_APPEND(seams->faces, (SeamFace){link, link->boundary}))
        return ACF_FAIL(error, ACF_FAILED, "out of memory");
      link->boundary = -1;
    }
  }
  return ACF_OK;
}

static int16_t add_boundary(Mesh *mesh, int name) {
  MeshBoundary *boundary = &mesh->boundaries[mesh->partition.boundary_count];
  memcpy(boundary->name, mesh->seams->names[name].text, sizeof boundary->name);
  boundary->face_count = mesh->seams->face_counts[name];
  return (int16_t)mesh->partition.boundary_count++;
}

AcfStatus mesh_finish(Mesh *mesh, const MeshOutline *outline, const MeshName *names, AcfError *error) {
  MPI_Comm comm = mesh->partition.comm;
  struct MeshSeams *seams = mesh->seams;
  seams->name_count = outline->name_count;
  memcpy(seams->names, names, outline->name_count * sizeof *names);
  ACF_TRY(acf_agree(comm, collect_named_faces(mesh, error), error));
  MPI_Allreduce(MPI_IN_PLACE, seams->face_counts, seams->name_count, MPI_INT64_T, MPI_SUM, comm);
  for (int name = 0; name < seams->name_count && !names[name].seam; name++) add_boundary(mesh, name);
  mesh->periodic_face_count = outline->periodic_sides / 2;
  snprintf(mesh->fingerprint, sizeof mesh->fingerprint, "%016" PRIx64, outline->fingerprint);
  find_bounding_box(mesh);
  return ACF_OK;
}

void mesh_destroy(Mesh *mesh) {
  if (!mesh) return;
  if (mesh->seams) LIST_FREE(mesh->seams->faces);
  acf_pool_release(&mesh->pool);
  free(mesh);
}

int mesh_find_boundary(const Mesh *mesh, const char *name) {
  int found = -1;
  for (int b = 0; b < mesh->partition.boundary_count; b++) {
    if (!strcmp(mesh->boundaries[b].name, name)) return b;
    if (found < 0 && !strcasecmp(mesh->boundaries[b].name, name)) found = b;
  }
  return found;
}

bool mesh_open_seam(Mesh *mesh, const char *name) {
  struct MeshSeams *seams = mesh->seams;
  int seam = 0;
  for (int n = 0; !seam && n < seams->name_count; n++)
    if (!strcasecmp(seams->names[n].text, name)) seam = seams->names[n].seam;
  if (!seam || mesh_find_boundary(mesh, name) >= 0) return false;
  int64_t sides = 0;
  for (int n = 0; n < seams->name_count; n++) {
    if (seams->names[n].seam != seam) continue;
    seams->names[n].seam = 0;
    sides += seams->face_counts[n];
    const AcfLink boundary = {
        .element = -1, .rank = rank_in(mesh->partition.comm), .boundary = add_boundary(mesh, n)};
    for (size_t i = 0; i < seams->faces.count; i++)
      if (seams->faces.items[i].name == n) *seams->faces.items[i].link = boundary;
  }
  mesh->periodic_face_count -= sides / 2;
  return true;
}
