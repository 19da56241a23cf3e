// When single precision is enough, and when it is too little.
#include <math.h>

#include "src/sections/sections.h"

static double pressure_level(const Case *setup) {
  return fmax(fabs(setup->scales.lowest_pressure), fabs(setup->scales.highest_pressure));
}

static double dynamic_pressure(const Case *setup) {
  return setup->scales.lowest_density * pow(setup->scales.speed, 2);
}

// Its middle over its spread, or 0 if nothing makes it vary.
static double scalar_offset(const ScalarScales *scales) {
  return scales->range + scales->flux + scales->source > 0 ? fabs(scales->middle) / scales->spread : 0;
}

// Kernels take up to the fourth power of a length, and of a speed over it.
static bool is_moderate(double size) {
  return size > 1e-4 && size < 1e4;
}

// No pressure, scalar, position or time is so far from zero that it loses over three digits of its variation.
static bool fits_single_precision(const Case *setup, const Mesh *mesh) {
  const FlowScales *scales = &setup->scales;
  const double latest = fmax(fabs(setup->settings.start_time), fabs(setup->end_time));
  bool fits = setup->has_initial_values && is_moderate(scales->speed) && is_moderate(scales->typical_size) &&
              pressure_level(setup) < 100 * dynamic_pressure(setup) &&
              latest * scales->speed < 1e3 * scales->length;
  for (int j = 0; j < setup->physics.dimensions; j++)
    fits &= fmax(-mesh->lower[j], mesh->upper[j]) < 100 * scales->length;
  for (int s = 0; s < setup->scalar_count; s++)
    fits &= is_moderate(scales->scalars[s].spread) && scalar_offset(&scales->scalars[s]) < 10;
  return fits;
}

// The mesh costs free turbulence some per cent, beside which round-off is nothing.
AcfStatus derive_precision(Case *setup, const Mesh *mesh, AcfError *error) {
  if (ini_has(setup->ini, "backend", "precision") || !ini_is_derived(setup->ini, "solver", "volume-form") ||
      !is_free_turbulence(setup) || names_accuracy(setup) || !fits_single_precision(setup, mesh))
    return ACF_OK;
  setup->double_precision = false;
  return ini_derive(setup->ini, "backend", "precision", "single", error);
}

void warn_of_precision(const Case *setup) {
  if (setup->double_precision) return;
  if (pressure_level(setup) > 1e4 * dynamic_pressure(setup))
    ini_note(setup->ini,
             "warning: a pressure of %.3g leaves few digits of single precision for variations of %.3g. Use "
             "precision = double, or a lower pressure level",
             pressure_level(setup), dynamic_pressure(setup));
  for (int s = 0; s < setup->scalar_count; s++) {
    const ScalarScales *scales = &setup->scales.scalars[s];
    if (scalar_offset(scales) > 100)
      ini_note(
          setup->ini,
          "warning: %s is near %.3g, which leaves few digits of single precision for variations of %.3g. Use "
          "precision = double, or let it be the difference from %.3g",
          setup->scalars[s].name, scales->middle, scales->spread, scales->middle);
  }
}
