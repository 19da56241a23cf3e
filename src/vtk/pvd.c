#include "src/vtk/pvd.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/text.h"

#define ENTRY_START "<DataSet timestep=\""

static void copy_earlier_entries(const char *path, double time, FILE *stream) {
  FILE *old = fopen(path, "r");
  if (!old) return;
  char *line = NULL;
  size_t capacity = 0;
  const size_t length = strlen(ENTRY_START);
  while (getline(&line, &capacity, old) > 0)
    if (strncmp(line, ENTRY_START, length) == 0 && strtod(line + length, NULL) < time) fputs(line, stream);
  free(line);
  fclose(old);
}

// The entries of an existing list stay if they are earlier than `until`.
static AcfStatus write_list(const char *path, double until, const PvdEntry *entries, int count, bool replaces,
                            AcfError *error) {
  SCOPED_NEW_FILE(file);
  file.replaces = replaces;
  ACF_TRY(new_file_open(path, &file, error));
  fputs("<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n",
        file.stream);
  if (until > -INFINITY) copy_earlier_entries(path, until, file.stream);
  for (int i = 0; i < count; i++) {
    fprintf(file.stream, ENTRY_START "%s\" file=\"", number_text(entries[i].time).text);
    print_escaped(file.stream, entries[i].path);
    fputs("\"/>\n", file.stream);
  }
  fputs("</Collection>\n</VTKFile>\n", file.stream);
  return new_file_commit(&file, error);
}

AcfStatus pvd_write(const char *path, const PvdEntry *entries, int count, AcfError *error) {
  return write_list(path, -INFINITY, entries, count, false, error);
}

AcfStatus pvd_append(const char *path, const PvdEntry *entry, AcfError *error) {
  return write_list(path, entry->time, entry, 1, true, error);
}

AcfStatus pvd_cut(const char *path, double time, AcfError *error) {
  return write_list(path, nextafter(time, INFINITY), NULL, 0, false, error);
}
