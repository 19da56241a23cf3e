#include "src/solution/walls/table.h"

#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/files.h"
#include "src/base/list.h"
#include "src/base/ranks.h"
#include "src/hdf5/checksum.h"

// A row of the file's list of faces.
typedef struct {
  int64_t element, face, count;
} Entry;

enum {
  ENTRY_WIDTH = sizeof(Entry) / sizeof(int64_t),
  POINT_WIDTH = offsetof(ShearPoint, law) / sizeof(double),
  MOST_FACE_POINTS = 1024
};

int64_t shear_table_find(const ShearTable *table, int64_t key) {
  if (table->face_count == 0) return -1;
  const ShearFace *face = bsearch(&key, table->faces, table->face_count, sizeof *face, compare_int64);
  return face ? face - table->faces : -1;
}

int shear_table_column(const ShearTable *table, const char *scalar) {
  const char *name = table->scalars;
  for (int column = LAW_VALUE; column < table->law_width; column += 2) {
    const size_t length = strcspn(name, "\n");
    if (length == strlen(scalar) && !strncmp(name, scalar, length)) return column;
    name += length + (name[length] != 0);
  }
  return 0;
}

AcfStatus shear_table_scaled(MPI_Comm comm, AcfPool *pool, const ShearTable *table, double factor,
                             ShearTable *scaled, AcfError *error) {
  *scaled = *table;
  RANKS_NEW(comm, pool, scaled->faces, table->face_count, error);
  RANKS_NEW(comm, pool, scaled->points, table->point_count, error);
  for (int64_t i = 0; i < table->face_count; i++) {
    scaled->faces[i] = table->faces[i];
    scaled->faces[i].points = scaled->points + (table->faces[i].points - table->points);
  }
  for (int64_t i = 0; i < table->point_count; i++) {
    scaled->points[i] = table->points[i];
    scaled->points[i].shear = vector_scaled(factor, table->points[i].shear);
    scaled->points[i].magnitude *= factor;
    for (int k = 0; k < table->law_width; k++) scaled->points[i].law[k] *= factor;
  }
  return ACF_OK;
}

static int64_t key_of(const Entry *entry) {
  return ACF_MAX_FACES * entry->element + entry->face;
}

static int compare_entries(const void *a, const void *b) {
  return THREE_WAY(key_of(a), key_of(b));
}

// The file's rows of the table's points, given the list of all faces.
static AcfStatus find_rows(MPI_Comm comm, AcfPool *pool, const ShearTable *table, const Entry *entries,
                           Hdf5Rows *rows, AcfError *error) {
  int64_t *numbers, first = 0;
  RANKS_NEW(comm, pool, numbers, table->point_count, error);
  *rows = (Hdf5Rows){.count = table->point_count, .numbers = numbers};
  for (const ShearFace *face = table->faces; face < table->faces + table->face_count; face++) {
    for (; key_of(entries) != face->key; entries++) first += entries->count;
    for (int n = 0; n < face->count; n++) *numbers++ = first + n;
  }
  return ACF_OK;
}

// Gives every rank the list of all faces.
static AcfStatus list_faces(MPI_Comm comm, AcfPool *pool, const ShearTable *table, Parcel *all,
                            AcfError *error) {
  Entry *entries;
  RANKS_NEW(comm, pool, entries, table->face_count, error);
  for (int64_t i = 0; i < table->face_count; i++)
    entries[i] = (Entry){table->faces[i].key / ACF_MAX_FACES, table->faces[i].face, table->faces[i].count};
  ACF_TRY(ranks_gather(comm, pool, (Parcel){entries, table->face_count, sizeof *entries}, all, NULL, error));
  qsort(all->items, all->count, sizeof *entries, compare_entries);
  return ACF_OK;
}

// A dataset holds the points' numbers from the byte `start` on.
static AcfStatus write_part(const Hdf5File *file, const Hdf5Array *array, const Hdf5Rows *rows,
                            const ShearPoint *points, size_t start, AcfError *error) {
  ACF_SCOPED_POOL(pool);
  const int64_t bytes = hdf5_row_bytes(array);
  char *packed;
  RANKS_NEW(file->comm, &pool, packed, rows->count * bytes, error);
  for (int64_t i = 0; i < rows->count; i++)
    memcpy(packed + i * bytes, (const char *)&points[i] + start, bytes);
  return hdf5_write_checked_rows(file, array, rows, packed, error);
}

static AcfStatus read_part(const Hdf5File *file, const Hdf5Array *array, const Hdf5Rows *rows,
                           ShearPoint *points, size_t start, AcfError *error) {
  ACF_SCOPED_POOL(pool);
  const int64_t bytes = hdf5_row_bytes(array);
  char *packed;
  RANKS_NEW(file->comm, &pool, packed, rows->count * bytes, error);
  ACF_TRY(hdf5_read_rows(file, array, rows, packed, error));
  for (int64_t i = 0; i < rows->count; i++) memcpy((char *)&points[i] + start, packed + i * bytes, bytes);
  return ACF_OK;
}

AcfStatus shear_table_write(const Hdf5File *file, const char *group, const ShearTable *table,
                            AcfError *error) {
  ACF_SCOPED_POOL(pool);
  Parcel all;
  ACF_TRY(list_faces(file->comm, &pool, table, &all, error));
  const Path faces_name = path_of("%s/faces", group), points_name = path_of("%s/points", group);
  const Hdf5Array faces = {faces_name.text, H5T_NATIVE_INT64, 2, {all.count, ENTRY_WIDTH}};
  Hdf5Array points = {points_name.text, H5T_NATIVE_DOUBLE, 2, {0, POINT_WIDTH}};
  MPI_Allreduce(&table->point_count, points.sizes, 1, MPI_INT64_T, MPI_SUM, file->comm);
  Hdf5Rows rows = {.count = is_first_rank(file->comm) ? all.count : 0};
  ACF_TRY(hdf5_write_checked_rows(file, &faces, &rows, all.items, error));
  ACF_TRY(find_rows(file->comm, &pool, table, all.items, &rows, error));
  ACF_TRY(write_part(file, &points, &rows, table->points, 0, error));
  if (!table->law_width) return ACF_OK;
  const Path law_name = path_of("%s/law", group);
  const Hdf5Array law = {law_name.text, H5T_NATIVE_DOUBLE, 2, {points.sizes[0], table->law_width}};
  ACF_TRY(write_part(file, &law, &rows, table->points, offsetof(ShearPoint, law), error));
  return hdf5_write_text(file, law.name, "scalars", table->scalars, error);
}

// ACF_SHAPE_COUNT if the mesh has no such element.
static AcfShape shape_of(const Mesh *mesh, int64_t number) {
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++) {
    const AcfElements *elements = &mesh->partition.elements[shape];
    if (number >= elements->global_first && number < elements->global_first + elements->global_count)
      return shape;
  }
  return ACF_SHAPE_COUNT;
}

static bool are_sound(const Mesh *mesh, const Entry *entries, int64_t count, int64_t points) {
  for (const Entry *entry = entries; entry < entries + count; entry++) {
    const AcfShape shape = shape_of(mesh, entry->element);
    if (shape == ACF_SHAPE_COUNT || entry->face < 0 || entry->face >= acf_topology(shape)->face_count ||
        entry->count < 1 || entry->count > MOST_FACE_POINTS ||
        (entry > entries && key_of(entry) <= key_of(entry - 1)))
      return false;
    points -= entry->count;
  }
  return points == 0;
}

// Counts the rank's faces and points, and also lists them once the table has room.
static void take_own(const Mesh *mesh, const Entry *entries, int64_t count, ShearTable *table) {
  table->face_count = table->point_count = 0;
  for (const Entry *entry = entries; entry < entries + count; entry++) {
    const AcfShape shape = shape_of(mesh, entry->element);
    const AcfElements *own = &mesh->partition.elements[shape];
    if (!own->count || !bsearch(&entry->element, own->numbers, own->count, sizeof(int64_t), compare_int64))
      continue;
    if (table->faces)
      table->faces[table->face_count] = (ShearFace){key_of(entry), shape, (int)entry->face, (int)entry->count,
                                                    table->points + table->point_count};
    table->face_count++;
    table->point_count += entry->count;
  }
}

AcfStatus shear_table_read(AcfPool *pool, const Hdf5File *file, const char *group, const Mesh *mesh,
                           ShearTable *table, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  const Path faces_name = path_of("%s/faces", group), points_name = path_of("%s/points", group);
  Hdf5Array faces = {faces_name.text, H5T_NATIVE_INT64, 2, {0}};
  Hdf5Array points = {points_name.text, H5T_NATIVE_DOUBLE, 2, {0}};
  ACF_TRY(hdf5_read_sizes(file, &faces, error));
  ACF_TRY(hdf5_read_sizes(file, &points, error));
  faces.sizes[1] = ENTRY_WIDTH;
  points.sizes[1] = POINT_WIDTH;
  const int64_t count = faces.sizes[0];
  Entry *entries;
  RANKS_NEW(file->comm, &scratch, entries, count, error);
  Hdf5Rows rows = {.count = count};
  ACF_TRY(hdf5_read_rows(file, &faces, &rows, entries, error));
  if (!are_sound(mesh, entries, count, points.sizes[0]))
    return ACF_FAIL(error, ACF_BAD_INPUT,
                    "%s is damaged: %s does not list faces of the mesh. Use an earlier file of the run",
                    file->path, faces.name);
  *table = (ShearTable){0};
  take_own(mesh, entries, count, table);
  RANKS_NEW(file->comm, pool, table->faces, table->face_count, error);
  RANKS_NEW(file->comm, pool, table->points, table->point_count, error);
  take_own(mesh, entries, count, table);
  ACF_TRY(find_rows(file->comm, &scratch, table, entries, &rows, error));
  ACF_TRY(read_part(file, &points, &rows, table->points, 0, error));
  const Path law_name = path_of("%s/law", group);
  if (!hdf5_exists(file, law_name.text, NULL)) return ACF_OK;
  char *names;
  ACF_TRY(hdf5_read_text(file, law_name.text, "scalars", pool, &names, error));
  table->scalars = names, table->law_width = 1;
  for (; *names && table->law_width < LAW_WIDTH; names++) table->law_width += 2 * (*names == '\n');
  const Hdf5Array law = {law_name.text, H5T_NATIVE_DOUBLE, 2, {points.sizes[0], table->law_width}};
  return read_part(file, &law, &rows, table->points, offsetof(ShearPoint, law), error);
}
