// The steps from a file to a connected mesh, in their order.
#include "src/base/hash.h"
#include "src/mesh/connect/serial_mesh.h"
#include "src/mesh/pyfr/pyfrm.h"

// Whether an entry only puts the element before it in one more physical group.
static bool repeats_previous(const GmshFile *file, int dimensions, size_t index) {
  const GmshElement *element = file->elements[dimensions].items + index;
  if (index == 0 || element[-1].type != element->type) return false;
  const int32_t *nodes = file->element_nodes[dimensions].items;
  return !memcmp(nodes + element[-1].first_node, nodes + element->first_node,
                 file->types[element->type].node_count * sizeof *nodes);
}

// Gives an element the region of the groups that its entries are in.
static AcfStatus find_region(SerialMesh *mesh, int64_t element, const GmshElement *entries, size_t count,
                             AcfError *error) {
  MeshRegion region = {0};
  for (const GmshElement *entry = entries; entry < entries + count; entry++) {
    if (entry->physical == GMSH_NO_GROUP) continue;
    const GmshName group = gmsh_group_name(&mesh->file, gmsh_key(mesh->outline.dimensions, entry->physical));
    if (!includes_group(region.text, group.name) && !append_group(region.text, group.name))
      return ACF_FAIL(
          error, ACF_BAD_INPUT,
          "%s is in \"%s\" and in other groups, whose names together exceed %d bytes; shorten them",
          serial_describe_element(mesh, element).text, group.name, MESH_MAX_NAME - 1);
  }
  int16_t *index = &mesh->element_regions[element];
  for (*index = 0; *index < mesh->outline.region_count; ++*index)
    if (!strcmp(mesh->regions.items[*index].text, region.text)) return ACF_OK;
  if (mesh->outline.region_count++ == MESH_MAX_REGIONS)
    return ACF_FAIL(
        error, ACF_BAD_INPUT,
        "the limit is %d regions, which are physical groups of elements or their overlaps; merge some",
        MESH_MAX_REGIONS);
  return had_room(LIST_APPEND(mesh->regions, region), error);
}

// Most elements are in the groups of the one before, and so need no search for their region.
static AcfStatus place_elements(SerialMesh *mesh, int64_t next[ACF_SHAPE_COUNT], AcfError *error) {
  const GmshFile *file = &mesh->file;
  const int dimensions = mesh->outline.dimensions;
  const GmshElement *entries = file->elements[dimensions].items;
  const size_t total = file->elements[dimensions].count;
  int16_t region = 0;
  for (size_t first = 0, count, last_count = 0; first < total; first += count, last_count = count) {
    for (count = 1; first + count < total && repeats_previous(file, dimensions, first + count);) count++;
    const int64_t element = next[file->types[entries[first].type].shape]++;
    mesh->elements[element] = entries[first];
    mesh->element_regions[element] = region;
    bool same = count == last_count;
    for (size_t i = first; same && i < first + count; i++)
      same = entries[i].physical == entries[i - count].physical;
    if (!same) ACF_TRY(find_region(mesh, element, entries + first, count, error));
    region = mesh->element_regions[element];
    mesh->regions.items[region].element_count++;
  }
  return ACF_OK;
}

static AcfStatus number_elements(SerialMesh *mesh, AcfError *error) {
  GmshFile *file = &mesh->file;
  const int dimensions = mesh->outline.dimensions = file->elements[3].count ? 3 : 2;
  const GmshElement *entries = file->elements[dimensions].items;
  if (file->elements[dimensions].count == 0)
    return ACF_FAIL(
        error, ACF_BAD_INPUT,
        "the mesh has no 2D or 3D elements; mesh with \"gmsh -2\" or \"gmsh -3\", and put the fluid in "
        "a Physical Surface or Volume, since Gmsh saves only physical groups");
  int highest_order = 1;
  for (const GmshType *type = file->types; type < file->types + GMSH_TYPE_LIMIT; type++)
    if (type->order > highest_order) highest_order = type->order;
  for (size_t i = 0; i < file->elements[dimensions].count; i++) {
    const int type = entries[i].type;
    if (!mesh->layouts[type])
      ACF_TRY(layout_create(&mesh->pool, &file->types[type], highest_order, &mesh->layouts[type], error));
    mesh->outline.counts[file->types[type].shape] += !repeats_previous(file, dimensions, i);
  }
  int64_t next[ACF_SHAPE_COUNT];
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++) {
    next[shape] = mesh->first[shape];
    mesh->first[shape + 1] = mesh->first[shape] + mesh->outline.counts[shape];
  }
  ACF_NEW(&mesh->pool, mesh->elements, serial_count(mesh), error);
  ACF_NEW(&mesh->pool, mesh->element_regions, serial_count(mesh), error);
  ACF_TRY(place_elements(mesh, next, error));
  LIST_FREE(file->elements[dimensions]);
  return ACF_OK;
}

// Of the file's own numbers, before any arithmetic that a compiler could change. Single precision lets the
// text and binary forms of a mesh agree.
static uint64_t fingerprint(const SerialMesh *mesh) {
  uint64_t hash = 0;
  for (int64_t element = 0; element < serial_count(mesh); element++) {
    Vector nodes[MAX_ELEMENT_NODES];
    const int count = serial_nodes(mesh, element, nodes);
    hash = hash_word(hash, (uint64_t)mesh->elements[element].type);
    for (int n = 0; n < count; n++)
      for (int d = 0; d < mesh->outline.dimensions; d++) hash = hash_real(hash, (float)nodes[n].x[d] + 0.0);
  }
  return hash;
}

static AcfStatus assemble(SerialMesh *mesh, AcfError *error) {
  ACF_TRY(number_elements(mesh, error));
  mesh->outline.fingerprint = mesh->file.fingerprint ? mesh->file.fingerprint : fingerprint(mesh);
  ACF_TRY(serial_orient(mesh, error));
  AcfStatus linked = serial_connect(mesh, error);
  if (linked == ACF_OK) linked = serial_pair_periodic(mesh, error);
  serial_snap(mesh);
  // An element with its nodes out of order spoils its links too, and is the fault to report.
  ACF_TRY(serial_check_elements(mesh, error));
  ACF_TRY(linked);
  ACF_TRY(serial_check_faces(mesh, error));
  return serial_name_boundaries(mesh, error);
}

static AcfStatus scale_file(GmshFile *file, double scale, AcfError *error) {
  for (Vector *node = file->nodes.items; node < file->nodes.items + file->nodes.count; node++) {
    *node = vector_scaled(scale, *node);
    if (box_magnitude((Box){*node, *node}) > GMSH_MAX_COORDINATE)
      return ACF_FAIL(error, ACF_BAD_INPUT,
                      "--scale takes a coordinate beyond the limit of %g; use a smaller factor",
                      GMSH_MAX_COORDINATE);
  }
  for (size_t i = 0; i < file->periodic.count; i++)
    file->periodic.items[i].translation = vector_scaled(scale, file->periodic.items[i].translation);
  file->fingerprint = 0;  // PyFR's solutions belong to the mesh as it was
  return ACF_OK;
}

AcfStatus serial_load(const MeshSource *source, SerialMesh *mesh, AcfError *error) {
  if (!source->converted && hdf5_has_signature(source->path))
    ACF_TRY(pyfrm_read(source->path, &mesh->file, error));
  else
    ACF_TRY(gmsh_read(source, &mesh->file, error));
  AcfStatus status = source->scale == 1 ? ACF_OK : scale_file(&mesh->file, source->scale, error);
  if (status == ACF_OK) status = serial_take_plane(mesh, source->as_2d, error);
  if (status == ACF_OK) status = assemble(mesh, error);
  if (status != ACF_OK) acf_error_prefix(error, "%s: ", source->path);
  free(mesh->ties);
  mesh->ties = NULL;
  return status;
}
