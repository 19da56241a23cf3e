#include "src/post/report.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "src/commands/post/options.h"

enum { MAX_FILES = 500 };

typedef struct {
  AcfPool *pool;
  int count;
  const char *paths[MAX_FILES];
} FileList;

static AcfStatus add_file(FileList *list, const char *path, AcfError *error) {
  if (!path) return ACF_FAIL(error, ACF_FAILED, "out of memory");
  if (list->count == MAX_FILES)
    return ACF_FAIL(error, ACF_BAD_INPUT, "a report takes at most %d files. Name those that you want",
                    MAX_FILES);
  list->paths[list->count++] = path;
  return ACF_OK;
}

static AcfStatus add_folder(FileList *list, const char *folder, const char *extension, AcfError *error) {
  struct dirent **entries;
  const int count = scandir(folder, &entries, NULL, alphasort);
  if (count < 0) return ACF_FAIL(error, ACF_BAD_INPUT, "cannot read %s: %s", folder, strerror(errno));
  const char *prefix = strcmp(folder, ".") == 0 ? "" : folder;
  const char *slash = *prefix && !path_ends_with(prefix, "/") ? "/" : "";
  AcfStatus status = ACF_OK;
  for (int i = 0; i < count; i++) {
    if (status == ACF_OK && path_ends_with(entries[i]->d_name, extension))
      status =
          add_file(list, acf_pool_format(list->pool, "%s%s%s", prefix, slash, entries[i]->d_name), error);
    free(entries[i]);
  }
  free((void *)entries);
  return status;
}

static AcfStatus add_operand(FileList *list, const char *path, AcfError *error) {
  struct stat status;
  if (stat(path, &status) != 0)
    return ACF_FAIL(error, ACF_BAD_INPUT, "cannot read %s: %s", path, strerror(errno));
  if (!S_ISDIR(status.st_mode)) return add_file(list, path, error);
  const int before = list->count;
  ACF_TRY(add_folder(list, path, ".csv", error));
  if (list->count == before)
    return ACF_FAIL(error, ACF_BAD_INPUT,
                    "the folder %s has no CSV file. Name the run's folder, or add a plugin such as "
                    "[soln-plugin-integrate] to its case",
                    path);
  return add_folder(list, path, ".ini", error);
}

static AcfStatus run(const Arguments *arguments, AcfError *error) {
  ACF_SCOPED_POOL(pool);
  FileList list = {.pool = &pool};
  if (arguments->operand_count == 0) ACF_TRY(add_operand(&list, ".", error));
  for (int i = 0; i < arguments->operand_count; i++)
    ACF_TRY(add_operand(&list, arguments->operands[i], error));
  const char *title = option_text(arguments, "title"), *path = option_text(arguments, "output");
  SCOPED_NEW_FILE(output);
  ACF_TRY(path ? option_open(arguments, "output", &output, error)
               : new_file_open("report.html", &output, error));
  report_print(title ? title : "acflux run", list.paths, list.count, output.stream);
  ACF_TRY(new_file_commit(&output, error));
  if (!path) fputs("wrote report.html\n", stderr);
  return ACF_OK;
}

const Command report_command = {
    .name = "report",
    .operands = "[FOLDER|FILE...]",
    .min_operands = 0,
    .max_operands = INT_MAX,
    .summary = "Plot a run's integrals, forces, residuals and steps on one HTML page",
    .description =
        "Plots each CSV file, and shows each case file, of the folders or among the files; by default those "
        "of "
        "the working directory. The run may still be going. The page needs no other file.",
    .options = {{"title", 0, "TEXT", "The heading of the page"},
                {"output", 'o', "FILE", "Where to write it (default report.html)"}},
    .run = run};
