// Collective HDF5 files: scattered rows, versions, and failures that harm no earlier file.
#include <sys/resource.h>

#include "src/hdf5/rows.h"
#include "tests/unit/mpi_tests.h"

// Enough for several rounds of exchange.
enum { ROWS = 30011, WIDTH = 3, BASE = 1000 };

static const Hdf5Array ARRAY = {"group/values", 0, 2, {ROWS, WIDTH}};

static Hdf5Array array_of(hid_t type) {
  Hdf5Array array = ARRAY;
  array.type = type;
  return array;
}

static AcfStatus write_file(const char *path, int version, bool commit, AcfError *error) {
  static int64_t numbers[ROWS];
  static double values[ROWS][WIDTH];
  Hdf5Rows rows = {.numbers = numbers, .base = BASE};
  // With more than two ranks, the last has no rows.
  const int writers = world_size() > 2 ? world_size() - 1 : world_size();
  for (int row = 0; row < ROWS; row++) {
    if ((row / 7 + row / 100) % writers != world_rank()) continue;
    for (int j = 0; j < WIDTH; j++) values[rows.count][j] = WIDTH * row + j;
    numbers[rows.count++] = BASE + row;
  }
  HDF5_SCOPED_FILE(file);
  const Hdf5Array array = array_of(H5T_NATIVE_DOUBLE);
  ACF_TRY(hdf5_create(MPI_COMM_WORLD, path, "acflux test", version, &file, error));
  ACF_TRY(hdf5_write_text(&file, "other/group", "note", "Größe", error));
  ACF_TRY(hdf5_write_rows(&file, &array, &rows, values, error));
  return commit ? hdf5_commit(&file, error) : ACF_OK;
}

static void assert_file_is_sound(const char *path) {
  static int64_t numbers[ROWS];
  static float values[ROWS][WIDTH];
  Hdf5Rows rows = {.numbers = numbers};
  for (int row = world_rank(); row < ROWS; row += 2 + world_rank()) numbers[rows.count++] = row;
  HDF5_SCOPED_FILE(file);
  ACF_SCOPED_POOL(pool);
  const Hdf5Array array = array_of(H5T_NATIVE_FLOAT);
  char *note;
  assert_succeeds(hdf5_open(MPI_COMM_WORLD, path, "acflux test", 1, &file, &error));
  assert_succeeds(hdf5_read_text(&file, "other/group", "note", &pool, &note, &error));
  assert_succeeds(hdf5_read_rows(&file, &array, &rows, values, &error));
  assert_string_equal(note, "Größe");
  for (int i = 0; i < rows.count; i++)
    for (int j = 0; j < WIDTH; j++) assert_int_equal(values[i][j], WIDTH * numbers[i] + j);
}

static void scattered_rows_come_back_in_any_selection(void **state) {
  (void)state;
  const Scratch scratch = scratch_create();
  assert_succeeds(write_file(scratch.file, 1, true, &error));
  assert_file_is_sound(scratch.file);
  scratch_remove(&scratch);
}

static void an_abandoned_file_leaves_the_earlier_one(void **state) {
  (void)state;
  const Scratch scratch = scratch_create();
  assert_succeeds(write_file(scratch.file, 1, true, &error));
  assert_succeeds(write_file(scratch.file, 2, false, &error));
  assert_file_is_sound(scratch.file);
  scratch_remove(&scratch);
}

static void a_full_disk_leaves_the_earlier_file(void **state) {
  (void)state;
  const Scratch scratch = scratch_create();
  assert_succeeds(write_file(scratch.file, 1, true, &error));
  struct rlimit usual;
  getrlimit(RLIMIT_FSIZE, &usual);
  for (rlim_t room = 300; room < 500000; room *= 1000) {
    AcfError error;
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){room, usual.rlim_max});
    const AcfStatus status = write_file(scratch.file, 2, true, &error);
    setrlimit(RLIMIT_FSIZE, &usual);
    assert_int_equal(status, ACF_FAILED);
    assert_non_null(strstr(error.message, "disk or quota is full"));
  }
  assert_file_is_sound(scratch.file);
  scratch_remove(&scratch);
}

static void other_formats_versions_and_sizes_are_refused(void **state) {
  (void)state;
  const Scratch scratch = scratch_create();
  assert_succeeds(write_file(scratch.file, 2, true, &error));
  HDF5_SCOPED_FILE(file);
  AcfError refusal;
  assert_int_equal(hdf5_open(MPI_COMM_WORLD, scratch.file, "acflux test", 1, &file, &refusal), ACF_BAD_INPUT);
  assert_non_null(strstr(refusal.message, "version 2, newer than the 1"));
  assert_int_equal(hdf5_open(MPI_COMM_WORLD, scratch.file, "acflux mesh", 2, &file, &refusal), ACF_BAD_INPUT);
  assert_non_null(strstr(refusal.message, "is not an acflux mesh"));
  assert_succeeds(hdf5_open(MPI_COMM_WORLD, scratch.file, "acflux test", 2, &file, &error));
  Hdf5Array narrow = array_of(H5T_NATIVE_DOUBLE);
  narrow.sizes[1]--;
  assert_int_equal(hdf5_read_rows(&file, &narrow, &(Hdf5Rows){0}, NULL, &refusal), ACF_BAD_INPUT);
  scratch_remove(&scratch);
}

MPI_TEST_MAIN(cmocka_unit_test(scattered_rows_come_back_in_any_selection),
              cmocka_unit_test(an_abandoned_file_leaves_the_earlier_one),
              cmocka_unit_test(a_full_disk_leaves_the_earlier_file),
              cmocka_unit_test(other_formats_versions_and_sizes_are_refused))
