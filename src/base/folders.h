// Whole folders: their checksums and their removal.
#pragma once

#include <stdbool.h>
#include <stdint.h>

// Continues a checksum over a string and its terminator.
uint64_t checksum_string(uint64_t sum, const char *text);

// Continues a checksum over a file's bytes; false if it cannot be read.
bool checksum_file(const char *path, uint64_t *sum);

// Calls `visit` with each file below a folder, in the order of their names, and with the path from that
// folder. It skips hidden files, editors' backups and __pycache__. False if a folder cannot be read or
// `visit` returns false.
typedef bool (*FileVisitor)(void *context, const char *path, const char *relative);
bool folder_walk(const char *folder, FileVisitor visit, void *context);

// Removes a file, or a folder and all in it, without following links. What cannot be removed stays.
void folder_remove(const char *path);
