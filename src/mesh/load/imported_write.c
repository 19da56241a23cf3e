#include <limits.h>

#include "src/hdf5/handle.h"
#include "src/mesh/load/imported.h"
#include "src/mesh/load/load.h"
#include "src/mesh/load/partition.h"

static AcfStatus write_list(const Hdf5File *file, const WholeMesh *whole, const char *name,
                            const int32_t *values, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  int64_t *wide;
  ACF_NEW(&scratch, wide, whole_count(whole), error);
  for (int64_t i = 0; i < whole_count(whole); i++) wide[i] = values[i];
  const Hdf5Array array = imported_list(&whole->outline, name);
  return hdf5_write_rows(file, &array, &(Hdf5Rows){.count = whole_count(whole)}, wide, error);
}

static AcfStatus write_shape(const Hdf5File *file, const WholeMesh *whole, AcfShape shape,
                             const int32_t *places, uint64_t *checksum, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  const MeshOutline *outline = &whole->outline;
  const Hdf5Rows rows = {.count = outline->counts[shape]};
  const int node_values = outline_node_values(outline, shape);
  int64_t *tags;
  double *nodes;
  ACF_NEW(&scratch, tags, rows.count, error);
  ACF_NEW(&scratch, nodes, rows.count * node_values, error);
  for (int64_t i = 0; i < rows.count; i++) {
    const int64_t element = whole->first[shape] + i;
    tags[i] = whole->elements[element].tag;
    whole_lattice(whole, element, nodes + i * node_values);
    *checksum += imported_element_hash(outline, shape, element, tags[i], places[element],
                                       nodes + i * node_values, whole_link(whole, (Face){element, 0}));
  }
  HDF5_HANDLE(link_type, imported_link_type());
  ImportedArrays arrays;
  imported_arrays(outline, shape, link_type, &arrays);
  ACF_TRY(hdf5_write_rows(file, &arrays.tags, &rows, tags, error));
  ACF_TRY(hdf5_write_rows(file, &arrays.nodes, &rows, nodes, error));
  return hdf5_write_rows(file, &arrays.links, &rows, whole->links[shape], error);
}

static AcfStatus write_header(const Hdf5File *file, WholeMesh *whole, uint64_t checksum, AcfError *error) {
  ImportedAttribute attributes[IMPORTED_ATTRIBUTE_COUNT];
  imported_attributes(&whole->outline, &checksum, attributes);
  for (const ImportedAttribute *a = attributes; a < attributes + IMPORTED_ATTRIBUTE_COUNT; a++)
    ACF_TRY(hdf5_write_attribute(file, "/", a->name, a->type, a->count, a->values, error));
  const int count = whole->outline.name_count;
  char *lines;
  int *seams;
  ACF_NEW(&whole->pool, lines, (size_t)count * MESH_MAX_NAME + 1, error);
  ACF_NEW(&whole->pool, seams, count, error);
  char *end = lines;
  for (int n = 0; n < count; n++) {
    end = stpcpy(stpcpy(end, whole->names[n].text), "\n");
    seams[n] = whole->names[n].seam;
  }
  ACF_TRY(hdf5_write_text(file, "/", "names", lines, error));
  return hdf5_write_attribute(file, "/", "seams", H5T_NATIVE_INT, count, seams, error);
}

AcfStatus mesh_import(const char *gmsh_path, const char *imported_path, AcfError *error) {
  SCOPED_WHOLE_MESH(whole);
  HDF5_SCOPED_FILE(file);
  ACF_TRY(whole_load(gmsh_path, &whole, error));
  ACF_TRY(hdf5_create(MPI_COMM_SELF, imported_path, IMPORTED_FORMAT, IMPORTED_VERSION, &file, error));
  int32_t *sequence, *places;
  ACF_NEW(&whole.pool, sequence, whole_count(&whole), error);
  ACF_NEW(&whole.pool, places, whole_count(&whole), error);
  ACF_TRY(graph_sequence(&whole, sequence, places, error));
  ACF_TRY(write_list(&file, &whole, "sequence", sequence, error));
  ACF_TRY(write_list(&file, &whole, "places", places, error));
  uint64_t checksum = imported_header_hash(&whole.outline, whole.names);
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++)
    if (whole.outline.counts[shape] > 0) ACF_TRY(write_shape(&file, &whole, shape, places, &checksum, error));
  ACF_TRY(write_header(&file, &whole, checksum, error));
  return hdf5_commit(&file, error);
}

bool mesh_may_replace(const char *path) {
  if (!hdf5_has_signature(path)) return false;
  HDF5_SCOPED_FILE(file);
  AcfError ignored;
  if (hdf5_open(MPI_COMM_SELF, path, IMPORTED_FORMAT, INT_MAX, &file, &ignored) == ACF_OK) return true;
  HDF5_HANDLE(other, H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT));
  return other < 0;
}
