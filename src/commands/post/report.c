// acflux report: finds a run's files, of which acflux.plots.report makes one HTML page.
#include <dirent.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "src/base/folders.h"
#include "src/base/list.h"
#include "src/base/ranks.h"
#include "src/base/text.h"
#include "src/commands/post/inputs.h"
#include "src/generator/generator.h"
#include "src/ini/ini.h"
#include "src/vtk/vtu.h"

enum { MAX_FILES = 500 };

typedef struct {
  AcfPool *pool;
  int count;
  const char *paths[MAX_FILES];
} FileList;

static AcfStatus add_file(FileList *list, const char *path, AcfError *error) {
  if (list->count == MAX_FILES)
    return ACF_FAIL(error, ACF_BAD_INPUT, "a report takes at most %d files. Name those that you want",
                    MAX_FILES);
  list->paths[list->count++] = path;
  return ACF_OK;
}

static const char *path_in(AcfPool *pool, const char *folder, const char *name) {
  const char *prefix = strcmp(folder, ".") == 0 ? "" : folder;
  return acf_pool_format(pool, "%s%s%s", prefix, *prefix && !path_ends_with(prefix, "/") ? "/" : "", name);
}

// The paths of all that a folder holds, in order. They end with NULL.
static AcfStatus list_folder(AcfPool *pool, const char *folder, const char ***paths, AcfError *error) {
  struct dirent **entries;
  const int count = scandir(folder, &entries, NULL, alphasort);
  if (count < 0) return ACF_FAIL(error, ACF_BAD_INPUT, "cannot read %s: %s", folder, strerror(errno));
  bool whole = (*paths = acf_pool_allocate(pool, count + 1, sizeof **paths));
  for (int i = 0; i < count; i++) {
    whole = whole && ((*paths)[i] = path_in(pool, folder, entries[i]->d_name));
    free(entries[i]);
  }
  free((void *)entries);
  return had_room(whole, error);
}

static AcfStatus add_files(FileList *list, const char **paths, const char *ending, AcfError *error) {
  for (; *paths; paths++)
    if (path_ends_with(*paths, ending)) ACF_TRY(add_file(list, *paths, error));
  return ACF_OK;
}

// A damaged file might have been the latest, so it is listed too, and gets its reason on the page.
static AcfStatus add_latest_flat_solution(FileList *list, const char **paths, AcfError *error) {
  const char *latest = NULL;
  for (double most = -INFINITY; *paths; paths++) {
    if (!path_ends_with(*paths, ".h5")) continue;
    SolutionOutline outline;
    if (solution_outline(*paths, &outline, error) != ACF_OK)
      ACF_TRY(add_file(list, *paths, error));
    else if (outline.is_flat && outline.time >= most)
      latest = *paths, most = outline.time;
  }
  return latest ? add_file(list, latest, error) : ACF_OK;
}

static AcfStatus add_operand(FileList *list, const char *path, AcfError *error) {
  struct stat status;
  if (stat(path, &status) != 0)
    return ACF_FAIL(error, ACF_BAD_INPUT, "cannot read %s: %s", path, strerror(errno));
  if (!S_ISDIR(status.st_mode)) return add_file(list, path, error);
  const char **paths;
  ACF_TRY(list_folder(list->pool, path, &paths, error));
  const int before = list->count;
  ACF_TRY(add_files(list, paths, "-summary.json", error));
  const int before_fields = list->count;
  ACF_TRY(add_files(list, paths, ".pvd", error));
  if (list->count == before_fields) ACF_TRY(add_latest_flat_solution(list, paths, error));
  ACF_TRY(add_files(list, paths, ".csv", error));
  if (list->count == before)
    return ACF_FAIL(error, ACF_BAD_INPUT,
                    "the folder %s has no CSV file, summary, slice or 2D solution. Name the run's folder, or "
                    "add a plugin such as "
                    "[soln-plugin-integrate] to its case",
                    path);
  return add_files(list, paths, ".ini", error);
}

// The solution names its mesh as the run did, which was perhaps in the solution's folder.
static AcfStatus load_own_mesh(const char *path, const char *name, Mesh **mesh, AcfError *error) {
  Path beside;
  ACF_TRY(path_format(&beside, error, "%.*s%s", (int)(path_name(path) - path), path, name));
  return mesh_load(MPI_COMM_SELF, *name != '/' && access(beside.text, F_OK) == 0 ? beside.text : name, mesh,
                   error);
}

static AcfStatus write_slice(const char *path, const char *slice, AcfError *error) {
  SolutionOutline outline;
  ACF_TRY(solution_outline(path, &outline, error));
  if (!outline.is_flat)
    return ACF_FAIL(error, ACF_BAD_INPUT,
                    "%s is no solution of a 2D flow; for a 3D one, add [soln-plugin-slice]", path);
  SCOPED_INPUTS(inputs);
  ACF_TRY(load_own_mesh(path, outline.mesh_path.text, &inputs.mesh, error));
  ACF_TRY(inputs_load_solution(path, &inputs, error));
  const VtuOptions options = {.order = inputs.snapshot.order + 1, .linear = true, .derived = VTU_VORTICES};
  return vtu_write(&inputs.snapshot, &options, slice, error);
}

static AcfStatus write_decoded(const char *path, const char *copy, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  char *bytes;
  const char *text;
  size_t size;
  ACF_TRY(text_read_file(&scratch, path, INI_MAX_BYTES, &bytes, &size, error));
  ACF_TRY(text_decode(&scratch, path, bytes, size, &text, error));
  SCOPED_NEW_FILE(file);
  ACF_TRY(new_file_open(copy, &file, error));
  fputs(text, file.stream);
  return new_file_commit(&file, error);
}

// A file as Python takes it. The path is "" if there is a reason why it cannot be shown.
enum { ENTRY_NAME, ENTRY_PATH, ENTRY_REASON, ENTRY_SIZE };

// A solution goes as a slice, and a case as the text that a run reads. Their paths begin with `stem`.
static AcfStatus prepare(AcfPool *pool, const char *path, const char *stem, const char **entry,
                         AcfError *error) {
  entry[ENTRY_NAME] = entry[ENTRY_PATH] = path;
  entry[ENTRY_REASON] = "";
  const bool is_case = path_ends_with(path, ".ini");
  if (!is_case && !path_ends_with(path, ".h5")) return ACF_OK;
  NEW_TEXT(pool, entry[ENTRY_PATH], error, "%s.%s", stem, is_case ? "ini" : "vtu");
  AcfError fault;
  if ((is_case ? write_decoded : write_slice)(path, entry[ENTRY_PATH], &fault) == ACF_OK) return ACF_OK;
  entry[ENTRY_PATH] = "";
  NEW_TEXT(pool, entry[ENTRY_REASON], error, "%s", fault.message);
  return ACF_OK;
}

static AcfStatus print_page(const FileList *list, const char *title, const char *folder, FILE *stream,
                            AcfError *error) {
  const char **words;
  ACF_NEW(list->pool, words, 3 + ENTRY_SIZE * list->count, error);
  NEW_TEXT(list->pool, words[0], error, "%s/page.html", folder);
  words[1] = title;
  for (ptrdiff_t i = 0; i < list->count; i++)
    ACF_TRY(prepare(list->pool, list->paths[i], path_of("%s/%td", folder, i).text, words + 2 + ENTRY_SIZE * i,
                    error));
  ACF_TRY(python_run("acflux.plots.report", "draw the report", "NumPy and matplotlib", words, error));
  struct stat status;
  char *page;
  size_t size = stat(words[0], &status) == 0 ? (size_t)status.st_size : 0;
  ACF_TRY(text_read_file(list->pool, words[0], size, &page, &size, error));
  fwrite(page, 1, size, stream);
  return ACF_OK;
}

static AcfStatus write_report(const Arguments *arguments, AcfError *error) {
  ACF_SCOPED_POOL(pool);
  FileList list = {.pool = &pool};
  if (arguments->operand_count == 0) ACF_TRY(add_operand(&list, ".", error));
  for (int i = 0; i < arguments->operand_count; i++)
    ACF_TRY(add_operand(&list, arguments->operands[i], error));
  const char *title = option_text(arguments, "title"), *path = option_text(arguments, "output");
  SCOPED_NEW_FILE(output);
  ACF_TRY(path ? option_open(arguments, "output", &output, error)
               : new_file_open("report.html", &output, error));
  Path folder;
  ACF_TRY(path_format(&folder, error, "%s/acflux-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp"));
  if (!mkdtemp(folder.text)) return files_write_failed(folder.text, error);
  const AcfStatus status = print_page(&list, title ? title : "acflux run", folder.text, output.stream, error);
  folder_remove(folder.text);
  ACF_TRY(status);
  ACF_TRY(new_file_commit(&output, error));
  if (!path) fputs("wrote report.html\n", stderr);
  return ACF_OK;
}

static AcfStatus run(const Arguments *arguments, AcfError *error) {
  return ON_FIRST_RANK(MPI_COMM_WORLD, write_report(arguments, error), error);
}

const Command report_command = {
    .name = "report",
    .operands = "[FOLDER|FILE...]",
    .summary = "Plot a run's fields, integrals, forces and steps on one HTML page",
    .description =
        "Plots each CSV file, and shows each summary and case file, of the folders or among the files. It "
        "draws each "
        ".pvd series' last file, or else the latest 2D solution. By default those are "
        "of the working directory. The run may still be going. The page needs no other file.",
    .options = {{"title", 0, "TEXT", "The heading of the page"},
                {"output", 'o', "FILE", "Where to write it (default report.html)"}},
    .uses_mpi = true,
    .run = run};
