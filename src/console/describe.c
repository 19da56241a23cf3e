#include "src/console/describe.h"

#include <stdarg.h>
#include <string.h>

enum { LABEL_WIDTH = 12 };

void describe(FILE *stream, const char *label, const char *format, ...) {
  if (!stream) return;
  char text[4096];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  fprintf(stream, "%s%-*s%s\n", label, LABEL_WIDTH - (int)strlen(label), *label ? ":" : "", text);
}

void describe_thinness(FILE *stream, const char *path, int thin_axis) {
  if (!stream || thin_axis < 0) return;
  fprintf(stream,
          "note: %s is one cell thick along %c. If the flow is plane, \"acflux import --2d\" makes a 2D mesh "
          "of the original, which runs faster\n",
          path, "xyz"[thin_axis]);
}

static void describe_mesh(FILE *stream, const Mesh *mesh, const AcfCensus *census) {
  char counts[1024] = "";
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++)
    for (AcfGeometry geometry = 0; geometry < ACF_GEOMETRY_COUNT; geometry++) {
      const long long count = census->as_drawn[shape][geometry];
      const size_t used = strlen(counts);
      if (count)
        snprintf(counts + used, sizeof counts - used, "%s%lld %s %s", used ? ", " : "", count,
                 acf_geometry_name(geometry), acf_topology(shape)->name);
    }
  describe(stream, "Mesh", "%s, %lld elements (%s)", mesh->path, (long long)mesh->element_count, counts);
}

static const char *kind_of_group(const Case *setup, const Mesh *mesh, const char *group) {
  static const char *const kinds[] = {
      [REGION_SOLID] = "solid", [REGION_POROUS] = "porous", [REGION_ROTATING] = "rotating"};
  const char *kind = NULL;
  for (int r = 0; r < mesh->region_count; r++) {
    if (!mesh_region_is_in(mesh, r, group)) continue;
    const char *own = "fluid";
    for (const Region *region = setup->regions; region < setup->regions + setup->region_count; region++)
      if (mesh_region_is_in(mesh, r, region->name)) own = kinds[region->type];
    if (kind && strcmp(kind, own) != 0) return "mixed";
    kind = own;
  }
  return kind ? kind : "fluid";
}

// One group of plain fluid needs no line.
static void describe_regions(FILE *stream, const Case *setup, const Mesh *mesh) {
  const RegionGroups *groups = &mesh->region_groups;
  for (int i = 0; i < groups->count && (groups->count > 1 || setup->region_count); i++)
    describe(stream, i ? "" : "Regions", "%s: %s, %lld elements", groups->items[i].text,
             kind_of_group(setup, mesh, groups->items[i].text), (long long)groups->items[i].element_count);
}

static void describe_derived(FILE *stream, const Case *setup) {
  const char *label = "Derived", *line = ini_format(setup->ini, true);
  for (; line && *line; label = "") {
    const int length = (int)strcspn(line, "\n");
    describe(stream, label, "%s%.*s", *line == '[' ? "" : "  ", length, line);
    line += length + 1;
  }
}

static void note_facets(const Case *setup, const Mesh *mesh) {
  for (int b = 0; b < setup->boundary_count; b++) {
    const BoundaryRole role = setup->boundaries[b].type->role;
    if (mesh->facet_angles[b] == 0 || (role != BOUNDARY_WALL && role != BOUNDARY_SLIP)) continue;
    ini_note(setup->ini,
             "note: \"%s\" looks curved, but has straight faces that meet at up to %.0f degrees. The flow "
             "sees those corners at any order, which can put forces off by several per cent; mesh with "
             "curved elements, as by \"gmsh -order 3\"",
             mesh->boundaries[b].name, mesh->facet_angles[b]);
  }
}

void describe_input(FILE *stream, const Case *setup, const Mesh *mesh, const AcfCensus *census) {
  const FlowScales *scales = &setup->scales;
  describe_mesh(stream, mesh, census);
  describe_regions(stream, setup, mesh);
  describe(stream, "Case", "%s, %s at order %d in %s precision, %lld solution points", ini_path(setup->ini),
           setup->system->name, setup->order, setup->double_precision ? "double" : "single",
           (long long)mesh_point_count(mesh, setup->order));
  char reynolds[64] = "", mach[64] = "";
  if (setup->physics.viscosity > 0)
    snprintf(reynolds, sizeof reynolds, ", Reynolds number %.5g", case_reynolds_number(setup));
  if (setup->system->compressibility == COMPRESSIBILITY_ARTIFICIAL && setup->has_initial_values)
    snprintf(mach, sizeof mach, ", effective Mach number %.3g", case_mach_number(setup));
  describe(stream, "Flow", "speed %.3g, length %.3g%s%s", scales->speed, scales->length, reynolds, mach);
  describe_derived(stream, setup);
  note_facets(setup, mesh);
}
