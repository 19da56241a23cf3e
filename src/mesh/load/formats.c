#include "src/mesh/load/formats.h"

#include <fnmatch.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "src/base/files.h"
#include "src/hdf5/pyfr.h"
#include "src/mesh/gmsh/scanner.h"

// The first character after any blanks, compression and byte-order mark; 0 if none can be read.
static char first_character(const char *path) {
  Scanner scanner;
  AcfError ignored;
  scanner_open(&scanner, path, NULL, &ignored);
  const char first = *scanner_word(&scanner);
  stream_close(scanner.stream);
  return first;
}

// CGNS, Exodus and Fluent's newer files are HDF5 too.
static MeshFormat hdf5_format(const char *path) {
  if (hdf5_is_pyfr(path)) return MESH_PYFR;
  HDF5_SCOPED_FILE(file);
  AcfError ignored;
  const bool opens = hdf5_open(MPI_COMM_SELF, path, NULL, 0, &file, &ignored) == ACF_OK;
  return opens && !hdf5_exists(&file, "/", "format") ? MESH_FOREIGN : MESH_IMPORTED;
}

// OpenFOAM's readers open a case through an empty file of that ending.
MeshFormat mesh_format(const char *path) {
  struct stat status;
  if (stat(path, &status) != 0) return MESH_GMSH;
  if (S_ISDIR(status.st_mode) || path_ends_with(path, ".foam")) return MESH_FOREIGN;
  if (!S_ISREG(status.st_mode)) return MESH_GMSH;  // Looking into a pipe would consume it
  if (hdf5_has_signature(path)) return hdf5_format(path);
  const char first = first_character(path);
  return first == '$' || first == '\0' ? MESH_GMSH : MESH_FOREIGN;
}

static const char *foreign_name(const char *path) {
  static const struct {
    const char *pattern, *name;
  } ENDINGS[] = {{"*.cgns", "a CGNS"},
                 {"*.@(e|exo|ex2|exii|g|gen)", "an Exodus"},
                 {"*.@(cas?(.gz)|cas.h5|msh.h5)", "a Fluent"},
                 {"*.foam", "an OpenFOAM"},
                 {"*.su2", "an SU2"},
                 {"*.re2", "a Nek5000"},
                 {"*.@(vtu|vtk)", "a VTK"}};
  for (size_t i = 0; i < sizeof ENDINGS / sizeof *ENDINGS; i++)
    if (fnmatch(ENDINGS[i].pattern, path, FNM_EXTMATCH | FNM_CASEFOLD) == 0) return ENDINGS[i].name;
  if (first_character(path) == '(') return "a Fluent";
  static const char *const FOAM_PARTS[] = {"constant/polyMesh", "polyMesh", "owner", "owner.gz"};
  for (size_t i = 0; i < sizeof FOAM_PARTS / sizeof *FOAM_PARTS; i++)
    if (access(path_of("%s/%s", path, FOAM_PARTS[i]).text, F_OK) == 0) return "an OpenFOAM";
  return NULL;
}

AcfStatus mesh_refuse_foreign(const char *path, AcfError *error) {
  const char *name = foreign_name(path);
  if (name)
    return ACF_FAIL(
        error, ACF_BAD_INPUT,
        "%s is %s mesh; convert it with \"acflux import %s mesh.h5\", and give mesh.h5 in its place", path,
        name, path);
  return ACF_FAIL(
      error, ACF_BAD_INPUT,
      "%s: this is not a mesh, or it is damaged; a mesh is a Gmsh .msh file, which starts with "
      "$MeshFormat, a .pyfrm file, or comes from \"acflux import\", which also takes other formats",
      path);
}
