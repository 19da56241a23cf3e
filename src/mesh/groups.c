// Which of a mesh's named faces are boundaries, and under which of their names.
#include <inttypes.h>
#include <stdio.h>
#include <strings.h>

#include "src/base/ranks.h"
#include "src/mesh/boundary_faces.h"
#include "src/mesh/facets.h"
#include "src/mesh/regions.h"

typedef struct {
  int count;
  const MeshName *names;
  const int64_t *face_counts;
  int asked_count;
  const char *const *asked;  // The groups that a case has conditions for
} GroupList;

typedef struct {
  bool bounds;  // Its faces are a boundary
  bool wanted;  // One of its groups is asked for, or is a boundary elsewhere
  char group[MESH_MAX_NAME];
} GroupChoice;

typedef struct {
  AcfLink *link, original;  // The second has the index of its name
} NamedFace;

struct MeshGroups {
  MeshName *names;
  int64_t *face_counts;  // [name], over all ranks
  GroupChoice *choices;
  NamedFace *faces;  // The rank's, in its share_pool
  size_t count;
};

typedef enum { UNWANTED, NEEDED, ASKED } Claim;

static int64_t faces_in(const GroupList *list, const char *group) {
  int64_t total = 0;
  for (int n = 0; n < list->count; n++)
    if (includes_group(list->names[n].text, group)) total += list->face_counts[n];
  return total;
}

// Letter case counts only where it tells two groups apart. A group is needed if it has outer faces to itself.
static Claim claim_of(const GroupList *list, const char *group) {
  for (int i = 0; i < list->asked_count; i++) {
    const char *name = list->asked[i];
    if (!strcmp(name, group) || (!strcasecmp(name, group) && !faces_in(list, name))) return ASKED;
  }
  for (int n = 0; n < list->count; n++)
    if (!list->names[n].seam && !strcmp(list->names[n].text, group)) return NEEDED;
  return UNWANTED;
}

// Of groups with equal claims, the smallest says most about a face.
static AcfStatus choose_group(const GroupList *list, const MeshName *name, GroupChoice *choice,
                              AcfError *error) {
  const char *rest = next_group(name->text, choice->group);
  Claim best = claim_of(list, choice->group);
  while (*rest) {
    char other[MESH_MAX_NAME];
    rest = next_group(rest, other);
    const Claim claim = claim_of(list, other);
    if (claim == ASKED && best == ASKED)
      return ACF_FAIL(
          error, ACF_BAD_INPUT,
          "some faces are in both the groups \"%s\" and \"%s\", and can be only one boundary; name "
          "one of the two, or take the faces out of the other",
          choice->group, other);
    if (claim < best || (claim == best && faces_in(list, other) >= faces_in(list, choice->group))) continue;
    best = claim;
    memcpy(choice->group, other, sizeof other);
  }
  choice->wanted = best != UNWANTED;
  return ACF_OK;
}

// Fills choices[name]. Refuses faces that are in two of the groups asked for.
static AcfStatus groups_choose(const GroupList *list, GroupChoice *choices, AcfError *error) {
  for (int n = 0; n < list->count; n++) ACF_TRY(choose_group(list, &list->names[n], &choices[n], error));
  for (int n = 0; n < list->count; n++) {
    const int seam = list->names[n].seam;
    choices[n].bounds = !seam || choices[n].wanted;
    for (int other = 0; seam > 0 && other < list->count; other++)
      choices[n].bounds |= list->names[other].seam == seam && choices[other].wanted;
  }
  return ACF_OK;
}

// Adds so many of a name's faces to the entry of its chosen group, and returns that entry's index.
static int16_t enter(const struct MeshGroups *groups, int name, int64_t faces, MeshBoundary *list,
                     int *count) {
  const char *text = groups->choices[name].group;
  int16_t index = 0;
  while (index < *count && strcmp(list[index].name, text) != 0) index++;
  if (index == *count) {
    list[(*count)++] = (MeshBoundary){.material = MESH_FLUID, .across = MESH_FLUID};
    memcpy(list[index].name, text, strlen(text));
  }
  list[index].face_count += faces;
  if (groups->names[name].seam == MESH_SHEET) list[index].inner_count += faces;
  return index;
}

static AcfStatus collect_named_faces(Mesh *mesh, AcfError *error) {
  struct MeshGroups *groups = mesh->groups;
  groups->count = 0;
  for (FaceCursor at = {.face = -1}; next_boundary_face(mesh, &at);) groups->count++;
  RANKS_NEW(mesh->partition.comm, &mesh->share_pool, groups->faces, groups->count, error);
  NamedFace *next = groups->faces;
  for (FaceCursor at = {.face = -1}; next_boundary_face(mesh, &at);) {
    AcfLink *link = mesh_links(mesh, at.shape, at.element) + at.face;
    *next++ = (NamedFace){link, *link};
  }
  return ACF_OK;
}

static void lay_named_faces(Mesh *mesh) {
  const struct MeshGroups *groups = mesh->groups;
  AcfPartition *partition = &mesh->partition;
  int16_t indices[MESH_MAX_BOUNDARIES];
  int64_t periodic_sides = mesh->outline.periodic_sides;
  partition->boundary_count = 0;
  for (int n = 0; n < mesh->outline.name_count; n++) {
    indices[n] = -1;
    if (!groups->choices[n].bounds) continue;
    indices[n] = enter(groups, n, groups->face_counts[n], mesh->boundaries, &partition->boundary_count);
    if (groups->names[n].seam > 0) periodic_sides -= groups->face_counts[n];
  }
  mesh->periodic_face_count = periodic_sides / 2;
  const int rank = rank_in(partition->comm);
  for (size_t i = 0; i < groups->count; i++) {
    const NamedFace *face = &groups->faces[i];
    const int16_t index = indices[face->original.boundary];
    if (index >= 0) *face->link = (AcfLink){.element = -1, .rank = rank};
    face->link->boundary = index;
  }
}

static void list_sheets(Mesh *mesh) {
  const struct MeshGroups *groups = mesh->groups;
  int64_t open[MESH_MAX_BOUNDARIES] = {0};
  for (size_t i = 0; i < groups->count; i++)
    open[groups->faces[i].original.boundary] += groups->faces[i].link->boundary < 0;
  MPI_Allreduce(MPI_IN_PLACE, open, mesh->outline.name_count, MPI_INT64_T, MPI_SUM, mesh->partition.comm);
  mesh->sheet_count = 0;
  for (int n = 0; n < mesh->outline.name_count; n++)
    if (open[n] && groups->names[n].seam == MESH_SHEET)
      enter(groups, n, open[n], mesh->sheets, &mesh->sheet_count);
}

static void find_axis(Mesh *mesh) {
  AcfPartition *partition = &mesh->partition;
  bool rotates = false;
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++) {
    const AcfElements *elements = &partition->elements[shape];
    const double *angles = partition->angles[shape];
    for (int64_t i = 0; angles && i < elements->count * acf_topology(shape)->face_count; i++)
      rotates |= angles[i] != 0 && elements->links[i].element >= 0;
  }
  MPI_Allreduce(MPI_IN_PLACE, &rotates, 1, MPI_C_BOOL, MPI_LOR, partition->comm);
  partition->axis = rotates ? mesh->outline.axis : (AcfAxis){0};
}

void mesh_lift_boundaries(Mesh *mesh) {
  struct MeshGroups *groups = mesh->groups;
  for (FaceCursor at = {.face = -1}; next_boundary_face(mesh, &at);)
    mesh_links(mesh, at.shape, at.element)[at.face].boundary = -1;
  for (size_t i = 0; i < groups->count; i++) *groups->faces[i].link = groups->faces[i].original;
}

static AcfStatus lay_boundaries(Mesh *mesh, AcfError *error) {
  lay_named_faces(mesh);
  if (mesh->solid_count > 0) ACF_TRY(regions_lay_joints(mesh, error));
  list_sheets(mesh);
  find_axis(mesh);
  return ACF_OK;
}

AcfStatus mesh_lay_boundaries(Mesh *mesh, AcfError *error) {
  ACF_TRY(collect_named_faces(mesh, error));
  return lay_boundaries(mesh, error);
}

static AcfStatus choose_groups(Mesh *mesh, const char *const *asked, int count, AcfError *error) {
  const struct MeshGroups *groups = mesh->groups;
  const GroupList list = {mesh->outline.name_count, groups->names, groups->face_counts, count, asked};
  if (groups_choose(&list, groups->choices, error) == ACF_OK) return ACF_OK;
  acf_error_prefix(error, "%s: ", mesh->path);
  return ACF_BAD_INPUT;
}

AcfStatus mesh_select_boundaries(Mesh *mesh, const char *const *asked, int count, AcfError *error) {
  ACF_TRY(choose_groups(mesh, asked, count, error));
  mesh_lift_boundaries(mesh);
  ACF_TRY(lay_boundaries(mesh, error));
  return mesh_find_facets(mesh, error);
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

static void count_named_faces(Mesh *mesh) {
  struct MeshGroups *groups = mesh->groups;
  for (FaceCursor at = {.face = -1}; next_boundary_face(mesh, &at);) groups->face_counts[at.boundary]++;
  MPI_Allreduce(MPI_IN_PLACE, groups->face_counts, mesh->outline.name_count, MPI_INT64_T, MPI_SUM,
                mesh->partition.comm);
}

static AcfStatus take_names(Mesh *mesh, const MeshName *names, AcfError *error) {
  AcfPool *pool = &mesh->pool;
  const int count = mesh->outline.name_count;
  ACF_NEW(pool, mesh->boundaries, count, error);
  ACF_NEW(pool, mesh->sheets, count, error);
  ACF_NEW(pool, mesh->groups, 1, error);
  ACF_NEW(pool, mesh->groups->names, count, error);
  ACF_NEW(pool, mesh->groups->face_counts, count, error);
  ACF_NEW(pool, mesh->groups->choices, count, error);
  memcpy(mesh->groups->names, names, count * sizeof *names);
  return ACF_OK;
}

AcfStatus mesh_finish(Mesh *mesh, const MeshName *names, const MeshRegion *regions, AcfError *error) {
  MPI_Comm comm = mesh->partition.comm;
  ACF_TRY(ranks_agree(comm, take_names(mesh, names, error), error));
  ACF_TRY(ranks_agree(comm, regions_take(mesh, regions, error), error));
  count_named_faces(mesh);
  snprintf(mesh->fingerprint, sizeof mesh->fingerprint, "%016" PRIx64, mesh->outline.fingerprint);
  find_bounding_box(mesh);
  ACF_TRY(choose_groups(mesh, NULL, 0, error));
  return mesh_lay_boundaries(mesh, error);
}
