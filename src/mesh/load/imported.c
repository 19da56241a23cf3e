#include "src/mesh/load/imported.h"

#include <stdio.h>

#include "src/base/hash.h"

hid_t imported_link_type(void) {
  const hid_t type = H5Tcreate(H5T_COMPOUND, sizeof(AcfLink));
  H5Tinsert(type, "element", offsetof(AcfLink, element), H5T_NATIVE_INT64);
  H5Tinsert(type, "name", offsetof(AcfLink, boundary), H5T_NATIVE_INT16);
  H5Tinsert(type, "face", offsetof(AcfLink, face), H5T_NATIVE_INT8);
  H5Tinsert(type, "orientation", offsetof(AcfLink, orientation), H5T_NATIVE_INT8);
  return type;
}

void imported_arrays(const MeshOutline *outline, AcfShape shape, hid_t link_type, ImportedArrays *arrays) {
  static const char *const KINDS[] = {"tags", "nodes", "links", "angles"};
  const AcfTopology *topology = acf_topology(shape);
  for (int i = 0; i < 4; i++)
    snprintf(arrays->names[i], sizeof arrays->names[i], "%s/%s", topology->name, KINDS[i]);
  const int64_t count = outline->counts[shape],
                node_count = acf_node_count(shape, outline->geometry_orders[shape]);
  arrays->tags = (Hdf5Array){arrays->names[0], H5T_NATIVE_INT64, 1, {count}};
  arrays->nodes =
      (Hdf5Array){arrays->names[1], H5T_NATIVE_DOUBLE, 3, {count, node_count, outline->dimensions}};
  arrays->links = (Hdf5Array){arrays->names[2], link_type, 2, {count, topology->face_count}};
  arrays->angles = (Hdf5Array){arrays->names[3], H5T_NATIVE_DOUBLE, 2, {count, topology->face_count}};
}

Hdf5Array imported_list(const MeshOutline *outline, const char *name) {
  return (Hdf5Array){name, H5T_NATIVE_INT64, 1, {outline_count(outline)}};
}

AcfStatus imported_move_attributes(const Hdf5File *file, MeshOutline *outline, uint64_t *checksum,
                                   AcfError *error) {
  const struct Attribute {
    const char *name;
    hid_t type;
    int count;
    void *values;
  } all[] = {{"dimensions", H5T_NATIVE_INT, 1, &outline->dimensions},
             {"element_counts", H5T_NATIVE_INT64, ACF_SHAPE_COUNT, outline->counts},
             {"geometry_orders", H5T_NATIVE_INT, ACF_SHAPE_COUNT, outline->geometry_orders},
             {"name_count", H5T_NATIVE_INT, 1, &outline->name_count},
             {"periodic_sides", H5T_NATIVE_INT64, 1, &outline->periodic_sides},
             {"fingerprint", H5T_NATIVE_UINT64, 1, &outline->fingerprint},
             {"checksum", H5T_NATIVE_UINT64, 1, checksum},
             {"axis", H5T_NATIVE_DOUBLE, 6, &outline->axis}};
  // Version 1 has no axis.
  for (const struct Attribute *a = all; a < all + sizeof all / sizeof *all - (file->version == 1); a++)
    ACF_TRY(file->temporary_path
                ? hdf5_write_attribute(file, "/", a->name, a->type, a->count, a->values, error)
                : hdf5_read_attribute(file, "/", a->name, a->type, a->count, a->values, error));
  return ACF_OK;
}

uint64_t imported_header_hash(const MeshOutline *outline, const MeshName *names) {
  uint64_t hash = hash_word(outline->fingerprint, (uint64_t)outline->periodic_sides);
  for (int j = 0; acf_axis_exists(&outline->axis) && j < 3; j++)
    hash = hash_real(hash_real(hash, outline->axis.point[j]), outline->axis.direction[j]);
  for (int n = 0; n < outline->name_count; n++) {
    hash = hash_word(hash, (uint64_t)names[n].seam);
    for (const char *c = names[n].text; *c; c++) hash = hash_word(hash, (unsigned char)*c);
  }
  return hash;
}

uint64_t imported_element_hash(const MeshOutline *outline, AcfShape shape, int64_t number, int64_t tag,
                               int64_t place, const double *nodes, const AcfLink *links,
                               const double *angles) {
  uint64_t hash = hash_word(hash_word(hash_word(0, (uint64_t)number), (uint64_t)tag), (uint64_t)place);
  const int node_values = outline_node_values(outline, shape);
  for (int i = 0; i < node_values; i++) hash = hash_real(hash, nodes[i]);
  for (const AcfLink *link = links; link < links + acf_topology(shape)->face_count; link++) {
    const uint64_t rest = (uint64_t)(uint16_t)link->boundary << 16 | (uint64_t)(uint8_t)link->face << 8;
    hash = hash_word(hash_word(hash, (uint64_t)link->element), rest | (uint8_t)link->orientation);
    if (angles) hash = hash_real(hash, *angles++);
  }
  return hash;
}
