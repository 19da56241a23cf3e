// Holds the volume means of the velocity by a uniform force.
#include <math.h>
#include <string.h>

#include "acflux/control.h"
#include "acflux/observe.h"
#include "src/output/plugin.h"

enum { MOST_SOLVES = 30 };

// What a restart needs, in the order of the attribute "control". The errors are the means less their targets.
typedef struct {
  double time;  // When the forces were last set
  double forces[3], errors[3];
} Control;

typedef struct {
  int observer;
  const Expression *integrands[4];  // One, and each held component
  bool started;
  Control control;
  int solves;
  double inverse[3][3];  // Of a steady flow: the change of each force with each mean, as far as is known
} Regulator;

static const FlowRate *rate_of(const Plugin *plugin) {
  return &plugin->setup->flow_rate;
}

static AcfStatus create(Plugin *plugin, AcfError *error) {
  Regulator *own = plugin->state;
  Case *setup = plugin->setup;
  if (*plugin->suffix || !rate_of(plugin)->count)
    return INI_FAIL(setup->ini, plugin->section, NULL, error, "takes no suffix; name it [%s]",
                    FLOW_RATE_SECTION);
  ACF_TRY(plugin_read_interval(plugin, error));
  ACF_TRY(plugin_read_csv(plugin, "flow-rate", 1, error));
  ACF_TRY(plugin_add_column(plugin, error, "t"));
  for (int j = 0; j < setup->physics.dimensions; j++)
    ACF_TRY(plugin_add_column(plugin, error, "f%c", 'x' + j));
  own->integrands[0] = expression_number(&setup->pool, 1);
  // The sum of differences keeps more digits in single precision.
  for (int i = 0; i < setup->flow_rate.count; i++) {
    const HeldMean *mean = &setup->flow_rate.means[i];
    own->integrands[1 + i] = expression_binary(
        &setup->pool, OP_SUB, setup->physics.primitives[setup->physics.velocity + mean->direction],
        expression_constant(&setup->pool, mean->target));
  }
  const Observer observer = {.expression_count = 1 + setup->flow_rate.count, .expressions = own->integrands};
  return case_add_observer(setup, &observer, &own->observer, error);
}

static AcfStatus apply(Plugin *plugin, AcfError *error) {
  const Regulator *own = plugin->state;
  for (int i = 0; i < rate_of(plugin)->count; i++)
    expression_set_constant(rate_of(plugin)->means[i].force, own->control.forces[i]);
  case_refresh_constants(plugin->setup);
  return acf_solver_set_constants(plugin->solver, plugin->setup->settings.constants, error);
}

// Also gives the largest error over the flow's speed.
static AcfStatus measure(Plugin *plugin, double errors[3], double *largest, AcfError *error) {
  const Regulator *own = plugin->state;
  double integrals[4];
  ACF_TRY(acf_observe_integrals(plugin->solver, own->observer, integrals, error));
  *largest = 0;
  for (int i = 0; i < rate_of(plugin)->count; i++) {
    errors[i] = integrals[1 + i] / integrals[0];
    *largest = fmax(*largest, fabs(errors[i]) / plugin->setup->scales.speed);
  }
  return ACF_OK;
}

// The force for each unit of mean speed in a laminar channel.
static double laminar_resistance(const Case *setup) {
  return 12 * setup->physics.viscosity / pow(setup->scales.width, 2);
}

static AcfStatus start(Plugin *plugin, AcfError *error) {
  Regulator *own = plugin->state;
  for (int i = 0; plugin_is_steady(plugin) && i < rate_of(plugin)->count; i++) {
    own->inverse[i][i] = laminar_resistance(plugin->setup);
    own->control.forces[i] = own->inverse[i][i] * rate_of(plugin)->means[i].target;
  }
  return apply(plugin, error);
}

// The time in which a force of one changes the mean by one. Friction cuts it short; erring on the long side
// keeps the control stable.
static double response(const Case *setup, double interval, double *kept) {
  const double friction = setup->scales.has_walls ? laminar_resistance(setup) / 5 : 0;
  *kept = exp(-friction * interval);
  return friction > 0 ? -expm1(-friction * interval) / friction : interval;
}

// The last interval shows what else pushed the fluid. The force balances that, and removes half of the error.
static AcfStatus advance(Plugin *plugin, AcfError *error) {
  Regulator *own = plugin->state;
  Control *control = &own->control;
  const Case *setup = plugin->setup;
  const AcfClock *clock = plugin_clock(plugin);
  const double interval = 0.01 * setup->scales.length / setup->scales.speed,
               elapsed = clock->time - control->time;
  if (plugin_is_steady(plugin) || (own->started && elapsed < interval)) return ACF_OK;
  double errors[3], largest, kept, keeps;
  ACF_TRY(measure(plugin, errors, &largest, error));
  const double last = response(setup, elapsed, &kept),
               next = response(setup, fmax(interval, clock->dt), &keeps);
  for (int i = 0; i < rate_of(plugin)->count; i++) {
    if (own->started) control->forces[i] -= (errors[i] - kept * control->errors[i]) / last;
    control->forces[i] -= 0.5 * keeps * errors[i] / next;
    control->errors[i] = errors[i];
  }
  control->time = clock->time;
  own->started = true;
  return apply(plugin, error);
}

// Broyden's update. The last step was minus the inverse times the errors before it.
static void learn(Regulator *own, int count, const double *errors) {
  double step[3] = {0}, expected[3] = {0}, row[3] = {0}, scale = 0;
  for (int i = 0; i < count; i++)
    for (int j = 0; j < count; j++) {
      step[i] -= own->inverse[i][j] * own->control.errors[j];
      expected[i] += own->inverse[i][j] * (errors[j] - own->control.errors[j]);
    }
  for (int i = 0; i < count; i++) {
    scale += step[i] * expected[i];
    for (int j = 0; j < count; j++) row[j] += step[i] * own->inverse[i][j];
  }
  for (int i = 0; scale > 0 && i < count; i++)
    for (int j = 0; j < count; j++) own->inverse[i][j] += (step[i] - expected[i]) * row[j] / scale;
}

static AcfStatus settle(Plugin *plugin, bool *again, AcfError *error) {
  Regulator *own = plugin->state;
  const int count = rate_of(plugin)->count;
  double errors[3] = {0}, largest;
  ACF_TRY(measure(plugin, errors, &largest, error));
  if (largest <= (plugin->setup->double_precision ? 3e-6 : 3e-3)) return ACF_OK;
  if (own->solves == MOST_SOLVES) {
    acf_error_set(error,
                  "found no force that holds the mean in %d steady solves. Check that the fluid can pass "
                  "in that direction",
                  MOST_SOLVES);
    ini_blame(plugin->setup->ini, plugin->section, NULL, error);
    return ACF_FAILED;
  }
  if (own->solves++) learn(own, count, errors);
  for (int i = 0; i < count; i++)
    for (int j = 0; j < count; j++) own->control.forces[i] -= own->inverse[i][j] * errors[j];
  memcpy(own->control.errors, errors, sizeof errors);
  *again = true;
  return apply(plugin, error);
}

static AcfStatus record(Plugin *plugin, AcfError *error) {
  (void)error;
  const Regulator *own = plugin->state;
  double row[4] = {plugin_clock(plugin)->time};
  for (int i = 0; i < rate_of(plugin)->count; i++)
    row[1 + rate_of(plugin)->means[i].direction] = own->control.forces[i];
  csv_add_numbers(&plugin->csv, row, 1 + plugin->setup->physics.dimensions);
  return ACF_OK;
}

static AcfStatus finish(Plugin *plugin, AcfError *error) {
  double errors[3], largest;
  ACF_TRY(measure(plugin, errors, &largest, error));
  if (largest > 0.01 && is_first_rank(plugin->comm))
    fprintf(
        stderr,
        "warning: [%s] ends %.2g %% of the flow's speed away from its mean. Check that the fluid can pass in "
        "that direction, or run for longer\n",
        plugin->section, 100 * largest);
  return ACF_OK;
}

// A restart that holds other components starts afresh.
static int held_directions(const Plugin *plugin) {
  int bits = 0;
  for (int i = 0; i < rate_of(plugin)->count; i++) bits |= 1 << rate_of(plugin)->means[i].direction;
  return bits;
}

static AcfStatus save(Plugin *plugin, const Hdf5File *file, const char *group, AcfError *error) {
  const Regulator *own = plugin->state;
  ACF_TRY(hdf5_write_attribute(file, group, "directions", H5T_NATIVE_INT, 1, (int[]){held_directions(plugin)},
                               error));
  return hdf5_write_attribute(file, group, "control", H5T_NATIVE_DOUBLE, sizeof(Control) / sizeof(double),
                              &own->control, error);
}

static AcfStatus resume(Plugin *plugin, const Solution *restart, const char *group, AcfError *error) {
  Regulator *own = plugin->state;
  if (!hdf5_exists(&restart->file, group, "control")) return ACF_OK;
  int directions;
  double values[sizeof(Control) / sizeof(double)];
  ACF_TRY(hdf5_read_attribute(&restart->file, group, "directions", H5T_NATIVE_INT, 1, &directions, error));
  ACF_TRY(hdf5_read_attribute(&restart->file, group, "control", H5T_NATIVE_DOUBLE,
                              sizeof values / sizeof *values, values, error));
  own->started = directions == held_directions(plugin) && values[0] <= restart->clock.time;
  for (size_t i = 0; i < sizeof values / sizeof *values; i++) own->started &= isfinite(values[i]) != 0;
  if (own->started) memcpy(&own->control, values, sizeof values);
  return apply(plugin, error);
}

const PluginKind flow_rate_plugin = {.name = "flow-rate",
                                     .acts = true,
                                     .state_size = sizeof(Regulator),
                                     .create = create,
                                     .start = start,
                                     .resume = resume,
                                     .record = record,
                                     .advance = advance,
                                     .settle = settle,
                                     .finish = finish,
                                     .save = save};
