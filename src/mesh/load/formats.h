// Which kind of mesh a path holds. Nothing here is collective.
#pragma once

#include "acflux/error.h"

typedef enum { MESH_GMSH, MESH_PYFR, MESH_IMPORTED, MESH_FOREIGN } MeshFormat;

// By content. A file that is missing, empty or damaged goes to the reader that can best say so.
MeshFormat mesh_format(const char *path);

// Refuses a foreign mesh, with the name of its format and the command that imports it.
AcfStatus mesh_refuse_foreign(const char *path, AcfError *error);
