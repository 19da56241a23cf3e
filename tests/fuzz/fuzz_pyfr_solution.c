// A solution of PyFR with any bytes changed is read or refused. The first byte picks the version.
#include "src/mesh/load/load.h"
#include "src/solution/snapshot.h"
#include "tests/fuzz/fuzzing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static const char *const paths[][2] = {
      {"tests/formats/pyfr-2/cube.pyfrm", "tests/formats/pyfr-2/cube.pyfrs"},
      {"tests/formats/pyfr-3/channel.pyfrm", "tests/formats/pyfr-3/channel.pyfrs"}};
  static Mesh *meshes[2];
  if (size == 0) return -1;
  const int file = *data % 2;
  AcfError error;
  start_mpi();
  if (!meshes[file] && mesh_load(MPI_COMM_SELF, paths[file][0], &meshes[file], &error) != ACF_OK) abort();
  char path[] = "/tmp/acflux-fuzz-XXXXXX";
  unsigned char *bytes = read_changed(paths[file][1], data + 1, size - 1, &size);
  write_temporary(path, bytes, size);
  free(bytes);

  ACF_SCOPED_POOL(pool);
  Solution *solution;
  Snapshot snapshot;
  AcfStatus status = solution_open(path, meshes[file], &solution, &error);
  if (status == ACF_OK) status = snapshot_read(&pool, solution, NULL, &snapshot, &error);
  solution_close(solution);
  unlink(path);
  if (status == ACF_FAILED) abort();
  return 0;
}
