// acflux import.
#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "src/base/files.h"
#include "src/base/ranks.h"
#include "src/commands/command.h"
#include "src/console/describe.h"
#include "src/console/launch.h"
#include "src/generator/generator.h"
#include "src/mesh/geometry/slab.h"
#include "src/mesh/load/formats.h"
#include "src/mesh/load/load.h"

static void list_groups(const RegionGroups *groups, const char *kind, const char *unit, const char *remark) {
  for (const MeshRegion *group = groups->items; group < groups->items + groups->count; group++)
    fprintf(stderr, "  %s %s: %" PRId64 " %s%s%s\n", kind, group->text, group->element_count, unit,
            group->element_count == 1 ? "" : "s", remark);
}

static void list_contents(const ImportedContents *kept) {
  list_groups(&kept->regions, "Region", "element", "");
  list_groups(&kept->boundaries, "Boundary", "face", "");
  list_groups(&kept->seams, "Boundary", "face", ", periodic unless the case gives it a condition");
  list_groups(&kept->sheets, "Boundary", "face",
              " between elements, open unless the case gives it a condition");
  if (kept->periodic_pairs)
    fprintf(stderr, "  Periodic: %" PRId64 " pair%s of faces\n", kept->periodic_pairs,
            kept->periodic_pairs == 1 ? "" : "s");
}

static AcfStatus store(const MeshSource *source, const char *target, AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  ImportedContents kept;
  ACF_TRY(mesh_import(source, target, &scratch, &kept, error));
  fprintf(stderr, "Wrote %s\n", target);
  list_contents(&kept);
  if (kept.thin_axis >= 0 && source->as_2d)
    fprintf(stderr, "  Plane: x and y are the source's %c and %c\n",
            "xyz"[slab_plane_axis(kept.thin_axis, 0)], "xyz"[slab_plane_axis(kept.thin_axis, 1)]);
  else
    describe_thinness(stderr, source->path, kept.thin_axis);
  return ACF_OK;
}

// The Gmsh file goes beside the target, since /tmp is often too small for a mesh.
static AcfStatus convert_and_store(MeshSource source, const char *target, AcfError *error) {
  Path converted;
  ACF_TRY(path_format(&converted, error, "%s.XXXXXX.msh", target));
  const int descriptor = mkstemps(converted.text, (int)strlen(".msh"));
  if (descriptor < 0) return files_write_failed(target, error);
  close(descriptor);
  source.converted = converted.text;
  AcfStatus status = python_run("acflux.convert", "convert the mesh", "VTK, SciPy, h5py and netCDF4",
                                (const char *const[]){source.path, converted.text, NULL}, error);
  if (status == ACF_OK) status = store(&source, target, error);
  unlink(converted.text);
  return status;
}

static AcfStatus read_scale(const Arguments *arguments, double *scale, AcfError *error) {
  static const struct {
    const char *name;
    double metres;
  } UNITS[] = {{"km", 1e3},  {"m", 1},       {"cm", 1e-2},  {"mm", 1e-3},
               {"um", 1e-6}, {"in", 0.0254}, {"ft", 0.3048}};
  const char *text = option_text(arguments, "scale");
  *scale = 1;
  for (size_t i = 0; text && i < sizeof UNITS / sizeof *UNITS; i++) {
    if (strcasecmp(text, UNITS[i].name) != 0) continue;
    *scale = UNITS[i].metres;
    return ACF_OK;
  }
  if (option_real(arguments, "scale", scale, error) == ACF_OK && *scale >= 1e-12 && *scale <= 1e12)
    return ACF_OK;
  return ACF_FAIL(
      error, ACF_BAD_INPUT,
      "--scale %s: give a factor from 1e-12 to 1e12, or the mesh's unit: km, m, cm, mm, um, in or ft", text);
}

static AcfStatus import(const Arguments *arguments, AcfError *error) {
  MeshSource source = {.path = arguments->operands[0], .as_2d = option_text(arguments, "2d")};
  const char *target = arguments->operands[1];
  ACF_TRY(read_scale(arguments, &source.scale, error));
  const MeshFormat format = mesh_format(source.path);
  if (format == MESH_IMPORTED)
    return ACF_FAIL(
        error, ACF_BAD_INPUT,
        "%s is an HDF5 file that acflux wrote, or a damaged one; give the original mesh first, then "
        "the file to write",
        source.path);
  struct stat existing;
  if (stat(target, &existing) == 0 && existing.st_size > 0 && !mesh_may_replace(target))
    return ACF_FAIL(error, ACF_BAD_INPUT,
                    "%s exists and is not an imported mesh; remove it, or name another file such as mesh.h5",
                    target);
  ACF_TRY(files_make_folder(target, error));
  return format == MESH_FOREIGN ? convert_and_store(source, target, error) : store(&source, target, error);
}

static AcfStatus run(const Arguments *arguments, AcfError *error) {
  const AcfStatus status = is_first_rank(MPI_COMM_WORLD) ? import(arguments, error) : ACF_OK;
  return ranks_agree_idly(MPI_COMM_WORLD, status, error);
}

const Command import_command = {
    .name = "import",
    .operands = "SOURCE MESH.h5",
    .summary = "Convert a mesh into a file that ranks read in parallel",
    .description =
        "The source is a mesh of Gmsh, PyFR, CGNS, Exodus, Fluent, SU2, Nek5000 or VTK, or an OpenFOAM case. "
        "Every command takes the imported mesh, on any number of ranks, and each rank reads only its share. "
        "Solutions fit a Gmsh file and its plain import alike. The import itself runs on one rank.",
    .options = {{"scale", 0, "FACTOR",
                 "Multiply the coordinates. A unit (km, m, cm, mm, um, in or ft) converts from it to metres"},
                {"2d", 0, NULL, "Take a mesh that is one cell thick along x, y or z as a 2D mesh"}},
    .uses_mpi = true,
    .run = run,
};
