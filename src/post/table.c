#include "src/post/table.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "src/base/suggest.h"

#define BYTE_ORDER_MARK "\xEF\xBB\xBF"

int split_at_commas(char *text, const char **parts, int capacity) {
  int count = 0;
  for (char *part; (part = strsep(&text, ",")); count++) {
    while (isspace((unsigned char)*part)) part++;
    for (char *end = part + strlen(part); end > part && isspace((unsigned char)end[-1]);) *--end = '\0';
    if (count < capacity) parts[count] = part;
  }
  return count;
}

static double read_cell(const char *text) {
  char *end;
  const double value = strtod(text, &end);
  if (end != text && !*end) return value;
  if (strcmp(text, "accept") == 0) return 1;
  return strcmp(text, "reject") == 0 ? 0 : NAN;
}

typedef struct {
  FILE *stream;
  char *line;
  size_t capacity;
} Reader;

static void reader_close(Reader *reader) {
  if (reader->stream) fclose(reader->stream);
  free(reader->line);
}

static bool read_line(Reader *reader) {
  const ssize_t length = getline(&reader->line, &reader->capacity, reader->stream);
  return length > 0 && reader->line[length - 1] == '\n';
}

static AcfStatus read_header(AcfPool *pool, Reader *reader, Table *table, AcfError *error) {
  if (!read_line(reader)) return ACF_FAIL(error, ACF_BAD_INPUT, "%s has no complete line", table->path);
  const size_t mark = strlen(BYTE_ORDER_MARK);
  char *header =
      acf_pool_format(pool, "%s", reader->line + (strncmp(reader->line, BYTE_ORDER_MARK, mark) ? 0 : mark));
  if (!header) return ACF_FAIL(error, ACF_FAILED, "out of memory");
  ACF_NEW(pool, table->names, TABLE_MAX_COLUMNS, error);
  table->column_count = split_at_commas(header, table->names, TABLE_MAX_COLUMNS);
  if (table->column_count > TABLE_MAX_COLUMNS)
    return ACF_FAIL(error, ACF_BAD_INPUT, "%s:1: has %d columns, and the limit is %d", table->path,
                    table->column_count, TABLE_MAX_COLUMNS);
  if (!isnan(read_cell(table->names[0])))
    return ACF_FAIL(error, ACF_BAD_INPUT,
                    "%s:1: has numbers where the names of the columns should be. Add a header", table->path);
  return ACF_OK;
}

// Reads up to table->row_count rows, or only counts them while there are no cells.
static AcfStatus read_rows(Reader *reader, Table *table, AcfError *error) {
  const char *parts[TABLE_MAX_COLUMNS];
  int64_t row = 0;
  for (int64_t line = 2; row < table->row_count && read_line(reader); line++) {
    const int count = split_at_commas(reader->line, parts, TABLE_MAX_COLUMNS);
    if (count == 1 && !*parts[0]) continue;
    if (count != table->column_count)
      return ACF_FAIL(error, ACF_BAD_INPUT,
                      "%s:%" PRId64 ": has %d values, and the header names %d. Mend the line", table->path,
                      line, count, table->column_count);
    for (int column = 0; table->cells && column < count; column++)
      table->cells[row * count + column] = read_cell(parts[column]);
    row++;
  }
  table->row_count = row;
  return ACF_OK;
}

AcfStatus table_read(AcfPool *pool, const char *path, Table *table, AcfError *error) {
  *table = (Table){.path = path, .row_count = INT64_MAX};
  struct stat status;
  if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
    return ACF_FAIL(error, ACF_BAD_INPUT, "%s is not an ordinary file. Give a CSV file", path);
  Reader reader __attribute__((cleanup(reader_close))) = {.stream = fopen(path, "r")};
  if (!reader.stream) return ACF_FAIL(error, ACF_BAD_INPUT, "cannot read %s: %s", path, strerror(errno));
  ACF_TRY(read_header(pool, &reader, table, error));
  const off_t start = ftello(reader.stream);
  ACF_TRY(read_rows(&reader, table, error));
  ACF_NEW(pool, table->cells, table->row_count * table->column_count, error);
  fseeko(reader.stream, start, SEEK_SET);
  return read_rows(&reader, table, error);
}

int table_find(const Table *table, const char *name) {
  for (int column = 0; column < table->column_count; column++)
    if (strcmp(table->names[column], name) == 0) return column;
  return -1;
}

AcfStatus table_require(const Table *table, const char *name, int *column, AcfError *error) {
  *column = table_find(table, name);
  if (*column >= 0) return ACF_OK;
  Suggestion suggestion = {.given = name};
  for (int i = 0; i < table->column_count; i++) suggestion_offer(&suggestion, table->names[i]);
  return ACF_FAIL(error, ACF_BAD_INPUT, "%s has no column \"%s\" (it has: %s).%s", table->path, name,
                  suggestion.list, suggestion_sentence(&suggestion));
}

int table_point_count(const Table *table) {
  const int time = table_find(table, "t");
  int count = 1;
  if (time < 0 || table_find(table, "x") < 0) return count;
  while (count < table->row_count && table_cell(table, count, time) == table_cell(table, 0, time)) count++;
  return count;
}
