#include <limits.h>

#include "src/base/files.h"
#include "src/mesh/load/imported.h"
#include "src/mesh/load/load.h"
#include "src/mesh/load/partition.h"
#include "src/mesh/regions.h"

static AcfStatus write_list(const Hdf5File *file, const SerialMesh *mesh, const char *name,
                            const int32_t *values, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  int64_t *wide;
  ACF_NEW(&scratch, wide, serial_count(mesh), error);
  for (int64_t i = 0; i < serial_count(mesh); i++) wide[i] = values[i];
  const Hdf5Array array = imported_list(&mesh->outline, name);
  return hdf5_write_rows(file, &array, &(Hdf5Rows){.count = serial_count(mesh)}, wide, error);
}

static AcfStatus write_shape(const Hdf5File *file, const SerialMesh *mesh, AcfShape shape,
                             const int32_t *places, uint64_t *checksum, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  const MeshOutline *outline = &mesh->outline;
  const int64_t count = outline->counts[shape], node_values = outline_node_values(outline, shape);
  ImportedShape part = {{.count = count},
                        .links = mesh->links[shape],
                        .regions = mesh->element_regions + mesh->first[shape],
                        .angles = mesh->angles[shape]};
  ACF_NEW(&scratch, part.tags, count, error);
  ACF_NEW(&scratch, part.nodes, count * node_values, error);
  for (int64_t i = 0, element = mesh->first[shape]; i < count; i++, element++) {
    part.tags[i] = mesh->elements[element].tag;
    serial_lattice(mesh, element, part.nodes + i * node_values);
    *checksum += imported_element_hash(outline, shape, &part, i, element, places[element]);
  }
  return imported_move_shape(file, outline, shape, &part, error);
}

static AcfStatus write_header(const Hdf5File *file, SerialMesh *mesh, uint64_t checksum, AcfError *error) {
  ACF_TRY(imported_move_attributes(file, &mesh->outline, &checksum, error));
  const int count = mesh->outline.name_count;
  char *lines;
  int *seams;
  ACF_NEW(&mesh->pool, lines, (size_t)(count + mesh->outline.region_count) * MESH_MAX_NAME + 1, error);
  ACF_NEW(&mesh->pool, seams, count, error);
  char *end = lines;
  for (int n = 0; n < count; n++) {
    end = stpcpy(stpcpy(end, mesh->names[n].text), "\n");
    seams[n] = mesh->names[n].seam;
  }
  ACF_TRY(hdf5_write_text(file, "/", "names", lines, error));
  end = lines;
  for (int r = 0; r < mesh->outline.region_count; r++)
    end = stpcpy(stpcpy(end, mesh->regions.items[r].text), "\n");
  ACF_TRY(hdf5_write_text(file, "/", "regions", lines, error));
  return hdf5_write_attribute(file, "/", "seams", H5T_NATIVE_INT, count, seams, error);
}

// The groups of the faces whose names have a `seam` of this sign.
static AcfStatus list_faces(const SerialMesh *mesh, int sign, AcfPool *pool, RegionGroups *groups,
                            AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  MeshRegion *named;
  ACF_NEW(&scratch, named, mesh->outline.name_count, error);
  const Face *faces = sign < 0 ? mesh->inner_faces.items : mesh->outer_faces.items;
  const size_t count = sign < 0 ? mesh->inner_faces.count : mesh->outer_faces.count;
  // The list of inner faces has the two sides of each in a row.
  for (size_t i = 0; i < count; i += sign < 0 ? 2 : 1) {
    const int n = serial_link(mesh, faces[i])->boundary;
    if (n >= 0 && THREE_WAY(mesh->names[n].seam, 0) == sign && named[n].element_count++ == 0)
      memcpy(named[n].text, mesh->names[n].text, MESH_MAX_NAME);
  }
  return regions_list_groups(pool, named, mesh->outline.name_count, groups, error);
}

static AcfStatus list_contents(const SerialMesh *mesh, AcfPool *pool, ImportedContents *kept,
                               AcfError *error) {
  *kept =
      (ImportedContents){.periodic_pairs = mesh->outline.periodic_sides / 2, .thin_axis = mesh->thin_axis};
  ACF_TRY(regions_list_groups(pool, mesh->regions.items, mesh->outline.region_count, &kept->regions, error));
  ACF_TRY(list_faces(mesh, 0, pool, &kept->boundaries, error));
  ACF_TRY(list_faces(mesh, 1, pool, &kept->seams, error));
  return list_faces(mesh, -1, pool, &kept->sheets, error);
}

AcfStatus mesh_import(const MeshSource *source, const char *imported_path, AcfPool *pool,
                      ImportedContents *kept, AcfError *error) {
  SerialMesh mesh __attribute__((cleanup(serial_release))) = {0};
  HDF5_SCOPED_FILE(file);
  ACF_TRY(serial_load(source, &mesh, error));
  ACF_TRY(list_contents(&mesh, pool, kept, error));
  ACF_TRY(hdf5_create(MPI_COMM_SELF, imported_path, IMPORTED_FORMAT, IMPORTED_VERSION, &file, error));
  int32_t *sequence, *places;
  ACF_NEW(&mesh.pool, sequence, serial_count(&mesh), error);
  ACF_NEW(&mesh.pool, places, serial_count(&mesh), error);
  ACF_TRY(partition_sequence(&mesh, sequence, places, error));
  ACF_TRY(write_list(&file, &mesh, "sequence", sequence, error));
  ACF_TRY(write_list(&file, &mesh, "places", places, error));
  uint64_t checksum = imported_header_hash(&mesh.outline, mesh.names, mesh.regions.items);
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++)
    if (mesh.outline.counts[shape] > 0) ACF_TRY(write_shape(&file, &mesh, shape, places, &checksum, error));
  ACF_TRY(write_header(&file, &mesh, checksum, error));
  ACF_TRY(files_back_up(imported_path, true, error));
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
