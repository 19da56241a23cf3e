// From physical groups to boundaries and seams.
#include <stdlib.h>

#include "src/mesh/connect/serial_mesh.h"

typedef struct {
  Vector centre, normal;  // The normal is outward and of unit length
  double radius;
} Disc;

static Disc disc_around(const WholeMesh *whole, Face face) {
  Vector corners[4];
  const int count = whole_face_corners(whole, face, corners);
  const Vector normal = face_normal(corners, count);
  const double sign = reference_face_sign(whole_shape(whole, face.element), face.face);
  Disc disc = {vector_mean(corners, count), vector_scaled(sign / vector_length(normal), normal), 0};
  for (int j = 0; j < count; j++) disc.radius = fmax(disc.radius, vector_distance(corners[j], disc.centre));
  return disc;
}

static bool is_loose(const WholeMesh *whole, Face face) {
  const AcfLink *link = whole_link(whole, face);
  return link->element < 0 && link->boundary < 0;
}

// A loose face that lies against this one, or NULL; *coincident tells whether the two are the same in all but
// their node numbers.
static const Face *find_facing(const WholeMesh *whole, Face face, bool *coincident) {
  const Disc own = disc_around(whole, face);
  const Face *nearest = NULL;
  double least = INFINITY;
  for (size_t i = 0; i < whole->outer_faces.count; i++) {
    if (!is_loose(whole, whole->outer_faces.items[i])) continue;
    const Disc other = disc_around(whole, whole->outer_faces.items[i]);
    const Vector gap = vector_difference(other.centre, own.centre);
    const double distance = vector_length(gap), radius = fmax(own.radius, other.radius);
    const bool faces_it =
        vector_dot(own.normal, other.normal) < -0.9 && fabs(vector_dot(gap, own.normal)) < 0.1 * radius;
    if (!faces_it || distance >= fmin(radius, least)) continue;
    least = distance;
    nearest = &whole->outer_faces.items[i];
    *coincident = distance + fabs(own.radius - other.radius) < 1e-4 * radius;
  }
  return nearest;
}

static AcfStatus refuse_loose_faces(const WholeMesh *whole, AcfError *error) {
  const Face *face = NULL;
  size_t count = 0;
  for (size_t i = 0; i < whole->outer_faces.count; i++)
    if (is_loose(whole, whole->outer_faces.items[i]) && count++ == 0) face = &whole->outer_faces.items[i];
  if (!face) return ACF_OK;
  bool coincident = false;
  const Face *facing = find_facing(whole, *face, &coincident);
  if (!facing)
    return ACF_FAIL(error, ACF_BAD_INPUT,
                    "%s has no neighbour and no boundary (%zu such face%s); put every outer %s in a named "
                    "Physical %s, periodic ones too",
                    whole_describe_face(whole, *face).text, count, count == 1 ? "" : "s",
                    whole->outline.dimensions == 2 ? "curve" : "surface",
                    whole->outline.dimensions == 2 ? "Curve" : "Surface");
  return ACF_FAIL(error, ACF_BAD_INPUT,
                  "%s is a hanging face, with no neighbour and no boundary: it touches %s, but %s",
                  whole_describe_face(whole, *face).text, whole_describe_element(whole, facing->element).text,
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

static AcfLink *link_back(const WholeMesh *whole, const AcfLink *link) {
  return whole_link(whole, (Face){link->element, link->face});
}

// Afterwards each `family` is the lowest group of its family, whose has_unpaired_face speaks for all.
static void find_families(WholeMesh *whole, GroupUse *uses) {
  for (int g = 0; g < (int)whole->groups.count; g++) uses[g].family = g;
  for (size_t i = 0; i < whole->outer_faces.count; i++) {
    AcfLink *link = whole_link(whole, whole->outer_faces.items[i]);
    if (link->element >= 0 && link_back(whole, link)->boundary < 0) link->boundary = -1;
    if (link->boundary < 0) continue;
    uses[link->boundary].used = true;
    if (link->element < 0) {
      uses[link->boundary].has_unpaired_face = true;
      continue;
    }
    const int a = find_family(uses, link->boundary), b = find_family(uses, link_back(whole, link)->boundary);
    uses[a > b ? a : b].family = a > b ? b : a;
  }
  for (int g = 0; g < (int)whole->groups.count; g++) {
    uses[g].family = find_family(uses, g);
    uses[uses[g].family].has_unpaired_face |= uses[g].has_unpaired_face;
  }
}

static int compare_names(const void *first, const void *second) {
  const MeshName *a = first, *b = second;
  return !a->seam == !b->seam ? strcmp(a->text, b->text) : THREE_WAY(a->seam, b->seam);
}

// A group that needs a boundary condition anyway gets it on all its faces, so its family is no seam.
static MeshName name_of(const WholeMesh *whole, const GroupUse *uses, size_t group) {
  MeshName name = {.seam = uses[uses[group].family].has_unpaired_face ? 0 : uses[group].family + 1};
  memcpy(name.text, whole->groups.items[group].name, strlen(whole->groups.items[group].name));
  return name;
}

AcfStatus whole_name_boundaries(WholeMesh *whole, AcfError *error) {
  ACF_TRY(refuse_loose_faces(whole, error));
  ACF_SCOPED_POOL(scratch);
  GroupUse *uses;
  ACF_NEW(&scratch, uses, whole->groups.count, error);
  ACF_NEW(&whole->pool, whole->names, whole->groups.count, error);
  find_families(whole, uses);
  size_t count = 0;
  for (size_t g = 0; g < whole->groups.count; g++)
    if (uses[g].used) whole->names[count++] = name_of(whole, uses, g);
  qsort(whole->names, count, sizeof *whole->names, compare_names);
  whole->outline.name_count = (int)count;
  for (size_t i = 0; i < whole->outer_faces.count; i++) {
    AcfLink *link = whole_link(whole, whole->outer_faces.items[i]);
    if (link->boundary >= 0) {
      const MeshName name = name_of(whole, uses, link->boundary);
      const MeshName *found = bsearch(&name, whole->names, count, sizeof name, compare_names);
      link->boundary = (int16_t)(found - whole->names);
      if (!name.seam) *link = (AcfLink){.element = -1, .boundary = link->boundary};
    }
    whole->outline.periodic_sides += link->element >= 0;
  }
  return ACF_OK;
}
