// The discretisation in space at each order of the multigrid cycle, and the modal filter.
#include <limits.h>
#include <math.h>
#include <string.h>

#include "src/sections/sections.h"

enum { MAX_SECTION_NAME = 64 };

// A section as one level sees it: SECTION-mg-pN, where that has a key, or else SECTION.
typedef struct {
  Ini *ini;
  char base[MAX_SECTION_NAME], override[MAX_SECTION_NAME + 16];  // The solution order has no override
} Layered;

static Layered layered(const Case *setup, const Level *level, const char *name, const char *suffix) {
  Layered sections = {.ini = setup->ini};
  snprintf(sections.base, sizeof sections.base, "%s%s", name, suffix);
  if (level->order < setup->order)
    snprintf(sections.override, sizeof sections.override, "%s-mg-p%d", sections.base, level->order);
  return sections;
}

static const char *holder(const Layered *sections, const char *key) {
  return *sections->override && ini_has(sections->ini, sections->override, key) ? sections->override
                                                                                : sections->base;
}

// Coarse levels only speed the iteration, so acflux's own does not pay for anti-aliasing on them.
static AcfStatus read_anti_aliasing(const Case *setup, const Layered *sections, Level *level,
                                    AcfError *error) {
  const char *section = holder(sections, "anti-alias"), *text = "none";
  if (*sections->override && section == sections->base &&
      setup->settings.iteration.controller == ACF_PSEUDO_SPECTRAL)
    return ACF_OK;
  ACF_TRY(ini_string(sections->ini, section, "anti-alias", &text, error));
  if (strcasestr(text, "div-flux"))
    return INI_FAIL(sections->ini, section, "anti-alias", error,
                    "div-flux is a PyFR feature that acflux lacks; use flux, surf-flux or both");
  unsigned chosen = 0;
  ACF_TRY(ini_choices(sections->ini, section, "anti-alias",
                      (const char *const[]){"none", "flux", "surf-flux", NULL}, &chosen, error));
  level->anti_alias_flux = chosen & 2;
  level->anti_alias_surface = chosen & 4;
  return ACF_OK;
}

static AcfStatus read_riemann_solver(Case *setup, const char *section, Level *level, AcfError *error) {
  const System *system = setup->system;
  int choice = 0;
  ACF_TRY(refuse_pyfr_value(setup->ini, section, "riemann-solver", error));
  ACF_TRY(ini_choice(setup->ini, section, "riemann-solver", system->riemann_solver_names, &choice, error));
  level->riemann_solver = &system->riemann_solvers[choice];
  for (const ModelConstant *constant = level->riemann_solver->constants; constant->name; constant++) {
    if (!constant->fallback)
      ACF_TRY(ini_require(setup->ini, "constants", constant->name, "for this Riemann solver", error));
    ACF_TRY(settle_constant(setup, constant, error));
  }
  return ACF_OK;
}

static AcfStatus read_interfaces(Case *setup, Level *level, AcfError *error) {
  const Layered sections = layered(setup, level, INTERFACES_SECTION, "");
  ACF_TRY(read_riemann_solver(setup, holder(&sections, "riemann-solver"), level, error));
  const char *beta = holder(&sections, "ldg-beta"), *tau = holder(&sections, "ldg-tau");
  if (!setup->system->uses_ldg) {
    ini_ignore(setup->ini, beta, "ldg-beta", "this system has no LDG terms");
    ini_ignore(setup->ini, tau, "ldg-tau", "this system has no LDG terms");
    return ACF_OK;
  }
  AcfLdg *ldg = &setup->settings.ldg[level->order];
  ACF_TRY(read_or_default_real(setup, beta, "ldg-beta", INI_ANY, 0.5, &ldg->beta, error));
  if (fabs(ldg->beta) > 0.5)
    return INI_FAIL(setup->ini, beta, "ldg-beta", error, "it must be from -0.5 to 0.5");
  ACF_TRY(setting_derive(setup, SETTING_PENALTY, error));
  level->derives_penalty = ini_is_derived(setup->ini, tau, "ldg-tau");
  return ini_real(setup->ini, tau, "ldg-tau", INI_NON_NEGATIVE, &ldg->tau, error);
}

// Where a level's points along lines were named: all of them must be Gauss's, or all Lobatto's.
typedef struct {
  char section[2 * MAX_SECTION_NAME];
  const char *key;
  bool lobatto;
} NamedPoints;

// The points of a shape or a face, or with no `named` those of a quadrature. Lobatto's on lines give another
// scheme; the rest are alike in quality.
static AcfStatus read_points(const Layered *sections, const char *key, bool tensor, bool in_mesh,
                             NamedPoints *named, AcfError *error) {
  static const char *const rules[] = {"gauss-legendre",
                                      "vioreanu-rokhlin",
                                      "vioreanu-rokhlin~gauss-legendre",
                                      "williams-shunn",
                                      "williams-shunn~gauss-legendre",
                                      "shunn-ham",
                                      "witherden-vincent",
                                      "witherden",
                                      "alpha-opt",
                                      "alpha-opt~gauss-legendre",
                                      "gauss-legendre-lobatto",
                                      "alpha-opt~gauss-legendre-lobatto",
                                      "williams-shunn~gauss-legendre-lobatto",
                                      NULL};
  const char *section = holder(sections, key);
  int choice = -1;
  ACF_TRY(ini_choice(sections->ini, section, key, rules, &choice, error));
  if (choice < 0 || !in_mesh) return ACF_OK;
  const bool lobatto = strstr(rules[choice], "lobatto");
  if (named && tensor && strncmp(rules[choice], rules[0], strlen(rules[0])) != 0)
    return INI_FAIL(sections->ini, section, key, error,
                    "lines take gauss-legendre or gauss-legendre-lobatto");
  if (named && (tensor || (lobatto && strchr(rules[choice], '~')))) {
    if (named->key && named->lobatto != lobatto)
      return INI_FAIL(
          sections->ini, section, key, error,
          "this is a PyFR feature that acflux lacks: lines must have the same points as in [%s] %s",
          named->section, named->key);
    *named = (NamedPoints){.key = key, .lobatto = lobatto};
    snprintf(named->section, sizeof named->section, "%s", section);
  }
  if (!strncmp(rules[choice], "vioreanu", strlen("vioreanu")) || (tensor && (named || choice == 0)))
    return ACF_OK;
  ini_note(sections->ini,
           "note: the point sets named for simplices, prisms, pyramids or quadratures are replaced "
           "by ones of the same degree (Vioreanu-Rokhlin and Gauss-Legendre points)");
  return ACF_OK;
}

// *degree stays 0 where there is nothing to over-integrate, so that it does not enter the kernels' key.
static AcfStatus read_rules(const Layered *sections, bool tensor, bool in_mesh, bool anti_aliased, int order,
                            int *degree, AcfError *error) {
  const char *section = holder(sections, "quad-deg");
  int given = 0;
  ACF_TRY(read_points(sections, "quad-pts", tensor, in_mesh && anti_aliased, NULL, error));
  ACF_TRY(refuse_pyfr_value(sections->ini, sections->override, "quad-npts", error));
  ACF_TRY(refuse_pyfr_value(sections->ini, sections->base, "quad-npts", error));
  ACF_TRY(ini_integer(sections->ini, section, "quad-deg", 1, CASE_MAX_DEGREE, &given, error));
  if (!in_mesh || !given) return ACF_OK;
  if (!anti_aliased) {
    if (!*sections->override)
      ini_note(sections->ini, "note: [%s] quad-deg has no effect without its anti-alias in [solver]",
               section);
    return ACF_OK;
  }
  if (given < 2 * order)
    return INI_FAIL(sections->ini, section, "quad-deg", error,
                    "a projection at order %d needs a degree of at least %d", order, 2 * order);
  *degree = given;
  return ACF_OK;
}

static AcfStatus read_level(Case *setup, Level *level, AcfError *error) {
  Layered sections = layered(setup, level, "solver", "");
  ACF_TRY(read_anti_aliasing(setup, &sections, level, error));
  ACF_TRY(read_interfaces(setup, level, error));
  NamedPoints named = {0};
  bool has_face[FACE_KIND_COUNT] = {0};
  for (AcfShape shape = 0; shape < ACF_SHAPE_COUNT; shape++) {
    const AcfTopology *topology = acf_topology(shape);
    const bool in_mesh = setup->mesh->partition.elements[shape].global_count > 0;
    for (int face = 0; in_mesh && face < topology->face_count; face++)
      has_face[topology->face_size[face] - 2] = true;
    sections = layered(setup, level, "solver-elements-", topology->name);
    ACF_TRY(read_points(&sections, "soln-pts", is_box(shape), in_mesh, &named, error));
    ACF_TRY(read_rules(&sections, is_box(shape), in_mesh, level->anti_alias_flux, level->order,
                       &level->element_degrees[shape], error));
  }
  for (FaceKind kind = 0; kind < FACE_KIND_COUNT; kind++) {
    sections = layered(setup, level, "solver-interfaces-", face_kind_name(kind));
    ACF_TRY(read_points(&sections, "flux-pts", kind != FACE_TRI, has_face[kind], &named, error));
    ACF_TRY(read_rules(&sections, kind != FACE_TRI, has_face[kind], level->anti_alias_surface, level->order,
                       &level->face_degrees[kind], error));
  }
  level->lobatto = level->order > 0 && (named.key ? named.lobatto : setup->splits);
  if (level->lobatto && setup->is_axisymmetric)
    return INI_FAIL(setup->ini, named.section, named.key, error,
                    "an axisymmetric case can have no points on its axis; use gauss-legendre");
  if (level->lobatto && case_carries_turbulence(setup))
    return INI_FAIL(setup->ini, named.section, named.key, error,
                    "this turbulence model can have no points on a wall; use gauss-legendre");
  level->split = setup->splits && level->lobatto;
  if (setup->splits && !level->split && level->order == setup->order)
    return INI_FAIL(setup->ini, named.section, named.key, error,
                    "volume-form = split needs gauss-legendre-lobatto");
  if (level->split && (level->anti_alias_flux || level->anti_alias_surface))
    return INI_FAIL(setup->ini, "solver", "volume-form", error,
                    "it takes the place of anti-alias; remove one of them");
  return ACF_OK;
}

static void ignore_absent_levels(const Case *setup) {
  for (const char *section = NULL; (section = ini_next_section(setup->ini, "solver-", section));) {
    const char *suffix = strcasestr(section, "-mg-p");
    if (!suffix) continue;
    suffix += strlen("-mg-p");
    if (!*suffix || suffix[1] || *suffix < '0' || *suffix > '9') continue;
    const int order = *suffix - '0';
    if (order >= setup->order || !cycle_has_order(setup, order))
      ini_ignore(setup->ini, section, NULL, "the cycle has no such coarse level");
  }
}

static AcfStatus read_filter(Case *setup, AcfError *error) {
  Ini *ini = setup->ini;
  Filter *filter = &setup->filter;
  *filter = (Filter){.alpha = 36, .order = 16, .cutoff = 1};
  ACF_TRY(ini_real(ini, "soln-filter", "alpha", INI_NON_NEGATIVE, &filter->alpha, error));
  ACF_TRY(ini_integer(ini, "soln-filter", "order", 1, 1000, &filter->order, error));
  ACF_TRY(ini_integer(ini, "soln-filter", "cutoff", 0, 3 * ACF_MAX_ORDER, &filter->cutoff, error));
  if (ini_has_section(ini, "soln-filter"))
    ACF_TRY(
        ini_require(ini, "soln-filter", "nsteps", "the steps between applications, or 0 for none", error));
  return ini_integer(ini, "soln-filter", "nsteps", 0, INT_MAX, &setup->settings.filter_interval, error);
}

AcfStatus read_levels(Case *setup, AcfError *error) {
  setup->level_count = 0;
  for (int order = setup->order; order >= 0; order--) {
    if (!cycle_has_order(setup, order)) continue;
    Level *level = &setup->levels[setup->level_count++];
    level->order = order;
    ACF_TRY(read_level(setup, level, error));
  }
  ignore_absent_levels(setup);
  return read_filter(setup, error);
}
