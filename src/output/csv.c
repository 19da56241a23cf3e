#include "src/output/csv.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "src/base/files.h"
#include "src/base/ranks.h"

void csv_print_row(FILE *stream, const double *values, int count) {
  for (int i = 0; i < count; i++) {
    fputs(number_text(values[i]).text, stream);
    fputc(i + 1 < count ? ',' : '\n', stream);
  }
}

static AcfStatus open_for_appending(Csv *csv, AcfError *error) {
  csv->stream = fopen(csv->path, "a");
  if (!csv->stream) return files_write_failed(csv->path, error);
  if (csv->header && ftello(csv->stream) <= 0) fprintf(csv->stream, "%s\n", csv->header);
  return fflush(csv->stream) == 0 ? ACF_OK : files_write_failed(csv->path, error);
}

static AcfStatus create(Csv *csv, AcfError *error) {
  ACF_TRY(files_back_up(csv->path, false, error));
  return open_for_appending(csv, error);
}

AcfStatus csv_create(Csv *csv, AcfError *error) {
  return ON_FIRST_RANK(csv->comm, create(csv, error), error);
}

// The length of the part of a file that a restart keeps; 0 if it is not this plugin's.
static off_t kept_length(Csv *csv, FILE *stream, double last) {
  char *line = NULL;
  size_t capacity = 0;
  off_t kept = 0;
  for (ssize_t length; (length = getline(&line, &capacity, stream)) > 0; kept += length) {
    if (line[length - 1] != '\n') break;
    line[strcspn(line, "\r\n")] = '\0';
    char *end;
    const double key = strtod(line, &end);
    if (kept == 0 && end == line) {
      if (csv->header && strcmp(line, csv->header) != 0) break;
    } else {
      if (end == line || !(key <= last)) break;
      csv->rows++;
    }
  }
  free(line);
  return kept;
}

static AcfStatus move_tail(const Csv *csv, FILE *stream, off_t kept, AcfError *error) {
  Path backup;
  ACF_TRY(path_for_backup(csv->path, &backup, error));
  SCOPED_NEW_FILE(tail);
  ACF_TRY(new_file_open(backup.text, &tail, error));
  if (csv->header) fprintf(tail.stream, "%s\n", csv->header);
  fseeko(stream, kept, SEEK_SET);
  char buffer[BUFSIZ];
  for (size_t count; (count = fread(buffer, 1, sizeof buffer, stream)) > 0;)
    fwrite(buffer, 1, count, tail.stream);
  if (ferror(stream)) return files_write_failed(backup.text, error);
  ACF_TRY(new_file_commit(&tail, error));
  if (truncate(csv->path, kept) != 0) return files_write_failed(csv->path, error);
  fprintf(stderr, "note: the rows of %s past the restart are moved to %s\n", csv->path, backup.text);
  return ACF_OK;
}

static AcfStatus resume(Csv *csv, double last, AcfError *error) {
  struct stat file;
  if (stat(csv->path, &file) != 0 || !S_ISREG(file.st_mode)) return open_for_appending(csv, error);
  FILE *stream = fopen(csv->path, "r+");
  if (!stream) return files_write_failed(csv->path, error);
  const off_t kept = kept_length(csv, stream, last);
  const AcfStatus status = kept > 0 && kept < file.st_size ? move_tail(csv, stream, kept, error) : ACF_OK;
  fclose(stream);
  ACF_TRY(status);
  return kept > 0 ? open_for_appending(csv, error) : create(csv, error);
}

AcfStatus csv_resume(Csv *csv, double last, AcfError *error) {
  ACF_TRY(ON_FIRST_RANK(csv->comm, resume(csv, last, error), error));
  MPI_Bcast(&csv->rows, 1, MPI_INT64_T, 0, csv->comm);
  csv->flushed = csv->rows;
  return ACF_OK;
}

void csv_add_numbers(Csv *csv, const double *values, int count) {
  if (csv->stream) csv_print_row(csv->stream, values, count);
  csv->rows++;
}

void csv_add_text(Csv *csv, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  if (csv->stream) vfprintf(csv->stream, format, arguments);
  va_end(arguments);
  if (csv->stream) fputc('\n', csv->stream);
  csv->rows++;
}

static AcfStatus flush(Csv *csv, bool to_disk, AcfError *error) {
  bool failed = csv->stream && (fflush(csv->stream) != 0 || ferror(csv->stream));
  // A pipe or a terminal cannot be synchronised, which is no fault.
  if (csv->stream && to_disk && !failed) failed = fsync(fileno(csv->stream)) != 0 && errno != EINVAL;
  csv->flushed = csv->rows;
  return acf_agree(csv->comm, failed ? files_write_failed(csv->path, error) : ACF_OK, error);
}

AcfStatus csv_flush(Csv *csv, AcfError *error) {
  return csv->rows - csv->flushed >= csv->flush_interval ? flush(csv, false, error) : ACF_OK;
}

AcfStatus csv_sync(Csv *csv, AcfError *error) {
  return flush(csv, true, error);
}

void csv_close(Csv *csv) {
  if (csv->stream) fclose(csv->stream);
  csv->stream = NULL;
}
