#include "src/vtk/vtu.h"

#include "src/base/ranks.h"
#include "src/base/text.h"
#include "src/vtk/cells.h"
#include "src/vtk/vtu_file.h"

// What a point has besides its fields.
typedef struct {
  double velocity[3], vorticity[3], divergence, q, viscosity, osi;
  WallScalar scalars[ACF_MAX_VARIABLES];
  WallStress stress;
  VelocityGradient gradient;
  MappedFacePoint face;
} Derived;

enum { EXTRA_COLUMNS = 13 + ACF_MAX_VARIABLES, WHOLE = -1, MAX_BLOCKS = ACF_SHAPE_COUNT * ACF_MAX_FACES };

typedef struct {
  const double *derived;  // In Export.derived, or NULL for a field
  int field;
} Column;

// The elements of one shape, or one face of those that lie on the chosen boundaries.
typedef struct {
  AcfShape shape;
  int face;
  Cells cells;
  Tabulation tabulation;
} Block;

typedef struct {
  const Snapshot *snapshot;
  const VtuOptions *options;
  VtuFile *file;
  Column *columns;
  Derived derived;  // Of the point being written
  int block_count;
  Block blocks[MAX_BLOCKS];
} Export;

static void add_column(Export *export, const char *name, int components, const double *derived, int field) {
  const int column = export->file->field_count++;
  export->file->fields[column] = (VtuField){name, components};
  export->columns[column] = (Column){derived, field};
}

static AcfStatus choose_columns(Export *export, AcfError *error) {
  const Snapshot *snapshot = export->snapshot;
  const bool surface = export->options->boundary_count > 0;
  const Derived *derived = &export->derived;
  ACF_NEW(&export->file->pool, export->file->fields, snapshot->count + EXTRA_COLUMNS, error);
  ACF_NEW(&export->file->pool, export->columns, snapshot->count + EXTRA_COLUMNS, error);
  if (snapshot->density >= 0) add_column(export, "Density", 1, NULL, snapshot->density);
  if (snapshot->pressure >= 0) add_column(export, "Pressure", 1, NULL, snapshot->pressure);
  if (snapshot->has_velocity) add_column(export, "Velocity", 3, derived->velocity, 0);
  for (int i = 0; i < (snapshot->is_average ? snapshot->count : snapshot->scalar_count); i++) {
    const int field = snapshot->is_average ? i : snapshot->scalars[i].field;
    const double *on_wall = NULL;
    for (int s = 0; surface && s < snapshot->scalar_count; s++)
      if (snapshot->scalars[s].field == field) on_wall = &derived->scalars[s].value;
    add_column(export, snapshot->names[field], 1, on_wall, field);
  }
  if (snapshot->viscosity) add_column(export, "Viscosity", 1, &derived->viscosity, 0);
  if (surface) add_column(export, "Normal", 3, derived->face.normal, 0);
  if (surface && (snapshot->walls.exists || (snapshot->has_velocity && snapshot->fluid.newtonian)))
    add_column(export, "WallShear", 3, derived->stress.shear.x, 0);
  if (surface && snapshot->walls.exists && snapshot->is_average) {
    add_column(export, "TAWSS", 1, &derived->stress.magnitude, 0);
    add_column(export, "OSI", 1, &derived->osi, 0);
  }
  for (int s = 0; surface && s < snapshot->scalar_count; s++) {
    if (!snapshot->scalars[s].conductivities) continue;
    const char *name;
    NEW_TEXT(&export->file->pool, name, error, "%s_flux", snapshot->scalars[s].name);
    add_column(export, name, 1, &derived->scalars[s].flux, 0);
  }
  if (export->options->derived && snapshot->has_velocity) {
    const bool all = export->options->derived == VTU_ALL_DERIVED;
    if (all) add_column(export, "VelocityGradient", 9, (const double *)&derived->gradient, 0);
    add_column(export, "Vorticity", 3, derived->vorticity, 0);
    if (all) add_column(export, "Divergence", 1, &derived->divergence, 0);
    add_column(export, "Q", 1, &derived->q, 0);
  }
  return ACF_OK;
}

static bool is_chosen(const Export *export, AcfShape shape, int face, int64_t element) {
  const Mesh *mesh = export->snapshot->mesh;
  const char *region = export->options->region;
  if (region && !mesh_region_is_in(mesh, mesh->partition.elements[shape].regions[element], region))
    return false;
  if (face == WHOLE) return true;
  const int boundary = mesh_links(mesh, shape, element)[face].boundary;
  for (int i = 0; i < export->options->boundary_count; i++)
    if (boundary == export->options->boundaries[i]) return true;
  return false;
}

static int cell_shape(AcfShape shape, int face) {
  static const int by_vertex_count[] = {[2] = CELL_LINE, [3] = ACF_TRI, [4] = ACF_QUAD};
  return face == WHOLE ? (int)shape : by_vertex_count[acf_topology(shape)->face_size[face]];
}

static int cell_order(const Export *export) {
  if (export->options->order > 0) return export->options->order;
  const Mesh *mesh = export->snapshot->mesh;
  int order = export->snapshot->order;
  FOR_EACH_SHAPE (shape, mesh)
    if (mesh->partition.elements[shape].geometry_order > order)
      order = mesh->partition.elements[shape].geometry_order;
  return order;
}

static AcfStatus add_block(Export *export, AcfShape shape, int face, AcfError *error) {
  int64_t count = 0;
  for (int64_t element = 0; element < export->snapshot->mesh->partition.elements[shape].count; element++)
    count += is_chosen(export, shape, face, element);
  if (count == 0) return ACF_OK;
  Block *block = &export->blocks[export->block_count++];
  *block = (Block){.shape = shape, .face = face};
  const Cells *cells = &block->cells;
  ACF_TRY(cells_create(&export->file->pool, cell_shape(shape, face), cell_order(export),
                       export->options->linear, &block->cells, error));
  ACF_TRY(tabulation_create(&export->file->pool, export->snapshot, shape, cells->point_count,
                            &block->tabulation, error));
  for (int point = 0; point < cells->point_count; point++) {
    double reference[3];
    if (face != WHOLE) mapping_face_to_reference(shape, face, cells->points[point], reference);
    tabulation_place(&block->tabulation, point, face == WHOLE ? cells->points[point] : reference);
  }
  export->file->counts[VTU_PER_POINT] += count * cells->point_count;
  export->file->counts[VTU_PER_CELL] += count * cells->cell_count;
  export->file->counts[VTU_PER_CORNER] += count * cells->cell_count * cells->cell_size;
  return ACF_OK;
}

static AcfStatus plan(Export *export, AcfError *error) {
  ACF_TRY(choose_columns(export, error));
  const Cut *cut = export->options->cut;
  if (cut) {
    export->file->counts[VTU_PER_POINT] = (int64_t)cut->points.count;
    export->file->counts[VTU_PER_CELL] = (int64_t)cut->triangles.count;
    export->file->counts[VTU_PER_CORNER] = 3 * (int64_t)cut->triangles.count;
    return ACF_OK;
  }
  FOR_EACH_SHAPE (shape, export->snapshot->mesh) {
    if (export->options->boundary_count == 0) ACF_TRY(add_block(export, shape, WHOLE, error));
    for (int face = 0; export->options->boundary_count > 0 && face < acf_topology(shape)->face_count; face++)
      ACF_TRY(add_block(export, shape, face, error));
  }
  return ACF_OK;
}

// On a face, Derived.face must be that of the point.
static void write_point(Export *export, const Probe *probe, int face, VtuFile *file) {
  const Snapshot *snapshot = export->snapshot;
  Derived *at = &export->derived;
  const Fluid fluid = probe_fluid(probe);
  at->viscosity = fluid.viscosity;
  if (snapshot->has_velocity) probe_velocity(probe, at->velocity);
  if (snapshot->has_velocity && export->options->derived) {
    at->gradient = probe_velocity_gradient(probe);
    velocity_curl(&at->gradient, at->vorticity);
    at->divergence = velocity_divergence(&at->gradient);
    at->q = velocity_q_criterion(&at->gradient);
  }
  if (face != WHOLE) {
    at->stress = probe_wall_stress(probe, face, &at->face);
    at->osi = wall_stress_osi(&at->stress);
    for (int s = 0; s < snapshot->scalar_count; s++)
      at->scalars[s] = probe_wall_scalar(probe, s, face, &at->face);
  }
  vtu_file_add(file, VTU_POINTS, probe->mapped.position);
  for (int i = 0; i < export->file->field_count; i++) {
    const Column *column = &export->columns[i];
    const double value = column->derived ? 0 : probe_reading(probe, column->field);
    vtu_file_add(file, VTU_FIRST_DATA + i, column->derived ? column->derived : &value);
  }
}

static void write_blocks(Export *export, VtuFile *file) {
  int64_t first_point = file->first[VTU_PER_POINT], corners = file->first[VTU_PER_CORNER];
  for (const Block *block = export->blocks; block < export->blocks + export->block_count; block++) {
    const Cells *cells = &block->cells;
    for (int64_t element = 0; element < export->snapshot->mesh->partition.elements[block->shape].count;
         element++) {
      if (!is_chosen(export, block->shape, block->face, element)) continue;
      for (int point = 0; point < cells->point_count; point++) {
        const Probe probe = probe_at(&block->tabulation, element, point);
        if (block->face != WHOLE)
          mesh_map_face_point(export->snapshot->mesh, block->shape, element, block->face,
                              cells->points[point], &export->derived.face);
        write_point(export, &probe, block->face, file);
      }
      for (int i = 0; i < cells->cell_count * cells->cell_size; i++)
        vtu_file_add_integer(file, VTU_CONNECTIVITY, first_point + cells->connectivity[i]);
      for (int cell = 0; cell < cells->cell_count; cell++) {
        vtu_file_add_integer(file, VTU_OFFSETS, corners += cells->cell_size);
        vtu_file_add_integer(file, VTU_TYPES, cells->type);
      }
      first_point += cells->point_count;
    }
  }
}

static void write_cut(Export *export, const Cut *cut, VtuFile *file) {
  for (const CutPoint *point = cut->points.items; point < cut->points.items + cut->points.count; point++) {
    ProbeRoom room;
    const Probe probe =
        probe_anywhere(export->snapshot, point->shape, point->element, point->reference.x, room);
    write_point(export, &probe, WHOLE, file);
  }
  for (int64_t i = 0; i < (int64_t)cut->triangles.count; i++) {
    for (int j = 0; j < 3; j++)
      vtu_file_add_integer(file, VTU_CONNECTIVITY,
                           file->first[VTU_PER_POINT] + cut->triangles.items[i].corners[j]);
    vtu_file_add_integer(file, VTU_OFFSETS, file->first[VTU_PER_CORNER] + 3 * (i + 1));
    vtu_file_add_integer(file, VTU_TYPES, CELL_TYPE_TRIANGLE);
  }
}

AcfStatus vtu_write(const Snapshot *snapshot, const VtuOptions *options, const char *path, AcfError *error) {
  MPI_Comm comm = snapshot->mesh->partition.comm;
  VtuFile file __attribute__((cleanup(vtu_file_close))) = {
      comm, path, .double_precision = options->double_precision, .time = snapshot->time};
  Export export = {.snapshot = snapshot, .options = options, .file = &file};
  ACF_TRY(ranks_agree(comm, plan(&export, error), error));
  ACF_TRY(vtu_file_create(&file, error));
  if (options->cut) write_cut(&export, options->cut, &file);
  write_blocks(&export, &file);
  return vtu_file_commit(&file, !options->replaces, error);
}
