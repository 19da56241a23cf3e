// From physical groups to boundaries, seams and sheets.
#include "src/mesh/connect/serial_mesh.h"

typedef struct {
  Vector centre, normal;  // The normal is outward and of unit length
  double radius;
} Disc;

static Disc disc_around(const SerialMesh *mesh, Face face) {
  Vector corners[4];
  const int count = serial_face_corners(mesh, face, corners);
  Disc disc = {vector_mean(corners, count), serial_face_normal(mesh, face), 0};
  for (int j = 0; j < count; j++) disc.radius = fmax(disc.radius, vector_distance(corners[j], disc.centre));
  return disc;
}

static bool is_loose(const SerialMesh *mesh, Face face) {
  const AcfLink *link = serial_link(mesh, face);
  return link->element < 0 && link->boundary < 0;
}

// A loose face that lies against this one, or NULL; *coincident tells whether the two are the same in all but
// their node numbers.
static const Face *find_facing(const SerialMesh *mesh, Face face, bool *coincident) {
  const Disc own = disc_around(mesh, face);
  const Face *nearest = NULL;
  double least = INFINITY;
  for (size_t i = 0; i < mesh->outer_faces.count; i++) {
    if (!is_loose(mesh, mesh->outer_faces.items[i])) continue;
    const Disc other = disc_around(mesh, mesh->outer_faces.items[i]);
    const Vector gap = vector_difference(other.centre, own.centre);
    const double distance = vector_length(gap), radius = fmax(own.radius, other.radius);
    const bool faces_it =
        vector_dot(own.normal, other.normal) < -0.9 && fabs(vector_dot(gap, own.normal)) < 0.1 * radius;
    if (!faces_it || distance >= fmin(radius, least)) continue;
    least = distance;
    nearest = &mesh->outer_faces.items[i];
    *coincident = distance + fabs(own.radius - other.radius) < 1e-4 * radius;
  }
  return nearest;
}

static AcfStatus refuse_loose_faces(const SerialMesh *mesh, AcfError *error) {
  const Face *face = NULL;
  size_t count = 0;
  for (size_t i = 0; i < mesh->outer_faces.count; i++)
    if (is_loose(mesh, mesh->outer_faces.items[i]) && count++ == 0) face = &mesh->outer_faces.items[i];
  if (!face) return ACF_OK;
  if (mesh->file.lost_groups)
    return ACF_FAIL(error, ACF_BAD_INPUT,
                    "it names physical groups, but no element is in one. Format 2.2 loses them with "
                    "Mesh.SaveAll = 1 (-save_all); save it without that, or in format 4.1");
  bool coincident = false;
  const Face *facing = find_facing(mesh, *face, &coincident);
  if (!facing)
    return ACF_FAIL(error, ACF_BAD_INPUT,
                    "%s has no neighbour and no boundary (%zu such face%s); put every outer %s in a named "
                    "Physical %s, periodic ones too",
                    serial_describe_face(mesh, *face).text, count, count == 1 ? "" : "s",
                    mesh->outline.dimensions == 2 ? "curve" : "surface",
                    mesh->outline.dimensions == 2 ? "Curve" : "Surface");
  return ACF_FAIL(error, ACF_BAD_INPUT,
                  "%s is a hanging face, with no neighbour and no boundary: it touches %s, but %s",
                  serial_describe_face(mesh, *face).text, serial_describe_element(mesh, facing->element).text,
                  coincident ? "the two have duplicate nodes; merge them with Gmsh's Coherence Mesh"
                             : "the two do not share a whole face; the mesh must be conforming");
}

typedef struct {
  int family;  // Another group whose faces are paired with this one's, or itself
  bool used, has_unpaired_face;
} GroupUse;

static int find_family(const GroupUse *uses, int group) {
  while (uses[group].family != group) group = uses[group].family;
  return group;
}

static AcfLink *link_back(const SerialMesh *mesh, const AcfLink *link) {
  return serial_link(mesh, (Face){link->element, link->face});
}

// Afterwards each `family` is the lowest group of its family, whose has_unpaired_face speaks for all.
static void find_families(SerialMesh *mesh, GroupUse *uses) {
  for (int g = 0; g < (int)mesh->groups.count; g++) uses[g].family = g;
  for (size_t i = 0; i < mesh->outer_faces.count; i++) {
    AcfLink *link = serial_link(mesh, mesh->outer_faces.items[i]);
    if (link->element >= 0 && link_back(mesh, link)->boundary < 0) link->boundary = -1;
    if (link->boundary < 0) continue;
    uses[link->boundary].used = true;
    if (link->element < 0) {
      uses[link->boundary].has_unpaired_face = true;
      continue;
    }
    const int a = find_family(uses, link->boundary), b = find_family(uses, link_back(mesh, link)->boundary);
    uses[a > b ? a : b].family = a > b ? b : a;
  }
  for (size_t i = 0; i < mesh->inner_faces.count; i++)
    uses[serial_link(mesh, mesh->inner_faces.items[i])->boundary].used = true;
  for (int g = 0; g < (int)mesh->groups.count; g++) {
    uses[g].family = find_family(uses, g);
    uses[uses[g].family].has_unpaired_face |= uses[g].has_unpaired_face;
  }
}

static int compare_names(const void *first, const void *second) {
  const MeshName *a = first, *b = second;
  const int kind = THREE_WAY((unsigned)THREE_WAY(a->seam, 0), (unsigned)THREE_WAY(b->seam, 0));
  return kind ? kind : strcmp(a->text, b->text);
}

// A group that needs a boundary condition anyway gets it on all its faces, so its family is no seam.
static MeshName name_of(const SerialMesh *mesh, const GroupUse *uses, size_t group) {
  MeshName name = {.seam = uses[uses[group].family].has_unpaired_face ? 0 : uses[group].family + 1};
  if (mesh->groups.items[group].is_inner) name.seam = MESH_SHEET;
  memcpy(name.text, mesh->groups.items[group].name, strlen(mesh->groups.items[group].name));
  return name;
}

static void rename_link(const SerialMesh *mesh, const GroupUse *uses, AcfLink *link) {
  if (link->boundary < 0) return;
  const MeshName name = name_of(mesh, uses, link->boundary);
  const MeshName *found = bsearch(&name, mesh->names, mesh->outline.name_count, sizeof name, compare_names);
  link->boundary = (int16_t)(found - mesh->names);
  if (!name.seam) *link = (AcfLink){.element = -1, .boundary = link->boundary};
}

AcfStatus serial_name_boundaries(SerialMesh *mesh, AcfError *error) {
  ACF_TRY(refuse_loose_faces(mesh, error));
  ACF_SCOPED_POOL(scratch);
  GroupUse *uses;
  ACF_NEW(&scratch, uses, mesh->groups.count, error);
  ACF_NEW(&mesh->pool, mesh->names, mesh->groups.count, error);
  find_families(mesh, uses);
  size_t count = 0;
  for (size_t g = 0; g < mesh->groups.count; g++)
    if (uses[g].used) mesh->names[count++] = name_of(mesh, uses, g);
  qsort(mesh->names, count, sizeof *mesh->names, compare_names);
  mesh->outline.name_count = (int)count;
  for (size_t i = 0; i < mesh->outer_faces.count; i++) {
    AcfLink *link = serial_link(mesh, mesh->outer_faces.items[i]);
    rename_link(mesh, uses, link);
    mesh->outline.periodic_sides += link->element >= 0;
  }
  for (size_t i = 0; i < mesh->inner_faces.count; i++)
    rename_link(mesh, uses, serial_link(mesh, mesh->inner_faces.items[i]));
  return ACF_OK;
}
