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
#include "src/base/text.h"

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

// Takes the next line off the text. NULL if no newline ends it.
static char *take_line(char **rest) {
  char *line = strsep(rest, "\n");
  return *rest ? line : NULL;
}

static AcfStatus read_header(AcfPool *pool, const char *line, Table *table, AcfError *error) {
  if (!line) return ACF_FAIL(error, ACF_BAD_INPUT, "%s has no complete line", table->path);
  char *header;
  NEW_TEXT(pool, header, error, "%s", line);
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

static AcfStatus read_rows(AcfPool *pool, char *rest, Table *table, AcfError *error) {
  // Each cell takes a byte at least.
  size_t lines = 0;
  for (const char *at = rest; (at = strchr(at, '\n')); at++) lines++;
  const size_t bytes = strlen(rest), cells = lines * table->column_count;
  ACF_NEW(pool, table->cells, cells < bytes ? cells : bytes, error);
  const char *parts[TABLE_MAX_COLUMNS];
  int64_t line = 2;
  for (char *text; (text = take_line(&rest)); line++) {
    const int count = split_at_commas(text, parts, TABLE_MAX_COLUMNS);
    if (count == 1 && !*parts[0]) continue;
    if (count != table->column_count)
      return ACF_FAIL(error, ACF_BAD_INPUT,
                      "%s:%" PRId64 ": has %d values, and the header names %d. Mend the line", table->path,
                      line, count, table->column_count);
    for (int column = 0; column < count; column++)
      table->cells[table->row_count * count + column] = read_cell(parts[column]);
    table->row_count++;
  }
  return ACF_OK;
}

AcfStatus table_read(AcfPool *pool, const char *path, Table *table, AcfError *error) {
  enum { GROWTH = 1 << 20 };  // What a run may add while we read
  *table = (Table){.path = path};
  struct stat status;
  if (stat(path, &status) != 0)
    return ACF_FAIL(error, ACF_BAD_INPUT, "cannot read %s: %s", path, strerror(errno));
  if (!S_ISREG(status.st_mode))
    return ACF_FAIL(error, ACF_BAD_INPUT, "%s is not an ordinary file. Give a CSV file", path);
  ACF_SCOPED_POOL(scratch);
  char *bytes;
  const char *text;
  size_t size;
  ACF_TRY(text_read_file(&scratch, path, (size_t)status.st_size + GROWTH, &bytes, &size, error));
  ACF_TRY(text_decode(&scratch, path, bytes, size, &text, error));
  char *rest = (char *)text;
  if (strchr(text, '\n') && text[strlen(text) - 1] != '\n')
    fprintf(stderr, "note: the last line of %s has no newline, so it is left out as unfinished\n", path);
  ACF_TRY(read_header(pool, take_line(&rest), table, error));
  return read_rows(pool, rest, table, error);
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
