// Names and $Periodic each give two sets of faces, which are then matched by their geometry.
#include <ctype.h>
#include <stdlib.h>
#include <strings.h>

#include "src/mesh/connect/match.h"
#include "src/mesh/connect/snap.h"

typedef struct {
  WholeMesh *whole;
  Face *sides[2];       // Room for the two sets
  uint8_t *node_sides;  // [node]: bit s is set while the node is on side s of a $Periodic link
  Vector *translations;
  size_t translation_count;
} Pairing;

static const char REMEDY[] =
    "the two sides must be translations of each other, face for face (mesh them with Gmsh's Periodic Curve "
    "or "
    "Periodic Surface); rotational periodicity is not supported";

// Pairs that meet at an edge must agree on their translation to the last digit.
static Vector shared_translation(Pairing *pairing, const FaceMatch *match) {
  double tolerance = 1e-5 * vector_length(match->translation);
  for (size_t i = 0; i < match->counts[0]; i++)
    tolerance = fmin(tolerance, match_tolerance(pairing->whole, match->faces[0][i], match->translation));
  for (size_t i = 0; i < 2 * pairing->translation_count; i++) {
    const Vector known = vector_scaled(i % 2 ? -1 : 1, pairing->translations[i / 2]);
    if (vector_distance(known, match->translation) <= tolerance) return known;
  }
  return pairing->translations[pairing->translation_count++] = match->translation;
}

static int face_nodes(const WholeMesh *whole, Face face, int32_t *indices, Vector *positions) {
  const Layout *layout = whole_layout(whole, face.element);
  const int count = layout->face_node_counts[face.face];
  for (int i = 0; i < count; i++) {
    indices[i] = whole_node_indices(whole, face.element)[layout->face_nodes[face.face][i]];
    positions[i] = whole->file.nodes.items[indices[i]];
  }
  return count;
}

// False if the faces, whose vertices match, are curved differently.
static bool join_pair(WholeMesh *whole, Face first, Face second, Vector translation) {
  int32_t nodes[MAX_FACE_NODES], images[MAX_FACE_NODES], vertices[4], met[4];
  Vector from[MAX_FACE_NODES], to[MAX_FACE_NODES];
  const int count = face_nodes(whole, first, nodes, from);
  if (count != face_nodes(whole, second, images, to)) return false;
  const int vertex_count = whole_face_vertices(whole, first, vertices);
  const double tolerance = match_tolerance(whole, second, translation);
  for (int i = 0; i < count; i++) {
    const Vector moved = vector_step(from[i], 1, translation);
    const int nearest = vector_nearest(to, count, moved);
    if (vector_distance(to[nearest], moved) > 2 * tolerance) return false;
    snap_tie(whole, nodes[i], images[nearest], translation);
    for (int j = 0; j < vertex_count; j++)
      if (vertices[j] == nodes[i]) met[j] = images[nearest];
  }
  return whole_join(whole, first, second, met);
}

static AcfStatus join_sides(Pairing *pairing, const FaceMatch *match, AcfError *error) {
  WholeMesh *whole = pairing->whole;
  if (match->counts[0] == 0) return ACF_OK;
  if (!whole->ties) whole->ties = calloc(whole->file.nodes.count, sizeof *whole->ties);
  if (!whole->ties) return ACF_FAIL(error, ACF_FAILED, "out of memory for the periodic nodes");
  const Vector translation = shared_translation(pairing, match);
  for (size_t i = 0; i < match->counts[0]; i++) {
    if (match->partners[i] < 0) continue;
    const Face first = match->faces[0][i], second = match->faces[1][match->partners[i]];
    if (whole_link(whole, first)->element >= 0 || whole_link(whole, second)->element >= 0) continue;
    if (!join_pair(whole, first, second, translation))
      return ACF_FAIL(error, ACF_BAD_INPUT, "%s and its periodic partner, %s, are curved differently; %s",
                      whole_describe_face(whole, first).text, whole_describe_face(whole, second).text,
                      REMEDY);
  }
  return ACF_OK;
}

// 0 for the left side of the same pair as `pair`, 1 for its right side, or else -1.
static int side_in_pair(const FaceGroup *group, const FaceGroup *pair) {
  const size_t length = pair->pair_name_length, prefix = strlen("periodic_");
  if (group->pair_name_length != length ||
      strncasecmp(group->name + prefix, pair->name + prefix, length - prefix) != 0)
    return -1;
  return tolower((unsigned char)group->name[length + 1]) == 'r';
}

static AcfStatus refuse_named(const WholeMesh *whole, const FaceMatch *match, AcfError *error) {
  const char *name = whole->groups.items[whole_link(whole, match->lone_face)->boundary].name;
  const Description face = whole_describe_face(whole, match->lone_face);
  const int stem = (int)strlen(name) - 1;
  const char other = match->lone_side == 0 ? 'r' : 'l';
  if (match->counts[!match->lone_side] == 0)
    return ACF_FAIL(error, ACF_BAD_INPUT,
                    "%s is in \"%s\", but no outer face is in \"%.*s%c\"; give the opposite side that name",
                    face.text, name, stem, name, other);
  return ACF_FAIL(
      error, ACF_BAD_INPUT,
      "%s in \"%s\" (%zu faces) matches no face of \"%.*s%c\" (%zu faces) under the periodic shift %s; %s",
      face.text, name, match->counts[match->lone_side], stem, name, other, match->counts[!match->lone_side],
      whole_describe_point(whole, match->translation).text, REMEDY);
}

// The faces lose their groups, so the pair's other name finds nothing left to do.
static AcfStatus pair_by_name(Pairing *pairing, const FaceGroup *pair, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  WholeMesh *whole = pairing->whole;
  FaceMatch match = {.faces = {pairing->sides[0], pairing->sides[1]}};
  for (size_t i = 0; i < whole->outer_faces.count; i++) {
    const Face face = whole->outer_faces.items[i];
    const int group = whole_link(whole, face)->boundary;
    const int side = group < 0 ? -1 : side_in_pair(&whole->groups.items[group], pair);
    if (side >= 0) pairing->sides[side][match.counts[side]++] = face;
  }
  ACF_TRY(match_translation(whole, &match, error));
  ACF_TRY(match_faces(whole, &scratch, &match, error));
  if (match.lone_side >= 0) return refuse_named(whole, &match, error);
  for (int side = 0; side < 2; side++)
    for (size_t i = 0; i < match.counts[side]; i++) whole_link(whole, match.faces[side][i])->boundary = -1;
  return join_sides(pairing, &match, error);
}

// The bits of node_sides that all of a face's vertices have.
static int sides_of(const Pairing *pairing, Face face) {
  int32_t vertices[4];
  int sides = 3;
  for (int j = whole_face_vertices(pairing->whole, face, vertices) - 1; j >= 0; j--)
    sides &= pairing->node_sides[vertices[j]];
  return sides;
}

// Finds the unlinked faces whose vertices are all on one side of a link.
static void collect_sides(Pairing *pairing, const GmshPeriodic *link, FaceMatch *match) {
  const WholeMesh *whole = pairing->whole;
  const GmshNodePair *pairs = whole->file.node_pairs.items + link->first_pair;
  for (size_t i = 0; i < link->pair_count; i++) {
    pairing->node_sides[pairs[i].master] |= 1;
    pairing->node_sides[pairs[i].node] |= 2;
  }
  for (size_t i = 0; i < whole->outer_faces.count; i++) {
    const Face face = whole->outer_faces.items[i];
    if (whole_link(whole, face)->element >= 0) continue;
    const int sides = sides_of(pairing, face);
    if (sides == 1 || sides == 2) pairing->sides[sides - 1][match->counts[sides - 1]++] = face;
  }
  for (size_t i = 0; i < link->pair_count; i++)
    pairing->node_sides[pairs[i].master] = pairing->node_sides[pairs[i].node] = 0;
}

// A rotation or reflection can map a side onto a translation of itself, so the node pairs must agree.
static bool is_translation(const WholeMesh *whole, const GmshPeriodic *link, const FaceMatch *match) {
  double tolerance = 0;
  for (size_t i = 0; i < match->counts[0]; i++)
    tolerance = fmax(tolerance, match_tolerance(whole, match->faces[0][i], match->translation));
  const Vector *nodes = whole->file.nodes.items;
  for (size_t i = 0; i < link->pair_count; i++) {
    const GmshNodePair pair = whole->file.node_pairs.items[link->first_pair + i];
    if (vector_distance(vector_step(nodes[pair.master], 1, match->translation), nodes[pair.node]) >
        2 * tolerance)
      return false;
  }
  return true;
}

static const Face *find_unnamed(const WholeMesh *whole, const FaceMatch *match) {
  for (int side = 0; side < 2; side++)
    for (size_t i = 0; i < match->counts[side]; i++)
      if (whole_link(whole, match->faces[side][i])->boundary < 0) return &match->faces[side][i];
  return NULL;
}

// Marks the vertices of the face elements of a link's two entities, or clears them.
static void mark_entities(Pairing *pairing, const GmshPeriodic *link, bool marked) {
  const GmshFile *file = &pairing->whole->file;
  for (size_t i = 0; i < file->elements[link->dimensions].count; i++) {
    const GmshElement *label = &file->elements[link->dimensions].items[i];
    const int sides = (label->entity == link->master_entity) | (label->entity == link->entity) << 1;
    const int32_t *nodes = file->element_nodes[link->dimensions].items + label->first_node;
    for (int v = 0; sides && v < file->types[label->type].vertex_count; v++)
      pairing->node_sides[nodes[v]] = marked ? pairing->node_sides[nodes[v]] | sides : 0;
  }
}

// Gmsh lists no node pairs for a transfinite or extruded surface, and saves no face elements for one that has
// no name. So the translation is tried on the faces of the two entities and on all that have no name.
static AcfStatus pair_by_translation(Pairing *pairing, const GmshPeriodic *link, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  const WholeMesh *whole = pairing->whole;
  FaceMatch match = {.faces = {pairing->sides[0], pairing->sides[1]}, .translation = link->translation};
  mark_entities(pairing, link, true);
  for (size_t i = 0; i < whole->outer_faces.count; i++) {
    const Face face = whole->outer_faces.items[i];
    if (whole_link(whole, face)->element >= 0) continue;
    const int sides = whole_link(whole, face)->boundary < 0 ? 3 : sides_of(pairing, face);
    for (int side = 0; side < 2; side++)
      if (sides >> side & 1) pairing->sides[side][match.counts[side]++] = face;
  }
  mark_entities(pairing, link, false);
  ACF_TRY(match_faces(whole, &scratch, &match, error));
  return join_sides(pairing, &match, error);
}

static AcfStatus pair_by_link(Pairing *pairing, const GmshPeriodic *link, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  const WholeMesh *whole = pairing->whole;
  FaceMatch match = {.faces = {pairing->sides[0], pairing->sides[1]}};
  if (link->pair_count > 0) collect_sides(pairing, link, &match);
  if (match.counts[0] + match.counts[1] == 0)
    return link->translates && vector_length(link->translation) > 0
               ? pair_by_translation(pairing, link, error)
               : ACF_OK;
  ACF_TRY(match_translation(whole, &match, error));
  ACF_TRY(match_faces(whole, &scratch, &match, error));
  if (match.lone_side < 0 && is_translation(whole, link, &match)) return join_sides(pairing, &match, error);
  // Named faces remain boundaries: Gmsh's Periodic also serves just to copy a mesh.
  const Face *unnamed = find_unnamed(whole, &match);
  if (!unnamed) return ACF_OK;
  return ACF_FAIL(error, ACF_BAD_INPUT,
                  "%s has no periodic partner, though $Periodic pairs entities %d and %d; %s",
                  whole_describe_face(whole, match.lone_side < 0 ? *unnamed : match.lone_face).text,
                  link->entity, link->master_entity, REMEDY);
}

AcfStatus whole_pair_periodic(WholeMesh *whole, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  Pairing pairing = {.whole = whole};
  for (int side = 0; side < 2; side++)
    ACF_NEW(&scratch, pairing.sides[side], whole->outer_faces.count, error);
  ACF_NEW(&scratch, pairing.node_sides, whole->file.nodes.count, error);
  ACF_NEW(&scratch, pairing.translations, whole->groups.count + whole->file.periodic.count, error);
  for (size_t g = 0; g < whole->groups.count; g++)
    if (whole->groups.items[g].pair_name_length)
      ACF_TRY(pair_by_name(&pairing, &whole->groups.items[g], error));
  for (size_t i = 0; i < whole->file.periodic.count; i++) {
    const GmshPeriodic *link = &whole->file.periodic.items[i];
    if (link->dimensions == whole->outline.dimensions - 1) ACF_TRY(pair_by_link(&pairing, link, error));
  }
  return ACF_OK;
}
