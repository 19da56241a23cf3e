// What PyFR 1.x to 3.1 has and acflux lacks; docs/from-pyfr.md lists the same.
#include <string.h>
#include <strings.h>

#include "src/case/pyfr.h"

typedef struct {
  const char *name;   // A key, or the start of a section's name
  const char *value;  // Of the key; NULL for any
  const char *remedy;
} Lack;

static const Lack lacking_values[] = {
    {"system", "euler", "use navier-stokes with a small mu"},
    {"viscosity-correction", "sutherland", "remove it for a constant viscosity"},
    {"shock-capturing", "artificial-viscosity", "remove it; [soln-filter] can steady a smooth flow"},
    {"shock-capturing", "entropy-filter", "remove it; [soln-filter] can steady a smooth flow"},
    {"riemann-solver", "roe", "use rusanov"},
    {"riemann-solver", "roem", "use rusanov"},
    {"type", "sup-in-fa", "use char-riem-inv"},
    {"type", "sup-out-fn", "use char-riem-inv"},
    {"type", "sub-in-frv", "use char-riem-inv"},
    {"type", "sub-in-ftpttang", "use char-riem-inv"},
    {"type", "sub-out-fp", "use char-riem-inv"},
    {"type", "char-riem-inv-mass-flow", "use char-riem-inv"},
    {"quad-npts", NULL, "give quad-deg instead"},
    {0}};

static const Lack lacking_sections[] = {
    {"soln-plugin-catalyst", NULL, "remove it, and draw what acflux export writes"},
    {"soln-plugin-fwh", NULL, "remove it"},
    {TIME_SECTION "-mg-p", NULL, "remove it; pseudo-dt-fact sets the step of each level"},
    {0}};

// Sections and their keys, or NULL for the whole section.
static const char *const tuning[][2] = {
    {"backend", "rank-allocator memory-model autotune-ifac collect-wait-times collect-wait-times-len"},
    {"backend-cuda", "block-1d block-2d gimmik-max-nnz gimmik-nkerns gimmik-nbench cublas-nkerns"},
    {"backend-opencl", "local-size-1d local-size-2d gimmik-max-nnz gimmik-nkerns gimmik-nbench"},
    {"backend-openmp",
     "alignb n-soa schedule cblas cblas-type gimmik-max-nnz libxsmm-block-sz libxsmm-max-sz"},
    {"backend-hip", NULL},
    {"backend-metal", NULL},
    {"backend-mic", NULL},
    {"solver-interfaces", "p-min"}};

AcfStatus refuse_pyfr_value(Ini *ini, const char *section, const char *key, AcfError *error) {
  for (const Lack *lack = lacking_values; lack->name; lack++) {
    const char *value = NULL;
    if (!strcmp(lack->name, key) && ini_mentions(ini, section, key))
      ACF_TRY(ini_string(ini, section, key, &value, error));
    if (value && (!lack->value || !strcasecmp(value, lack->value)))
      return INI_FAIL(ini, section, key, error, "this is a PyFR feature that acflux lacks; %s", lack->remedy);
  }
  return ACF_OK;
}

static AcfStatus require_none(Ini *ini, const char *key, AcfError *error) {
  int choice;
  ACF_TRY(refuse_pyfr_value(ini, "solver", key, error));
  return ini_choice(ini, "solver", key, (const char *const[]){"none", NULL}, &choice, error);
}

AcfStatus screen_pyfr_features(Ini *ini, AcfError *error) {
  for (const Lack *lack = lacking_sections; lack->name; lack++) {
    const char *section = ini_next_section(ini, lack->name, NULL);
    if (section)
      return INI_FAIL(ini, section, NULL, error, "is a PyFR feature that acflux lacks; %s", lack->remedy);
  }
  for (const char *section = NULL; (section = ini_next_section(ini, "soln-plugin-ascent", section));)
    ini_tolerate(ini, section, NULL,
                 "acflux has no Ascent; for pictures, use [soln-plugin-slice] and acflux report");
  ACF_TRY(require_none(ini, "viscosity-correction", error));
  ACF_TRY(require_none(ini, "shock-capturing", error));
  for (size_t i = 0; i < sizeof tuning / sizeof *tuning; i++)
    ini_ignore(ini, tuning[i][0], tuning[i][1], "they only tune PyFR");
  ini_ignore(ini, "solver-artificial-viscosity", NULL, "there is no shock capturing");
  ini_ignore(ini, "solver-entropy-filter", NULL, "there is no shock capturing");
  return ACF_OK;
}
