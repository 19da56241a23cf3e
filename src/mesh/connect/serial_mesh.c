#include "src/mesh/connect/serial_mesh.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "src/base/hash.h"

// Whether an entry only puts the element before it in one more physical group.
static bool repeats_previous(const GmshFile *file, int dimensions, size_t index) {
  const GmshElement *element = file->elements[dimensions].items + index;
  if (index == 0 || element[-1].type != element->type) return false;
  const int32_t *nodes = file->element_nodes[dimensions].items;
  return !memcmp(nodes + element[-1].first_node, nodes + element->first_node,
                 file->types[element->type].node_count * sizeof *nodes);
}

static AcfStatus number_elements(WholeMesh *whole, AcfError *error) {
  GmshFile *file = &whole->file;
  const int dimensions = whole->outline.dimensions = file->elements[3].count ? 3 : 2;
  const GmshElement *entries = file->elements[dimensions].items;
  if (file->elements[dimensions].count == 0)
    return ACF_FAIL(
        error, ACF_BAD_INPUT,
        "the mesh has no 2D or 3D elements; mesh with \"gmsh -2\" or \"gmsh -3\", and put the fluid in "
        "a Physical Surface or Volume, since Gmsh saves only physical groups");
  for (size_t i = 0; i < file->elements[dimensions].count; i++) {
    const int type = entries[i].type;
    if (!whole->layouts[type])
      ACF_TRY(layout_create(&whole->pool, &file->types[type], &whole->layouts[type], error));
    whole->outline.counts[file->types[type].shape] += !repeats_previous(file, dimensions, i);
  }
  int64_t next[ACF_SHAPE_COUNT];
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++) {
    next[shape] = whole->first[shape];
    whole->first[shape + 1] = whole->first[shape] + whole->outline.counts[shape];
  }
  ACF_NEW(&whole->pool, whole->elements, whole_count(whole), error);
  for (size_t i = 0; i < file->elements[dimensions].count; i++)
    if (!repeats_previous(file, dimensions, i))
      whole->elements[next[file->types[entries[i].type].shape]++] = entries[i];
  LIST_FREE(file->elements[dimensions]);
  return ACF_OK;
}

// Of the file's own numbers, before any arithmetic that a compiler could change. Single precision lets the
// text and binary forms of a mesh agree.
static uint64_t fingerprint(const WholeMesh *whole) {
  uint64_t hash = 0;
  for (int64_t element = 0; element < whole_count(whole); element++) {
    Vector nodes[MAX_ELEMENT_NODES];
    const int count = whole_nodes(whole, element, nodes);
    hash = hash_word(hash, (uint64_t)whole->elements[element].type);
    for (int n = 0; n < count; n++)
      for (int d = 0; d < whole->outline.dimensions; d++) hash = hash_real(hash, (float)nodes[n].x[d] + 0.0);
  }
  return hash;
}

static AcfStatus assemble(WholeMesh *whole, AcfError *error) {
  ACF_TRY(number_elements(whole, error));
  whole->outline.fingerprint = fingerprint(whole);
  ACF_TRY(whole_orient(whole, error));
  AcfStatus linked = whole_connect(whole, error);
  if (linked == ACF_OK) linked = whole_pair_periodic(whole, error);
  whole_snap(whole);
  // An element with its nodes out of order spoils its links too, and is the fault to report.
  ACF_TRY(whole_check_elements(whole, error));
  ACF_TRY(linked);
  ACF_TRY(whole_check_faces(whole, error));
  return whole_name_boundaries(whole, error);
}

AcfStatus whole_load(const char *path, WholeMesh *whole, AcfError *error) {
  ACF_TRY(gmsh_read(path, &whole->file, error));
  const AcfStatus status = assemble(whole, error);
  if (status != ACF_OK) acf_error_prefix(error, "%s: ", path);
  free(whole->ties);
  whole->ties = NULL;
  return status;
}

void whole_release(WholeMesh *whole) {
  gmsh_release(&whole->file);
  LIST_FREE(whole->groups);
  LIST_FREE(whole->outer_faces);
  acf_pool_release(&whole->pool);
}

int whole_nodes(const WholeMesh *whole, int64_t element, Vector *nodes) {
  const int32_t *indices = whole_node_indices(whole, element);
  const int count = whole_layout(whole, element)->type.node_count;
  for (int n = 0; n < count; n++) nodes[n] = whole->file.nodes.items[indices[n]];
  return count;
}

void whole_lattice(const WholeMesh *whole, int64_t element, double *lattice) {
  Vector nodes[MAX_ELEMENT_NODES];
  whole_nodes(whole, element, nodes);
  const Layout *layout = whole_layout(whole, element);
  layout_to_lattice(layout, nodes, whole->outline.geometry_orders[layout->type.shape], lattice);
}

int whole_face_vertices(const WholeMesh *whole, Face face, int32_t vertices[4]) {
  const Layout *layout = whole_layout(whole, face.element);
  const AcfTopology *topology = acf_topology(layout->type.shape);
  const int32_t *indices = whole_node_indices(whole, face.element);
  for (int j = 0; j < 4; j++)
    vertices[j] = indices[layout->vertex_nodes[topology->face_vertices[face.face][j]]];
  return topology->face_size[face.face];
}

int whole_face_corners(const WholeMesh *whole, Face face, Vector corners[4]) {
  int32_t vertices[4];
  const int count = whole_face_vertices(whole, face, vertices);
  for (int j = 0; j < 4; j++) corners[j] = whole->file.nodes.items[vertices[j]];
  return count;
}

// The orientation of partition.h in which vertex j meets met[j] of the cycle, or -1.
static int find_orientation(const int32_t *met, const int32_t *cycle, int count) {
  int start = 0;
  while (start < count && cycle[start] != met[0]) start++;
  bool forwards = start < count, backwards = forwards;
  for (int j = 1; j < count; j++) {
    forwards = forwards && cycle[(start + j) % count] == met[j];
    backwards = backwards && cycle[(start + count - j) % count] == met[j];
  }
  if (forwards) return start;
  return backwards ? count + start : -1;
}

bool whole_join(WholeMesh *whole, Face first, Face second, const int32_t *met) {
  int32_t cycle[4];
  const int count = whole_face_vertices(whole, second, cycle);
  const int orientation = find_orientation(met, cycle, count);
  if (orientation < 0) return false;
  // A reflection is its own inverse.
  const int inverse = orientation > 0 && orientation < count ? count - orientation : orientation;
  AcfLink *there = whole_link(whole, first), *back = whole_link(whole, second);
  *there = (AcfLink){second.element, 0, there->boundary, (int8_t)second.face, (int8_t)orientation};
  *back = (AcfLink){first.element, 0, back->boundary, (int8_t)first.face, (int8_t)inverse};
  return true;
}

Description whole_describe_point(const WholeMesh *whole, Vector point) {
  Description description;
  if (whole->outline.dimensions == 2)
    snprintf(description.text, sizeof description.text, "(%g, %g)", point.x[0], point.x[1]);
  else
    snprintf(description.text, sizeof description.text, "(%g, %g, %g)", point.x[0], point.x[1], point.x[2]);
  return description;
}

Description whole_describe_element(const WholeMesh *whole, int64_t element) {
  Vector nodes[MAX_ELEMENT_NODES];
  whole_nodes(whole, element, nodes);
  const GmshType *type = &whole_layout(whole, element)->type;
  Description description;
  snprintf(description.text, sizeof description.text, "element %" PRId64 " (%s at %.80s)",
           whole->elements[element].tag, acf_topology(type->shape)->name,
           whole_describe_point(whole, vector_mean(nodes, type->vertex_count)).text);
  return description;
}

Description whole_describe_face(const WholeMesh *whole, Face face) {
  Vector corners[4];
  const int count = whole_face_corners(whole, face, corners);
  Description description;
  snprintf(description.text, sizeof description.text, "the face at %.80s of element %" PRId64,
           whole_describe_point(whole, vector_mean(corners, count)).text, whole->elements[face.element].tag);
  return description;
}
