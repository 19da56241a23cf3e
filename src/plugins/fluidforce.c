// The force and moment of the fluid on a boundary.
#include "src/base/vector.h"
#include "src/gauges/patch.h"
#include "src/output/plugin.h"
#include "src/solution/velocity_gradient.h"
#include "src/solution/walls/motion.h"

typedef struct {
  double force[3], moment[3];
} Load;

typedef struct {
  int boundary;
  int degrees[FACE_KIND_COUNT];  // 0 for the default
  bool has_moments;
  double origin[3];
  Fluid fluid;
  int part_count;  // Of the load: that of the pressure, and that of viscosity if the system has any
  bool uses_flux;  // The scheme's common flux gives the force on a wall, and the patch that on the rest
  AcfTractions *tractions;
  WallMotion motion;
  Patch patch;  // Of the pressure, then of any velocity gradient, swirl and varying viscosity
} FluidForce;

// The force on a body of revolution is that on all of it, and its three components say so to a reader.
static int component_count(const Case *setup) {
  return setup->is_axisymmetric ? 3 : setup->physics.dimensions;
}

// A plane flow has only the moment about z, and one with swirl only that about its axis.
static bool has_moment(const Plugin *plugin, int axis) {
  const FluidForce *force = plugin->state;
  if (plugin->setup->is_axisymmetric) return plugin->setup->has_swirl && axis == 0;
  return force->has_moments && (plugin->mesh->partition.dimensions == 3 || axis == 2);
}

static AcfStatus add_columns(Plugin *plugin, AcfError *error) {
  const FluidForce *force = plugin->state;
  for (int part = 0; part < force->part_count; part++) {
    const char letter = part ? 'v' : 'p';
    for (int i = 0; i < component_count(plugin->setup); i++)
      ACF_TRY(plugin_add_column(plugin, error, "%c%c", letter, 'x' + i));
    for (int i = 0; i < 3; i++)
      if (has_moment(plugin, i)) ACF_TRY(plugin_add_column(plugin, error, "m%c%c", letter, 'x' + i));
  }
  return plugin->setup->density == 1 ? ACF_OK : plugin_add_column(plugin, error, "density");
}

static AcfStatus create(Plugin *plugin, AcfError *error) {
  FluidForce *force = plugin->state;
  Ini *ini = plugin->setup->ini;
  const Physics *physics = &plugin->setup->physics;
  ACF_TRY(plugin_read_boundary(plugin, &force->boundary, force->degrees, error));
  ACF_TRY(plugin_read_records(plugin, "forces", error));
  if (!touches_fluid(plugin->mesh, force->boundary))
    return INI_FAIL(ini, plugin->section, NULL, error,
                    "names a boundary that no fluid touches. The faces between the fluid and a solid have "
                    "the solid's name");
  if (plugin->setup->is_axisymmetric) {
    ini_ignore(ini, plugin->section, "morigin", "a body of revolution has only the moment about its axis");
  } else {
    force->has_moments = ini_has(ini, plugin->section, "morigin");
    ACF_TRY(ini_tuple(ini, plugin->section, "morigin", physics->dimensions, force->origin, error));
  }
  force->fluid = fluid_of(physics);
  force->part_count = physics->system->viscosity ? 2 : 1;
  const BoundaryRole role = plugin->setup->boundaries[force->boundary].type->role;
  const bool is_wall = role == BOUNDARY_WALL || role == BOUNDARY_SLIP;
  if (!is_wall && !force->fluid.newtonian)
    return INI_FAIL(ini, plugin->section, NULL, error,
                    "a system with a stress of its own gives the force only on walls");
  force->uses_flux =
      is_wall && !(plugin->setup->pyfr_boundaries && force->fluid.newtonian && !physics->local_viscosity);
  plugin->setup->reads_tractions |= force->uses_flux;
  plugin->setup->probes_gradients |= !force->uses_flux && force->part_count > 1;
  if (force->uses_flux)
    ini_ignore(ini, plugin->section, "quad-deg", "the force on a wall takes the scheme's own points");
  return add_columns(plugin, error);
}

static AcfStatus start(Plugin *plugin, AcfError *error) {
  FluidForce *force = plugin->state;
  if (force->uses_flux) {
    ACF_TRY(wall_motion_create(plugin->pool, plugin->setup, force->boundary, &force->motion, error));
    return acf_tractions_create(plugin->solver, force->boundary, &force->tractions, error);
  }
  const Physics *physics = &plugin->setup->physics;
  const Expression *readings[11] = {physics->primitives[physics->pressure]};
  int count = 1;
  for (int i = 0; force->part_count > 1 && i < physics->dimensions + plugin->setup->has_swirl; i++)
    for (int j = 0; j < physics->dimensions; j++)
      readings[count++] = physics->primitive_gradients[physics->velocity + i][j];
  if (plugin->setup->has_swirl) readings[count++] = physics->primitives[physics->velocity + 2];
  if (physics->local_viscosity) readings[count++] = physics->local_viscosity;
  return patch_create(plugin->pool, plugin->setup, plugin->solver, force->boundary, force->degrees, readings,
                      count, &force->patch, error);
}

static void add_load(const FluidForce *own, const double *position, Vector force, Load *load) {
  const Vector moment =
      vector_cross(vector_difference(vector_from(position, 3), vector_from(own->origin, 3)), force);
  for (int i = 0; i < 3; i++) {
    load->force[i] += force.x[i];
    load->moment[i] += moment.x[i];
  }
}

static AcfStatus sum_fluxes(const Plugin *plugin, Load loads[2], AcfError *error) {
  const FluidForce *force = plugin->state;
  const Physics *physics = &plugin->setup->physics;
  const AcfTraction *points;
  int64_t count;
  ACF_TRY(acf_tractions_read(force->tractions, &points, &count, error));
  const AcfCrossing *crossing = acf_tractions_crossings(force->tractions);
  const double level = physics->pressure_level ? physics->pressure_level->value : 0;
  Load *viscous = &loads[force->part_count - 1];
  for (const AcfTraction *point = points; point < points + count; point++, crossing++) {
    if (!is_wetted(plugin->mesh, crossing)) continue;
    const Vector area = vector_from(point->area, 3);
    const Vector friction = wall_friction(&force->motion, point, crossing, plugin_clock(plugin)->time);
    add_load(force, point->position,
             vector_scaled(physics->density, vector_step(vector_from(point->pressure, 3), level, area)),
             &loads[0]);
    add_load(force, point->position, vector_scaled(physics->density, friction), viscous);
  }
  return ACF_OK;
}

static AcfStatus sum_stresses(FluidForce *force, const Case *setup, Load loads[2], AcfError *error) {
  const int dimensions = setup->physics.dimensions;
  Patch *patch = &force->patch;
  ACF_TRY(gauges_read(&patch->gauges, error));
  for (int64_t n = 0; n < patch->count; n++) {
    const double *reading = patch_values(patch, n), *position = patch->positions + 3 * n;
    const Vector area = vector_scaled(patch->areas[n], vector_from(patch->normals + 3 * n, 3));
    add_load(force, position, vector_scaled(*reading++, area), &loads[0]);
    if (force->part_count == 1) continue;
    VelocityGradient velocity = {0};
    for (int i = 0; i < dimensions + setup->has_swirl; i++)
      for (int j = 0; j < dimensions; j++) velocity.gradient[i][j] = *reading++;
    // The hoop stress acts on no surface of revolution, so the radial speed is not needed.
    if (setup->has_swirl) velocity_add_curvature(&velocity, position[1], 0, *reading++);
    Vector traction;
    Fluid fluid = force->fluid;
    if (reading < patch_values(patch, n + 1)) fluid.viscosity = *reading;
    fluid_traction(&fluid, &velocity, area.x, traction.x);
    add_load(force, position, traction, &loads[1]);
  }
  return ACF_OK;
}

static AcfStatus record(Plugin *plugin, AcfError *error) {
  FluidForce *force = plugin->state;
  Load loads[2] = {0};
  ACF_TRY(acf_agree(
      plugin->comm,
      force->uses_flux ? sum_fluxes(plugin, loads, error) : sum_stresses(force, plugin->setup, loads, error),
      error));
  double row[14] = {plugin_clock(plugin)->time};
  int count = 1;
  for (int part = 0; part < force->part_count; part++) {
    // The radial and azimuthal forces cancel round an axis.
    for (int i = 0; i < component_count(plugin->setup); i++)
      row[count++] = i && plugin->setup->is_axisymmetric ? 0 : loads[part].force[i];
    for (int i = 0; i < 3; i++)
      if (has_moment(plugin, i)) row[count++] = loads[part].moment[i];
  }
  sum_over_ranks(plugin->comm, row + 1, count - 1);
  if (plugin->setup->density != 1) row[count++] = plugin->setup->density;
  csv_add_numbers(&plugin->csv, row, count);
  return ACF_OK;
}

const PluginKind fluidforce_plugin = {.name = "fluidforce",
                                      .state_size = sizeof(FluidForce),
                                      .create = create,
                                      .start = start,
                                      .record = record};
