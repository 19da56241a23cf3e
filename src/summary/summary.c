#include "src/summary/summary.h"

#include <jansson.h>
#include <math.h>
#include <stdarg.h>
#include <string.h>

#include "src/base/files.h"
#include "src/base/text.h"
#include "src/console/describe.h"
#include "src/mesh/places.h"
#include "src/summary/sampling.h"

// Above this the first points lie beyond the buffer layer, and the wall's friction is wrong.
static const double most_y_plus = 20, most_averaged_y_plus = 2;

static const struct {
  const char *key, *name, *remedy;
} kinds[ERROR_KIND_COUNT] = {
    [ERROR_COMPRESSIBILITY] =
        {"compressibility", "compressibility",
         "Use system = ac-navier-stokes with formulation = dual, or give a larger ac-zeta"},
    [ERROR_TIME_STEPS] = {"time_steps", "time steps", "Give a shorter dt"},
    [ERROR_ITERATIONS] = {"iterations", "iterations", "Give a larger pseudo-niters-max, or a shorter dt"},
    [ERROR_ROUNDING] = {"rounding", "rounding", "Set [backend] precision = double"}};

// Each failed check adds its sentences to one line.
__attribute__((format(printf, 2, 3))) static void fail(AcfError *verdict, const char *format, ...) {
  AcfError text;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text.message, sizeof text.message, format, arguments);
  va_end(arguments);
  const AcfError earlier = *verdict;
  acf_error_set(verdict, "%s%s%s", earlier.message, *earlier.message ? ". Also, " : "", text.message);
}

static void check_walls(const Summary *summary, AcfError *verdict) {
  const Case *setup = summary->setup;
  // A RANS model's variables follow their own laws in the sublayer, and need points there.
  const double most = case_carries_turbulence(setup) ? most_averaged_y_plus : most_y_plus;
  double highest = most;
  const char *name = NULL;
  for (int i = 0; i < setup->boundary_count; i++) {
    const double mean = has_y_plus(setup, i) && !setup->boundaries[i].is_modelled
                            ? ledger_y_plus(summary->ledger, i).mean
                            : 0;
    if (mean > highest) highest = mean, name = setup->boundaries[i].name;
  }
  if (name)
    fail(verdict,
         "the wall \"%s\" is not resolved: its first points lie at y+ = %.3g in the mean, above %g, so its "
         "friction is wrong. Make the elements on it thinner, until y+ is about 1%s%s",
         name, highest, most, setup->system->extensible ? ", or give it wall-model = true" : "",
         setup->system->extensible && !case_carries_turbulence(setup)
             ? ". Unless the mesh resolves the eddies of its layer, also give [solver-viscosity] model = "
               "spalart-allmaras, k-omega-sst or ddes"
             : "");
}

static bool is_unstable(const Summary *summary) {
  return summary->estimates->mode.growth > case_neutral_rate(summary->setup);
}

static void check_stability(const Summary *summary, AcfError *verdict) {
  const AcfMode *mode = &summary->estimates->mode;
  char oscillation[96] = "";
  if (mode->frequency > 0)
    snprintf(oscillation, sizeof oscillation, ", and oscillates at a frequency of %.4g",
             mode->frequency / (2 * M_PI));
  if (is_unstable(summary))
    fail(verdict,
         "this steady state is unstable: a disturbance grows at a rate of %.3g%s. For the real flow, "
         "restart from it with tend in place of formulation = steady; to accept it, set stability = ignore",
         mode->growth, oscillation);
}

static AcfStatus judge(const Summary *summary, AcfError *verdict) {
  const Estimates *estimates = summary->estimates;
  const double accuracy = summary->setup->accuracy, bound = fmax(accuracy, estimates->mesh);
  *verdict = (AcfError){""};
  for (ErrorKind kind = 0; kind < ERROR_KIND_COUNT; kind++)
    if (estimates->is_auto[kind] && estimates->errors[kind] > bound)
      fail(verdict, "the error from %s is %.3g %%, above the %.3g %% of %s. %s", kinds[kind].name,
           100 * estimates->errors[kind], 100 * bound,
           bound > accuracy ? "the mesh's own error" : "[solver] accuracy", kinds[kind].remedy);
  if (estimates->is_auto[ERROR_ITERATIONS] && summary->unconverged > 0)
    fail(verdict, "%.0f of %.0f steps ended unconverged. %s", summary->unconverged, summary->steps,
         kinds[ERROR_ITERATIONS].remedy);
  check_walls(summary, verdict);
  check_stability(summary, verdict);
  return *verdict->message ? ACF_INACCURATE : ACF_OK;
}

// JSON has no number that is not finite.
static json_t *number(double value) {
  return isfinite(value) ? json_real(value) : json_null();
}

// JSON holds only UTF-8, and a mesh's names may be in any encoding. Their other bytes are spelt as numbers.
static AcfError as_utf8(const char *text) {
  AcfError result = {""};
  const bool is_utf8 = text_is_utf8(text);
  for (size_t used = 0; *text && used + 5 < sizeof result.message; text++) {
    const unsigned char byte = (unsigned char)*text;
    used += (size_t)snprintf(result.message + used, 5, is_utf8 || byte < 128 ? "%c" : "\\x%02x", byte);
  }
  return result;
}

// The closing table, as it is printed and as the file holds it.
typedef struct {
  FILE *log;
  json_t *rows;
  const char *label;  // Of the last row
} Rows;

__attribute__((format(printf, 3, 4))) static void add_row(Rows *table, const char *label, const char *format,
                                                          ...) {
  va_list arguments;
  va_start(arguments, format);
  AcfError text;
  vsnprintf(text.message, sizeof text.message, format, arguments);
  va_end(arguments);
  describe(table->log, strcmp(label, table->label) ? label : "", "%s", text.message);
  table->label = label;
  json_array_append_new(table->rows, json_pack("[ss]", label, as_utf8(text.message).message));
}

static json_t *list_errors(const Summary *summary, Rows *table) {
  const Estimates *estimates = summary->estimates;
  json_t *errors = json_object();
  for (ErrorKind kind = 0; kind < ERROR_KIND_COUNT; kind++) {
    const double value = estimates->errors[kind];
    const bool is_auto = estimates->is_auto[kind];
    json_object_set_new(
        errors, kinds[kind].key,
        isnan(value) ? json_null() : json_pack("{so sb}", "estimate", number(value), "auto", is_auto));
    if (!isnan(value))
      add_row(table, "Errors", "%s: %.3g %%%s", kinds[kind].name, 100 * value,
              is_auto ? "" : ", with the case's own settings");
  }
  if (summary->unconverged > 0)
    add_row(table, "Errors", "%.0f of %.0f steps ended unconverged, at pseudo-niters-max = %d",
            summary->unconverged, summary->steps, summary->setup->settings.iteration.max_iterations);
  return errors;
}

static json_t *list_resolution(const Summary *summary, Rows *table) {
  const Estimates *estimates = summary->estimates;
  const int dimensions = summary->setup->physics.dimensions;
  if (isnan(estimates->mesh)) return json_null();
  add_row(table, "Resolution", "the mesh's error is about %.3g %%, and largest near %s",
          100 * estimates->mesh, point_text(estimates->worst_place, dimensions, 4).text);
  json_t *place = json_array();
  for (int j = 0; j < dimensions; j++) json_array_append_new(place, number(estimates->worst_place[j]));
  return json_pack("{so so}", "estimate", number(estimates->mesh), "worst_place", place);
}

static json_t *list_stability(const Summary *summary, Rows *table) {
  const AcfMode *mode = &summary->estimates->mode;
  if (isnan(mode->growth)) return json_null();
  const double frequency = mode->frequency / (2 * M_PI);
  add_row(table, "Stability",
          "%s; the leading mode has a growth rate of %.3g +- %.1g and a frequency of %.4g",
          is_unstable(summary)                   ? "unstable"
          : mode->growth + mode->uncertainty < 0 ? "stable"
                                                 : "about neutral",
          mode->growth, mode->uncertainty, frequency);
  return json_pack("{so so so sI}", "growth_rate", number(mode->growth), "frequency", number(frequency),
                   "uncertainty", number(mode->uncertainty), "stages", (json_int_t)mode->stages);
}

static json_t *list_walls(const Summary *summary, Rows *table) {
  json_t *walls = json_object();
  for (int i = 0; i < summary->setup->boundary_count && summary->ledger->balances.entries > 0; i++) {
    if (!has_y_plus(summary->setup, i)) continue;
    const char *name = summary->setup->boundaries[i].name;
    const Range range = ledger_y_plus(summary->ledger, i);
    add_row(table, "Wall y+", "%s: %.3g to %.3g, mean %.3g", name, range.least, range.most, range.mean);
    json_object_set_new(walls, as_utf8(name).message,
                        json_pack("{so so so}", "min", number(range.least), "mean", number(range.mean), "max",
                                  number(range.most)));
  }
  return walls;
}

static json_t *list_outflows(const Summary *summary, Rows *table) {
  json_t *outflows = json_object();
  for (int i = 0; i < summary->setup->boundary_count && summary->ledger->balances.entries > 0; i++) {
    if (!touches_fluid(summary->setup->mesh, i)) continue;
    const char *name = summary->setup->boundaries[i].name;
    const double flow = summary->ledger->accounts[i].outflows[LEDGER_MASS].now;
    add_row(table, "Outflow", "%s: %.6g", name, flow);
    json_object_set_new(outflows, as_utf8(name).message, number(flow));
  }
  return outflows;
}

static json_t *list_balance(const Summary *summary, int quantity, const char *name, Rows *table) {
  static const char *const keys[TERM_COUNT] = {"outflow", "source", "stored", "remainder", "passed"};
  const Ledger *ledger = summary->ledger;
  const Rate *terms = ledger->balances.terms[quantity];
  const double passed = terms[TERM_PASSED].total, varied = ledger->balances.varied[quantity],
               imbalance = ledger_imbalance(ledger, quantity);
  if (passed == 0 && varied == 0)
    add_row(table, "Balance", "%s: none enters or leaves", name);
  else
    add_row(table, "Balance",
            "%s: remainder %.2g %% of the %.3g that %s (out %.3g, sources %.3g, stored %.3g)", name,
            100 * imbalance, fmax(passed, varied), varied > passed ? "varied" : "passed",
            terms[TERM_OUTFLOW].total, terms[TERM_SOURCE].total, terms[TERM_STORED].total);
  json_t *boundaries = json_object(), *balance = json_object();
  for (Term term = 0; term < TERM_COUNT; term++)
    json_object_set_new(balance, keys[term], number(terms[term].total));
  for (int i = 0; i < ledger->account_count; i++)
    if (quantity == LEDGER_MASS ? touches_fluid(summary->setup->mesh, i)
                                : !summary->setup->boundaries[i].joint)
      json_object_set_new(boundaries, as_utf8(summary->setup->boundaries[i].name).message,
                          number(ledger->accounts[i].outflows[quantity].total));
  json_object_set_new(balance, "relative", number(imbalance));
  json_object_set_new(balance, "boundaries", boundaries);
  return balance;
}

static void add_balances(const Summary *summary, Rows *table, json_t *root) {
  const Case *setup = summary->setup;
  const bool sampled = summary->ledger->balances.entries > 0;
  json_object_set_new(
      root, "mass",
      sampled && reads_boundaries(setup) ? list_balance(summary, LEDGER_MASS, "mass", table) : json_null());
  json_t *scalars = json_object();
  for (int s = setup->flow_scalars; s < setup->scalar_count && sampled; s++) {
    json_t *balance = list_balance(summary, 1 + s, setup->scalars[s].name, table);
    json_object_set_new(balance, "varied", number(summary->ledger->balances.varied[1 + s]));
    json_object_set_new(balance, "level", number(setup->scales.scalars[s].middle));
    json_object_set_new(scalars, setup->scalars[s].name, balance);
  }
  json_object_set_new(root, "scalars", scalars);
}

static json_t *tabulate(const Summary *summary, AcfStatus status, const char *message, FILE *log) {
  const bool failed = status != ACF_OK && status != ACF_INACCURATE;
  Rows table = {log, json_array(), ""};
  json_t *root = json_pack(
      "{ss si ss si so? so so sI sI sI so}", "format", "acflux summary", "version", 1, "outcome",
      failed                ? "failed"
      : summary->is_stopped ? "stopped"
                            : "done",
      "status", (int)status, "message", status == ACF_OK ? NULL : json_string(as_utf8(message).message),
      "first_time", number(summary->first_time), "time", number(summary->time), "steps",
      (json_int_t)summary->steps, "unconverged_steps", (json_int_t)summary->unconverged, "samples",
      (json_int_t)summary->ledger->balances.entries, "accuracy", number(summary->setup->accuracy));
  json_object_set_new(root, "errors", list_errors(summary, &table));
  json_object_set_new(root, "mesh", list_resolution(summary, &table));
  json_object_set_new(root, "stability", list_stability(summary, &table));
  json_object_set_new(root, "y_plus", list_walls(summary, &table));
  json_object_set_new(root, "outflow", list_outflows(summary, &table));
  add_balances(summary, &table, root);
  json_object_set_new(root, "table", table.rows);
  return root;
}

static AcfStatus write_file(const json_t *root, const char *path, AcfError *error) {
  SCOPED_NEW_FILE(file);
  ACF_TRY(new_file_open(path, &file, error));
  if (json_dumpf(root, file.stream, JSON_INDENT(2)) != 0) return files_write_failed(path, error);
  fputc('\n', file.stream);
  return new_file_commit(&file, error);
}

AcfStatus summary_close(const Summary *summary, AcfStatus status, FILE *log, AcfError *error) {
  const bool has_failed = status != ACF_OK;
  if (!has_failed && !summary->is_stopped) status = judge(summary, error);
  if (!log) return status;
  json_t *root = tabulate(summary, status, error->message, log);
  AcfError fault;
  const AcfStatus written = write_file(root, summary->path, &fault);
  json_decref(root);
  // A run's own failure matters more than that of its summary.
  return written == ACF_OK || has_failed ? status : ACF_FAIL(error, ACF_FAILED, "%s", fault.message);
}
