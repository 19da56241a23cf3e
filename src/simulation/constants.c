#include "src/simulation/constants.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/suggest.h"
#include "src/base/text.h"
#include "src/expression/interval.h"
#include "src/mesh/boundary_faces.h"

typedef struct LiveConstant {
  const char *name, *text;
  const Expression *node;
  const Expression *formula;  // In the others' nodes; NULL once it is set, or if it varies in space or time
  double earlier;
  bool may_change;  // It has been checked
  bool is_reached;  // By the check under way
} LiveConstant;

AcfStatus constants_get(const Case *setup, const char *name, double *value, AcfError *error) {
  Suggestion others = {.given = name};
  for (const ScopeEntry *entry = setup->constants.newest; entry; entry = entry->older) {
    suggestion_offer(&others, entry->name);
    if (strcmp(entry->name, name) != 0) continue;
    *value = entry->meaning->value;
    if (entry->meaning->op == OP_CONSTANT) return ACF_OK;
    return INI_FAIL(setup->ini, "constants", name, error,
                    "it varies in space or time; name a number in it instead");
  }
  return ACF_FAIL(error, ACF_BAD_INPUT, "%s has no constant \"%.200s\" (it has: %s).%s", ini_path(setup->ini),
                  name, others.list, suggestion_sentence(&others));
}

static AcfStatus list_constants(Constants *constants, Case *setup, AcfError *error) {
  int count = 0;
  for (const ScopeEntry *entry = setup->constants.newest; entry; entry = entry->older) count++;
  ACF_NEW(&setup->pool, constants->items, count, error);
  LiveConstant *own = constants->items;
  for (const ScopeEntry *entry = setup->constants.newest; entry; entry = entry->older, own++) {
    *own = (LiveConstant){.name = entry->name, .text = "", .node = entry->meaning};
    if (ini_is_derived(setup->ini, "constants", own->name)) continue;
    ACF_TRY(ini_peek(setup->ini, "constants", own->name, &own->text, error));
    if (own->node->op == OP_CONSTANT)
      ACF_TRY(ini_expression(setup->ini, "constants", own->name, &setup->constants, &own->formula, error));
  }
  constants->end = own;
  return ACF_OK;
}

static bool is_in_name(char letter) {
  return isalnum((unsigned char)letter) || letter == '_';
}

// Whether a value names a constant that the change reaches.
static bool mentions_change(const Constants *constants, const char *text) {
  for (LiveConstant *own = constants->items; own < constants->end; own++)
    for (const char *at = text; own->is_reached && (at = strstr(at, own->name)); at++)
      if ((at == text || !is_in_name(at[-1])) && !is_in_name(at[strlen(own->name)])) return true;
  return false;
}

static bool starts_with(const char *text, const char *start) {
  return !strncasecmp(text, start, strlen(start));
}

static bool is_boundary_value(const Case *setup, const Boundary *boundary, const char *key) {
  for (const BoundaryKey *own = boundary->type->keys; own->name; own++)
    if (!strcasecmp(key, own->name)) return own->kind == KEY_FIELD;
  for (int s = 0; s < setup->scalar_count; s++) {
    const char *name = setup->scalars[s].name;
    const Expression *flux = boundary->scalars[s].flux;
    if (!starts_with(key, name)) continue;
    // The slope of a flux by the scalars is found once.
    if (!key[strlen(name)] ||
        (!strcasecmp(key + strlen(name), "-flux") && flux && !expression_uses(flux, OP_STATE)))
      return true;
  }
  return !strcasecmp(key, "flow-rate");
}

// Whether a key stays right when a constant in it changes: kernels evaluate it, or it has done its work, or
// it is no formula.
static bool can_follow(const Case *setup, const char *section, const char *key) {
  if (!strcasecmp(section, "constants")) {
    for (const ModelConstant *constant = setup->system->constants; constant->name; constant++)
      if (!strcmp(key, constant->name)) return false;
    return true;
  }
  if (!strcasecmp(key, "type") || !strcasecmp(key, "file") || starts_with(key, "base")) return true;
  for (int i = 0; i < setup->boundary_count; i++) {
    const Boundary *boundary = &setup->boundaries[i];
    if (!boundary->joint && !strcmp(boundary->section, section))
      return is_boundary_value(setup, boundary, key);
  }
  return starts_with(section, "soln-ics") || starts_with(section, "solver-source-terms") ||
         starts_with(section, "solver-plugin-source") ||
         (starts_with(section, "soln-plugin-integrate") && starts_with(key, "int-")) ||
         (starts_with(section, "soln-plugin-tavg") && starts_with(key, "avg-"));
}

static void mark_followers(Constants *constants, const LiveConstant *changed) {
  for (LiveConstant *own = constants->items; own < constants->end; own++) own->is_reached = own == changed;
  for (bool grew = true; grew;) {
    grew = false;
    for (LiveConstant *own = constants->items; own < constants->end; own++)
      if (!own->is_reached && mentions_change(constants, own->text)) grew = own->is_reached = true;
  }
}

static AcfStatus check_changeable(Constants *constants, Case *setup, const LiveConstant *changed,
                                  AcfError *error) {
  Ini *ini = setup->ini;
  mark_followers(constants, changed);
  for (const char *section = NULL; (section = ini_next_section(ini, "", section));)
    for (const char *key = NULL; (key = ini_next_key(ini, section, "", key));) {
      const char *text = "";
      if (can_follow(setup, section, key) || ini_is_derived(ini, section, key)) continue;
      ACF_TRY(ini_peek(ini, section, key, &text, error));
      if (mentions_change(constants, text))
        return INI_FAIL(ini, section, key, error,
                        "this is read only at the start, so %s cannot change. Use another constant here, or "
                        "restart with the new value",
                        changed->name);
    }
  if (!can_follow(setup, "constants", changed->name))
    return ACF_FAIL(
        error, ACF_BAD_INPUT,
        "%s: the run's settings are derived from %s, so it cannot change. Restart with the new value",
        ini_path(ini), changed->name);
  for (LiveConstant *own = constants->items; own < constants->end; own++)
    for (int i = 0; own->is_reached && i < setup->settings.constant_count; i++)
      if (setup->constant_nodes[i] == own->node) return ACF_OK;
  return INI_FAIL(ini, "constants", changed->name, error,
                  "no boundary value, source or output uses it, so a change would do nothing");
}

// The formulas have no circle, so each pass settles at least one more.
static AcfStatus follow(Constants *constants, const Case *setup, const LiveConstant *changed, double value,
                        AcfError *error) {
  for (LiveConstant *own = constants->items; own < constants->end; own++) own->earlier = own->node->value;
  expression_set_constant(changed->node, value);
  for (bool moved = true; moved;) {
    moved = false;
    for (LiveConstant *own = constants->items; own < constants->end; own++) {
      if (!own->formula || own == changed) continue;
      const double now = expression_evaluate(own->formula, NULL), before = own->node->value;
      moved |= now != before && !(isnan(now) && isnan(before));
      expression_set_constant(own->node, now);
    }
  }
  for (LiveConstant *own = constants->items; own < constants->end; own++) {
    if (isfinite(own->node->value)) continue;
    for (LiveConstant *other = constants->items; other < constants->end; other++)
      if (other->node->op == OP_CONSTANT) expression_set_constant(other->node, other->earlier);
    return INI_FAIL(setup->ini, "constants", own->name, error, "it would not be finite with %s = %g",
                    changed->name, value);
  }
  return ACF_OK;
}

// A restart from a later solution file then goes on with the new value. The text is that of ini_format.
static AcfStatus rewrite_case(Constants *constants, Case *setup, const char *name, double value,
                              AcfError *error) {
  char key[INI_MAX_NAME + 8], *text;
  snprintf(key, sizeof key, "\n%s =", name);
  const char *old = setup->complete_text, *section = strcasestr(old, "[constants]\n");
  const char *start = section ? strstr(section, key) : NULL, *end = start;
  if (!start) return ACF_FAIL(error, ACF_FAILED, "the stored case lacks the constant %s", name);
  do end = strchrnul(end + 1, '\n');
  while (*end && end[1] == ' ');
  if (asprintf(&text, "%.*s%s %s%s", (int)(start - old), old, key, number_text(value).text, end) < 0)
    return ACF_FAIL(error, ACF_FAILED, "out of memory");
  free(constants->case_text);
  setup->complete_text = constants->case_text = text;
  return ACF_OK;
}

// A scalar is kept within the range of its given values, which the new ones may leave.
static AcfStatus widen_bounds(const Session *session, AcfError *error) {
  const Case *setup = session->setup;
  if (setup->scalar_count == setup->flow_scalars) return ACF_OK;
  const double time = acf_solver_clock(session->solver)->time;
  AcfRange bounds[CASE_MAX_SCALARS];
  acf_solver_bounds(session->solver, bounds);
  for (int i = 0; i < setup->boundary_count; i++) {
    const Box box = boundary_box(setup->mesh, i);
    for (int s = setup->flow_scalars; s < setup->scalar_count; s++) {
      const Expression *value = setup->boundaries[i].scalars[s].value;
      if (!value) continue;
      const Interval range = expression_bound(value, &box, time, fmax(time, setup->end_time));
      bounds[s] = (AcfRange){fmin(bounds[s].lowest, fmax(range.lower, -1e30)),
                             fmax(bounds[s].highest, fmin(range.upper, 1e30))};
    }
  }
  return acf_solver_set_bounds(session->solver, bounds, false, error);
}

AcfStatus constants_set(Constants *constants, Session *session, const char *name, double value,
                        AcfError *error) {
  Case *setup = session->setup;
  double present;
  ACF_TRY(constants_get(setup, name, &present, error));
  if (!constants->end) ACF_TRY(list_constants(constants, setup, error));
  LiveConstant *changed = constants->items;
  while (strcmp(changed->name, name) != 0) changed++;
  if (!changed->may_change) ACF_TRY(check_changeable(constants, setup, changed, error));
  changed->may_change = true;
  ACF_TRY(follow(constants, setup, changed, value, error));
  changed->formula = NULL;
  ACF_TRY(rewrite_case(constants, setup, name, value, error));
  case_refresh_constants(setup);
  ACF_TRY(acf_solver_set_constants(session->solver, setup->settings.constants, error));
  ACF_TRY(acf_solver_shift_pressure(session->solver, 0, error));  // For its new boundary values
  return widen_bounds(session, error);
}

void constants_release(Constants *constants) {
  free(constants->case_text);
}
