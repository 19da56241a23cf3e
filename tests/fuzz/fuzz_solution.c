// The solution reader. HDF5's checksums stop nearly every change of a byte, so an input is instead a list of
// edits to the kept file: each gives one attribute or dataset another type, size and contents, or deletes it.
#include <string.h>

#include "src/mesh/load/load.h"
#include "src/solution/snapshot.h"
#include "tests/fuzz/fuzzing.h"

enum { MAX_FILE = 1 << 20 };

// An object, and its attribute or else NULL.
static const char *const targets[][2] = {{"/", "version"},
                                         {"/", "kind"},
                                         {"/", "mesh_fingerprint"},
                                         {"/", "mesh_path"},
                                         {"/", "system"},
                                         {"/", "order"},
                                         {"/", "precision"},
                                         {"/", "variables"},
                                         {"/", "case"},
                                         {"/clock", "time"},
                                         {"/clock", "accepted"},
                                         {"/constants", "nu"},
                                         {"/constants", "gamma"},
                                         {"/points/quad", NULL},
                                         {"/fields/solution/quad", NULL},
                                         {"/fields/average/quad", NULL}};

// An edit is a target, a kind, three sizes, and a text's bytes or those that numbers are filled with.
typedef struct {
  uint8_t target, kind, sizes[3], length;
} Edit;

static hid_t create_type(const Edit *edit) {
  const hid_t types[] = {H5T_C_S1, H5T_NATIVE_DOUBLE, H5T_NATIVE_FLOAT, H5T_NATIVE_INT64, H5T_NATIVE_INT8};
  const hid_t type = H5Tcopy(types[edit->kind % 5]);
  if (edit->kind % 5 == 0) H5Tset_size(type, edit->length + 1);
  return type;
}

static void apply(hid_t file, const Edit *edit, const uint8_t *bytes) {
  const char *const *target = targets[edit->target % (sizeof targets / sizeof *targets)];
  if (target[1])
    H5Adelete_by_name(file, target[0], target[1], H5P_DEFAULT);
  else
    H5Ldelete(file, target[0], H5P_DEFAULT);
  const hsize_t sizes[] = {edit->sizes[0] % 10, edit->sizes[1] % 10, edit->sizes[2] % 10};
  const hid_t space = H5Screate_simple(edit->kind / 5 % 4, sizes, NULL), type = create_type(edit);
  const size_t size = H5Sget_simple_extent_npoints(space) * H5Tget_size(type);
  uint8_t *values = calloc(size + 1, 1);
  for (size_t i = 0; edit->length && i < size - (edit->kind % 5 == 0 && size); i++)
    values[i] = bytes[i % edit->length];
  if (edit->kind < 240 && target[1]) {
    const hid_t id =
        H5Acreate_by_name(file, target[0], target[1], type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
    H5Awrite(id, type, values);
    H5Aclose(id);
  } else if (edit->kind < 240) {
    H5Gclose(H5Gcreate2(file, "/fields/average", H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
    const hid_t id = H5Dcreate2(file, target[0], type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
    H5Dwrite(id, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values);
    H5Dclose(id);
  }
  free(values);
  H5Tclose(type);
  H5Sclose(space);
}

static void write_edited(const char *path, const uint8_t *data, size_t size) {
  static char original[MAX_FILE];
  FILE *source = fopen("tests/formats/solution-1.h5", "rb"), *copy = fopen(path, "wb");
  if (!source || !copy) abort();
  fwrite(original, 1, fread(original, 1, sizeof original, source), copy);
  fclose(source);
  fclose(copy);
  const hid_t file = H5Fopen(path, H5F_ACC_RDWR, H5P_DEFAULT);
  if (file < 0) abort();
  for (Edit edit; size >= sizeof edit; data += sizeof edit + edit.length, size -= sizeof edit + edit.length) {
    memcpy(&edit, data, sizeof edit);
    if (edit.length > size - sizeof edit) edit.length = (uint8_t)(size - sizeof edit);
    apply(file, &edit, data + sizeof edit);
  }
  H5Fclose(file);
}

static AcfStatus use(const Solution *solution, AcfError *error) {
  ACF_SCOPED_POOL(pool);
  Snapshot snapshot;
  Tabulation tabulation;
  ACF_TRY(snapshot_read(&pool, solution, NULL, &snapshot, error));
  ACF_TRY(tabulation_create(&pool, &snapshot, ACF_QUAD, 1, &tabulation, error));
  tabulation_place(&tabulation, 0, (double[]){0.3, -0.2, 0});
  const Probe probe = probe_at(&tabulation, snapshot.mesh->element_count - 1, 0);
  probe_value(&probe, snapshot.count - 1);
  if (snapshot.has_velocity) probe_velocity_gradient(&probe);
  return snapshot_lacks(&snapshot, solution->path, "absent", error);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static Mesh *mesh;
  static char path[] = "/tmp/acflux-fuzz-XXXXXX";
  AcfError error;
  if (!mesh) {
    start_mpi();
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    if (mesh_load(MPI_COMM_SELF, "tests/formats/solution-1.msh", &mesh, &error) != ACF_OK) abort();
    close(mkstemp(path));
  }
  write_edited(path, data, size);
  Solution *solution;
  AcfStatus status = solution_open(path, mesh, &solution, &error);
  if (status == ACF_OK) status = use(solution, &error);
  if (status != ACF_BAD_INPUT) abort();
  solution_close(solution);
  unlink(path);
  return 0;
}
