#include "src/vtk/vtu_file.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "src/base/ranks.h"
#include "src/base/text.h"

#define TIME_TAG "<DataArray Name=\"TimeValue\" type=\"Float64\" NumberOfTuples=\"1\" format=\"ascii\">"

enum { BUFFER_SIZE = 1 << 18 };

typedef struct VtuArray {
  const char *name, *type;
  int extent, components, size;  // The size of one component
  int64_t offset;                // Of its byte count, within the appended data
  int64_t position;              // In the file, of the buffer's first byte
  size_t buffered;
  char *buffer;  // [BUFFER_SIZE]
} VtuArray;

static int64_t byte_count(const VtuFile *file, const VtuArray *array) {
  return file->total[array->extent] * array->components * array->size;
}

static AcfStatus list_arrays(VtuFile *file, AcfError *error) {
  file->array_count = VTU_FIRST_DATA + file->field_count;
  ACF_NEW(&file->pool, file->arrays, file->array_count, error);
  VtuArray *arrays = file->arrays;
  arrays[VTU_CONNECTIVITY] = (VtuArray){"connectivity", "Int64", VTU_PER_CORNER, 1, .size = 8};
  arrays[VTU_OFFSETS] = (VtuArray){"offsets", "Int64", VTU_PER_CELL, 1, .size = 8};
  arrays[VTU_TYPES] = (VtuArray){"types", "UInt8", VTU_PER_CELL, 1, .size = 1};
  arrays[VTU_POINTS] = (VtuArray){"Points", "Float64", VTU_PER_POINT, 3, .size = 8};
  const bool wide = file->double_precision;
  for (int i = 0; i < file->field_count; i++)
    arrays[VTU_FIRST_DATA + i] = (VtuArray){file->fields[i].name, wide ? "Float64" : "Float32", VTU_PER_POINT,
                                            file->fields[i].components, .size = wide ? 8 : 4};
  for (int i = 0; i < file->array_count; i++) ACF_NEW(&file->pool, arrays[i].buffer, BUFFER_SIZE, error);
  // The last array comes first. meshio rewrites the offsets as it goes through the data, and would otherwise
  // take a rewritten one for that of a later array.
  for (int i = file->array_count - 2; i >= 0; i--)
    arrays[i].offset = arrays[i + 1].offset + (int64_t)sizeof(int64_t) + byte_count(file, &arrays[i + 1]);
  return ACF_OK;
}

static void print_arrays(const VtuFile *file, FILE *stream, const char *element, int first, int end) {
  fprintf(stream, "<%s>\n", element);
  for (const VtuArray *array = file->arrays + first; array < file->arrays + end; array++) {
    fputs("<DataArray Name=\"", stream);
    print_escaped(stream, array->name);
    // With a count of one, meshio would give a scalar field as a matrix.
    if (array->components > 1) fprintf(stream, "\" NumberOfComponents=\"%d", array->components);
    fprintf(stream, "\" type=\"%s\" format=\"appended\" offset=\"%" PRId64 "\"/>\n", array->type,
            array->offset);
  }
  fprintf(stream, "</%s>\n", element);
}

// meshio reads no later version. It tells VTK that hexahedra have the node order of VTK 8.
static void print_header(const VtuFile *file, FILE *stream) {
  fprintf(stream,
          "<?xml version=\"1.0\"?>\n"
          "<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"%s\" header_type=\"UInt64\">\n"
          "<UnstructuredGrid>\n<FieldData>\n" TIME_TAG
          "%s</DataArray>\n"
          "</FieldData>\n<Piece NumberOfPoints=\"%" PRId64 "\" NumberOfCells=\"%" PRId64 "\">\n",
          __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? "BigEndian" : "LittleEndian", number_text(file->time).text,
          file->total[VTU_PER_POINT], file->total[VTU_PER_CELL]);
  print_arrays(file, stream, "Cells", VTU_CONNECTIVITY, VTU_POINTS);
  print_arrays(file, stream, "Points", VTU_POINTS, VTU_FIRST_DATA);
  print_arrays(file, stream, "PointData", VTU_FIRST_DATA, file->array_count);
  fputs("</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_", stream);
}

static AcfStatus name_temporary(VtuFile *file, AcfError *error) {
  ACF_TRY(files_make_folder(file->path, error));
  return path_format(&file->temporary, error, "%s.%d.part", file->path, (int)getpid());
}

// Writes all but the arrays' entries, and gives the position of the appended data.
static AcfStatus write_frame(VtuFile *file, int64_t *start, AcfError *error) {
  FILE *stream = fopen(file->temporary.text, "w");
  if (!stream) return files_write_failed(file->path, error);
  print_header(file, stream);
  *start = ftello(stream);
  bool written = true;
  for (int i = file->array_count - 1; i >= 0 && written; i--) {
    const int64_t bytes = byte_count(file, &file->arrays[i]);
    written = fwrite(&bytes, sizeof bytes, 1, stream) == 1 && fseeko(stream, bytes, SEEK_CUR) == 0;
  }
  fputs("\n</AppendedData>\n</VTKFile>\n", stream);
  return fclose(stream) == 0 && written ? ACF_OK : files_write_failed(file->path, error);
}

// MPI's own messages say less than errno, which the call that failed usually leaves.
static void note_fault(VtuFile *file, bool failed) {
  if (failed && !file->fault) file->fault = errno ? errno : EIO;
}

static AcfStatus agree_on_fault(const VtuFile *file, AcfError *error) {
  errno = file->fault;
  return acf_agree(file->comm, file->fault ? files_write_failed(file->path, error) : ACF_OK, error);
}

AcfStatus vtu_file_create(VtuFile *file, AcfError *error) {
  MPI_Comm comm = file->comm;
  MPI_Allreduce(file->counts, file->total, VTU_EXTENT_COUNT, MPI_INT64_T, MPI_SUM, comm);
  MPI_Scan(file->counts, file->first, VTU_EXTENT_COUNT, MPI_INT64_T, MPI_SUM, comm);
  for (int extent = 0; extent < VTU_EXTENT_COUNT; extent++) file->first[extent] -= file->counts[extent];
  int64_t start = 0;
  AcfStatus status = list_arrays(file, error);
  if (status == ACF_OK && is_first_rank(comm)) status = name_temporary(file, error);
  ACF_TRY(acf_agree(comm, status, error));
  MPI_Bcast(file->temporary.text, sizeof file->temporary.text, MPI_CHAR, 0, comm);
  ranks_create_file(comm, file->temporary.text);
  ACF_TRY(ON_FIRST_RANK(comm, write_frame(file, &start, error), error));
  MPI_Bcast(&start, 1, MPI_INT64_T, 0, comm);
  for (VtuArray *array = file->arrays; array < file->arrays + file->array_count; array++)
    array->position = start + array->offset + (int64_t)sizeof(int64_t) +
                      file->first[array->extent] * array->components * array->size;
  // Plain writes to one file from several machines can undo each other on NFS.
  errno = 0;
  file->is_open =
      MPI_File_open(comm, file->temporary.text, MPI_MODE_WRONLY, MPI_INFO_NULL, &file->handle) == MPI_SUCCESS;
  note_fault(file, !file->is_open);
  return agree_on_fault(file, error);
}

static void flush(VtuFile *file, VtuArray *array) {
  if (array->buffered && !file->fault) {
    MPI_Status status;
    int count = 0;
    errno = 0;
    if (MPI_File_write_at(file->handle, array->position, array->buffer, (int)array->buffered, MPI_BYTE,
                          &status) == MPI_SUCCESS)
      MPI_Get_count(&status, MPI_BYTE, &count);
    note_fault(file, count != (int)array->buffered);
  }
  array->position += (int64_t)array->buffered;
  array->buffered = 0;
}

static void append(VtuFile *file, VtuArray *array, const void *component) {
  if (array->buffered == BUFFER_SIZE) flush(file, array);
  memcpy(array->buffer + array->buffered, component, array->size);
  array->buffered += array->size;
}

void vtu_file_add_integer(VtuFile *file, int array, int64_t value) {
  const uint8_t byte = (uint8_t)value;
  append(file, &file->arrays[array], file->arrays[array].size == 1 ? (const void *)&byte : &value);
}

void vtu_file_add(VtuFile *file, int array, const double *values) {
  for (int i = 0; i < file->arrays[array].components; i++) {
    const float single = (float)values[i];
    append(file, &file->arrays[array], file->arrays[array].size == 4 ? (const void *)&single : &values[i]);
  }
}

static AcfStatus give_name(const VtuFile *file, bool back_up, AcfError *error) {
  if (back_up) ACF_TRY(files_back_up(file->path, true, error));
  return rename(file->temporary.text, file->path) == 0 ? ACF_OK : files_write_failed(file->path, error);
}

AcfStatus vtu_file_commit(VtuFile *file, bool back_up, AcfError *error) {
  for (int i = 0; i < file->array_count; i++) flush(file, &file->arrays[i]);
  errno = 0;
  note_fault(file, MPI_File_sync(file->handle) != MPI_SUCCESS);
  note_fault(file, MPI_File_close(&file->handle) != MPI_SUCCESS);
  file->is_open = false;
  ACF_TRY(agree_on_fault(file, error));
  ACF_TRY(ON_FIRST_RANK(file->comm, give_name(file, back_up, error), error));
  file->temporary.text[0] = '\0';
  return ACF_OK;
}

void vtu_file_close(VtuFile *file) {
  if (file->is_open) MPI_File_close(&file->handle);
  if (file->temporary.text[0] && is_first_rank(file->comm)) unlink(file->temporary.text);
  acf_pool_release(&file->pool);
}

double vtu_file_time(const char *path) {
  char header[512] = "";
  FILE *stream = fopen(path, "rb");
  if (!stream) return NAN;
  const bool read = fread(header, 1, sizeof header - 1, stream) > 0;
  fclose(stream);
  const char *tag = read ? strstr(header, TIME_TAG) : NULL;
  return tag ? strtod(tag + strlen(TIME_TAG), NULL) : NAN;
}
