// The format of imported meshes, which docs/meshes.md describes: what its writer and its reader share.
#pragma once

#include "src/hdf5/rows.h"
#include "src/mesh/mesh.h"

#define IMPORTED_FORMAT "acflux mesh"
enum { IMPORTED_VERSION = 2 };

// The datasets of one shape. The arrays point into the names, so this is not to be copied.
typedef struct {
  char names[4][16];
  Hdf5Array tags, nodes, links, angles;
} ImportedArrays;

// A new HDF5 type for AcfLink, without its `rank`.
hid_t imported_link_type(void);

void imported_arrays(const MeshOutline *outline, AcfShape shape, hid_t link_type, ImportedArrays *arrays);

// A dataset with one integer for each element of any shape, such as "sequence" or "places".
Hdf5Array imported_list(const MeshOutline *outline, const char *name);

// Writes the numeric attributes of the root to a new file, or reads them from any other.
AcfStatus imported_move_attributes(const Hdf5File *file, MeshOutline *outline, uint64_t *checksum,
                                   AcfError *error);

// The file's checksum is the sum of these over the header and all elements, so ranks can add up their parts.
uint64_t imported_header_hash(const MeshOutline *outline, const MeshName *names);
uint64_t imported_element_hash(const MeshOutline *outline, AcfShape shape, int64_t number, int64_t tag,
                               int64_t place, const double *nodes, const AcfLink *links,
                               const double *angles);

// Collective. Fills a Mesh that has only its path and communicator.
AcfStatus imported_read(Mesh *mesh, AcfError *error);
