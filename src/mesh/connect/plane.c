// From the file of a slab to the file that its lower side would have as a 2D mesh.
#include "src/mesh/connect/serial_mesh.h"
#include "src/mesh/geometry/slab.h"
#include "src/mesh/mapping.h"

typedef struct {
  GmshFile *file;
  Box bounds;
  int axis;
} Slab;

static const int32_t *nodes_of(const GmshFile *file, int dimensions, const GmshElement *element) {
  return file->element_nodes[dimensions].items + element->first_node;
}

static int lower_face(const Slab *slab, const GmshElement *element) {
  const GmshType *type = &slab->file->types[element->type];
  Vector vertices[ACF_MAX_VERTICES];
  for (int v = 0; v < type->vertex_count; v++)
    vertices[gmsh_vertex(type->shape, v)] = slab->file->nodes.items[nodes_of(slab->file, 3, element)[v]];
  return slab_lower_face(slab->bounds, slab->axis, type->shape, vertices);
}

static void find_axis(Slab *slab) {
  const GmshFile *file = slab->file;
  slab->bounds = box_empty();
  for (size_t i = 0; i < file->element_nodes[3].count; i++)
    box_include(&slab->bounds, file->nodes.items[file->element_nodes[3].items[i]]);
  for (slab->axis = 2; slab->axis >= 0; slab->axis--) {
    size_t swept = 0;
    while (swept < file->elements[3].count && lower_face(slab, &file->elements[3].items[swept]) >= 0) swept++;
    if (swept == file->elements[3].count) return;
  }
}

static bool is_lower(const Slab *slab, int32_t node) {
  return slab->file->nodes.items[node].x[slab->axis] < box_middle(slab->bounds).x[slab->axis];
}

// Appends an element like another, with the nodes that were last added.
static AcfStatus add_element(GmshFile *file, GmshElement element, int type, AcfError *error) {
  const int dimensions = file->types[type].dimensions;
  element.type = type;
  element.first_node = file->element_nodes[dimensions].count - file->types[type].node_count;
  return had_room(LIST_APPEND(file->elements[dimensions], element), error);
}

// A face that crosses the slab becomes its lower edge. Those on the two sides go.
static AcfStatus take_edges(const Slab *slab, AcfError *error) {
  GmshFile *file = slab->file;
  gmsh_type(GMSH_LINE, &file->types[GMSH_LINE]);
  file->elements[1].count = file->element_nodes[1].count = 0;
  for (size_t i = 0; i < file->elements[2].count; i++) {
    const GmshElement *label = &file->elements[2].items[i];
    int32_t ends[4];
    int count = 0;
    for (int v = 0; v < file->types[label->type].vertex_count; v++)
      if (is_lower(slab, nodes_of(file, 2, label)[v])) ends[count++] = nodes_of(file, 2, label)[v];
    if (count != 2) continue;
    for (int j = 0; j < 2; j++) ACF_TRY(had_room(LIST_APPEND(file->element_nodes[1], ends[j]), error));
    ACF_TRY(add_element(file, *label, GMSH_LINE, error));
  }
  return ACF_OK;
}

static void match_face_nodes(const GmshType *solid, int face, const GmshType *plane, int *nodes) {
  Vector in_solid[MAX_ELEMENT_NODES], on_face[MAX_FACE_NODES], reference;
  gmsh_node_positions(solid, in_solid);
  gmsh_node_positions(plane, on_face);
  for (int n = 0; n < plane->node_count; n++) {
    mapping_face_to_reference(solid->shape, face, on_face[n].x, reference.x);
    nodes[n] = vector_nearest(in_solid, solid->node_count, reference);
  }
}

static AcfStatus take_faces(const Slab *slab, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  GmshFile *file = slab->file;
  int *face_nodes[GMSH_TYPE_LIMIT][ACF_MAX_FACES] = {0};  // Each node of a face's type, among the element's
  file->elements[2].count = file->element_nodes[2].count = 0;
  for (size_t i = 0; i < file->elements[3].count; i++) {
    const GmshElement *element = &file->elements[3].items[i];
    const GmshType *solid = &file->types[element->type];
    const int face = lower_face(slab, element),
              type = gmsh_type_number(solid->shape == ACF_HEX ? ACF_QUAD : ACF_TRI, solid->order,
                                      solid->serendipity);
    int **nodes = &face_nodes[element->type][face];
    if (!*nodes) {
      gmsh_type(type, &file->types[type]);
      ACF_NEW(&scratch, *nodes, file->types[type].node_count, error);
      match_face_nodes(solid, face, &file->types[type], *nodes);
    }
    for (int n = 0; n < file->types[type].node_count; n++)
      ACF_TRY(had_room(LIST_APPEND(file->element_nodes[2], nodes_of(file, 3, element)[(*nodes)[n]]), error));
    ACF_TRY(add_element(file, *element, type, error));
  }
  LIST_FREE(file->elements[3]);
  LIST_FREE(file->element_nodes[3]);
  return ACF_OK;
}

static void lower_names(GmshFile *file) {
  size_t kept = 0;
  for (size_t i = 0; i < file->names.count; i++) {
    GmshName name = file->names.items[i];
    if (name.key % 4 < 2) continue;
    name.key--;
    file->names.items[kept++] = name;
  }
  file->names.count = kept;
}

static Vector in_plane(const Slab *slab, Vector vector) {
  Vector turned;
  for (int d = 0; d < 3; d++) turned.x[d] = vector.x[slab_plane_axis(slab->axis, d)];
  return turned;
}

static void lower_links(const Slab *slab) {
  GmshFile *file = slab->file;
  const double thickness = slab->bounds.upper.x[slab->axis] - slab->bounds.lower.x[slab->axis];
  size_t kept = 0;
  for (size_t i = 0; i < file->periodic.count; i++) {
    const GmshPeriodic old = file->periodic.items[i];
    if (fabs(old.translation.x[slab->axis]) > thickness / 2) continue;
    GmshPeriodic link = old;
    link.dimensions = old.dimensions == 2;  // The others still lend their rotations to named sides
    link.translation = in_plane(slab, old.translation);
    for (int d = 0; d < 3; d++) link.rows[d] = in_plane(slab, old.rows[slab_plane_axis(slab->axis, d)]);
    link.pair_count = 0;
    for (size_t p = 0; p < old.pair_count; p++) {
      const GmshNodePair pair = file->node_pairs.items[old.first_pair + p];
      if (is_lower(slab, pair.node) && is_lower(slab, pair.master))
        file->node_pairs.items[old.first_pair + link.pair_count++] = pair;
    }
    file->periodic.items[kept++] = link;
  }
  file->periodic.count = kept;
}

AcfStatus serial_take_plane(SerialMesh *mesh, bool as_2d, AcfError *error) {
  GmshFile *file = &mesh->file;
  mesh->thin_axis = -1;
  if (file->elements[3].count == 0) return ACF_OK;
  Slab slab = {.file = file};
  find_axis(&slab);
  mesh->thin_axis = slab.axis;
  if (!as_2d) return ACF_OK;
  if (slab.axis < 0)
    return ACF_FAIL(
        error, ACF_BAD_INPUT,
        "--2d needs one layer of hexes or prisms, extruded straight along x, y or z, which this mesh is "
        "not; import it without --2d, or mesh the plane itself");
  ACF_TRY(take_edges(&slab, error));
  ACF_TRY(take_faces(&slab, error));
  lower_names(file);
  lower_links(&slab);
  for (Vector *node = file->nodes.items; node < file->nodes.items + file->nodes.count; node++)
    *node = vector_from(in_plane(&slab, *node).x, 2);
  file->fingerprint = 0;  // PyFR's solutions belong to the mesh as it was
  return ACF_OK;
}
