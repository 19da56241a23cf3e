#include "src/hdf5/pyfr.h"

#include <string.h>

#include "src/base/hash.h"
#include "src/hdf5/tables.h"

static const char *uuid_name(const Hdf5File *file) {
  if (hdf5_exists(file, "mesh-uuid", NULL)) return "mesh-uuid";
  return hdf5_exists(file, "mesh_uuid", NULL) ? "mesh_uuid" : NULL;
}

bool hdf5_is_pyfr(const char *path) {
  HDF5_SCOPED_FILE(file);
  AcfError ignored;
  return hdf5_open(MPI_COMM_SELF, path, NULL, 0, &file, &ignored) == ACF_OK && uuid_name(&file);
}

hid_t pyfr_text_type(size_t size) {
  const hid_t type = H5Tcopy(H5T_C_S1);
  H5Tset_size(type, size);
  return type;
}

static hid_t stored_type(const Hdf5File *file, const char *name) {
  HDF5_HANDLE(dataset, H5Dopen2(file->id, name, H5P_DEFAULT));
  if (dataset > 0) return H5Dget_type(dataset);
  Hdf5Table table;
  hdf5_table_open(file, name, &table);
  return table.type;
}

int64_t pyfr_member_length(const Hdf5File *file, const char *table, const char *member) {
  HDF5_HANDLE(record, stored_type(file, table));
  const int index = H5Tget_member_index(record, member);
  HDF5_HANDLE(items, index < 0 ? H5I_INVALID_HID : H5Tget_member_type(record, (unsigned)index));
  hsize_t length = 0;
  if (H5Tget_class(items) == H5T_ARRAY && H5Tget_array_ndims(items) == 1) H5Tget_array_dims2(items, &length);
  return (int64_t)length;
}

static AcfStatus read_new_table(const Hdf5File *file, Hdf5Array *array, AcfPool *pool, void **values,
                                AcfError *error) {
  Hdf5Table table;
  const bool opened = hdf5_table_open(file, array->name, &table) && table.rank == array->rank;
  *values = opened ? acf_pool_allocate(pool, (size_t)table.count, H5Tget_size(array->type)) : NULL;
  const bool read = *values && (!table.count || hdf5_table_read(file, &table, array->type, *values));
  hdf5_release(&table.type);
  memcpy(array->sizes, table.sizes, sizeof table.sizes);
  ACF_TRY(hdf5_agree(file, read, array->name, error));
  return read ? ACF_OK : ACF_BAD_INPUT;
}

AcfStatus pyfr_read_array(const Hdf5File *file, Hdf5Array *array, AcfPool *pool, void **values,
                          AcfError *error) {
  if (!hdf5_exists(file, array->name, NULL)) return read_new_table(file, array, pool, values, error);
  ACF_TRY(hdf5_read_sizes(file, array, error));
  size_t count = 1;
  for (int i = 0; i < array->rank; i++) count *= (size_t)array->sizes[i];
  *values = acf_pool_allocate(pool, count, H5Tget_size(array->type));
  HDF5_HANDLE(dataset, H5Dopen2(file->id, array->name, H5P_DEFAULT));
  const bool read =
      *values && (!count || H5Dread(dataset, array->type, H5S_ALL, H5S_ALL, H5P_DEFAULT, *values) >= 0);
  ACF_TRY(hdf5_agree(file, read, array->name, error));
  return read ? ACF_OK : ACF_BAD_INPUT;
}

AcfStatus pyfr_read_text(const Hdf5File *file, const char *name, AcfPool *pool, char **text,
                         AcfError *error) {
  HDF5_HANDLE(dataset, H5Dopen2(file->id, name, H5P_DEFAULT));
  HDF5_HANDLE(stored, H5Dget_type(dataset));
  if (H5Tis_variable_str(stored) > 0) {
    HDF5_HANDLE(space, H5Dget_space(dataset));
    char *own = NULL;
    if (H5Sget_simple_extent_npoints(space) == 1)
      H5Dread(dataset, stored, H5S_ALL, H5S_ALL, H5P_DEFAULT, (void *)&own);
    *text = own ? acf_pool_format(pool, "%s", own) : NULL;
    H5free_memory(own);
    ACF_TRY(hdf5_agree(file, *text != NULL, name, error));
    return *text ? ACF_OK : ACF_BAD_INPUT;
  }
  HDF5_HANDLE(type, pyfr_text_type(H5Tget_size(stored) + 1));
  return pyfr_read_array(file, &(Hdf5Array){.name = name, .type = type}, pool, (void **)text, error);
}

AcfStatus pyfr_open(MPI_Comm comm, const char *path, Hdf5File *file, uint64_t *fingerprint, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  ACF_TRY(hdf5_open(comm, path, NULL, 0, file, error));
  const char *name = uuid_name(file);
  char *uuid;
  ACF_TRY(pyfr_read_text(file, name ? name : "mesh-uuid", &scratch, &uuid, error));
  *fingerprint = 0;
  while (*uuid) *fingerprint = hash_word(*fingerprint, (unsigned char)*uuid++);
  file->version = hdf5_exists(file, "version", NULL) ? 3 : 2;
  if (file->version == 2) return ACF_OK;
  int *version;
  ACF_TRY(pyfr_read_array(file, &(Hdf5Array){.name = "version", .type = H5T_NATIVE_INT}, &scratch,
                          (void **)&version, error));
  if (*version == 1) return ACF_OK;
  return ACF_FAIL(error, ACF_BAD_INPUT,
                  "%s has version %d of PyFR's format; acflux reads those of PyFR 2.0 to 3.1", path,
                  *version);
}
