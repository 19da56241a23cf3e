#include "src/base/folders.h"

#include <dirent.h>
#include <ftw.h>
#include <limits.h>
#include <lzma.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

uint64_t checksum_string(uint64_t sum, const char *text) {
  return lzma_crc64((const uint8_t *)text, strlen(text) + 1, sum);
}

bool checksum_file(const char *path, uint64_t *sum) {
  FILE *file = fopen(path, "rbe");
  if (!file) return false;
  uint8_t block[1 << 16];
  for (size_t size; (size = fread(block, 1, sizeof block, file));) *sum = lzma_crc64(block, size, *sum);
  const bool whole = !ferror(file);
  fclose(file);
  return whole;
}

static int is_wanted(const struct dirent *entry) {
  const char *name = entry->d_name;
  return name[0] != '.' && name[strlen(name) - 1] != '~' && strcmp(name, "__pycache__") != 0;
}

static bool walk(const char *folder, size_t root_length, FileVisitor visit, void *context) {
  struct dirent **entries;
  const int count = scandir(folder, &entries, is_wanted, alphasort);
  if (count < 0) return false;
  bool good = true;
  for (int i = 0; i < count; i++) {
    char path[PATH_MAX];
    struct stat status;
    good = good && snprintf(path, sizeof path, "%s/%s", folder, entries[i]->d_name) < PATH_MAX &&
           !stat(path, &status);
    if (good)
      good = S_ISDIR(status.st_mode) ? walk(path, root_length, visit, context)
                                     : visit(context, path, path + root_length + 1);
    free(entries[i]);
  }
  free(entries);
  return good;
}

bool folder_walk(const char *folder, FileVisitor visit, void *context) {
  return walk(folder, strlen(folder), visit, context);
}

static int remove_one(const char *path, const struct stat *status, int kind, struct FTW *position) {
  (void)status, (void)kind, (void)position;
  remove(path);
  return 0;
}

void folder_remove(const char *path) {
  enum { OPEN_FOLDERS = 16 };
  nftw(path, remove_one, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
}
