// For test programs that hold on any number of ranks. tests/mesh/test_mesh_ranks.py also runs them under
// mpiexec.
#ifndef TESTS_UNIT_MPI_TESTS_H
#define TESTS_UNIT_MPI_TESTS_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

#include "acflux/error.h"

static inline int world_rank(void) {
  int rank;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return rank;
}

static inline int world_size(void) {
  int size;
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  return size;
}

// A new folder that all ranks share, and a file name in it.
typedef struct {
  char folder[32], file[48];
} Scratch;

static inline Scratch scratch_create(void) {
  Scratch scratch = {"/tmp/acflux-test-XXXXXX", ""};
  if (world_rank() == 0) assert_non_null(mkdtemp(scratch.folder));
  MPI_Bcast(scratch.folder, sizeof scratch.folder, MPI_CHAR, 0, MPI_COMM_WORLD);
  snprintf(scratch.file, sizeof scratch.file, "%s/file.h5", scratch.folder);
  return scratch;
}

// Fails if anything but that file was left in the folder.
static inline void scratch_remove(const Scratch *scratch) {
  MPI_Barrier(MPI_COMM_WORLD);
  if (world_rank() > 0) return;
  unlink(scratch->file);
  assert_int_equal(rmdir(scratch->folder), 0);
}

// The call takes &error as its last argument.
#define assert_succeeds(call)        \
  do {                               \
    AcfError error;                  \
    if ((call) != ACF_OK) {          \
      fail_msg("%s", error.message); \
      abort();                       \
    }                                \
  } while (0)

#define MPI_TEST_MAIN(...)                                          \
  int main(void) {                                                  \
    const struct CMUnitTest tests[] = {__VA_ARGS__};                \
    MPI_Init(NULL, NULL);                                           \
    const int failures = cmocka_run_group_tests(tests, NULL, NULL); \
    MPI_Finalize();                                                 \
    return failures;                                                \
  }

#endif
