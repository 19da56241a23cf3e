// Finding and running the Python generator.
#pragma once

#include <stdint.h>

#include "acflux/pool.h"

typedef struct {
  const char *home;  // Holds generator/, templates/, src/python/ and .venv/
  const char *python;
  uint64_t checksum;  // Of the generator and the templates
} Generator;

// The home is $ACFLUX_HOME, or else share/acflux beside the folder of the program or the library, or else the
// checkout. Python is $ACFLUX_PYTHON or the home's own, and need not exist until the generator runs.
AcfStatus generator_find(AcfPool *pool, Generator *generator, AcfError *error);

// Adds to the checksum the models of a user's folder, and nothing else that may lie in it.
AcfStatus generator_add_templates(Generator *generator, const char *folder, AcfError *error);

// Runs it, with no shell. All paths are absolute. After a failure the message holds what it printed.
AcfStatus generator_run(const Generator *generator, const char *specification, const char *bundle,
                        const char *module_cache, AcfError *error);

// Runs a module of src/python in the same way, with arguments that end with NULL. It exits with one of our
// statuses, and its standard error is then the message. Other messages say "cannot TASK", and name the
// packages.
AcfStatus python_run(const char *module, const char *task, const char *packages, const char *const *arguments,
                     AcfError *error);

// The path from the root, with no link resolved; NULL when memory runs out.
const char *absolute_path(AcfPool *pool, const char *path);

// A checksum of the place, size and date of a program, which is sought in PATH unless its name has a slash;
// 0 if there is none.
uint64_t program_identity(const char *name);
