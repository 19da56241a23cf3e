// Applying the table's rules to a case.
#include <math.h>

#include "src/case/pyfr.h"
#include "src/settings/settings.h"

_Static_assert(SETTING_COUNT <= 64, "Case.automatic has a bit for each");

void settings_accept_auto(Case *setup) {
  static const char *const prefixes[] = {
      "solver-interfaces", "solver-elements-", "solver-mg-", MULTIGRID_SECTION,
      TIME_SECTION,        SCALES_SECTION,     NULL};
  for (const char *const *prefix = prefixes; *prefix; prefix++)
    for (const char *section = NULL; (section = ini_next_section(setup->ini, *prefix, section));)
      ini_accept_auto(setup->ini, section, NULL);
  for (Setting setting = 0; setting < SETTING_COUNT; setting++)
    ini_accept_auto(setup->ini, setting_rule(setting)->section, setting_rule(setting)->key);
}

// The rounding also hides round-off that depends on the number of ranks.
static AcfStatus derive_number(Case *setup, const char *section, const char *key, double value, bool adapts,
                               AcfError *error) {
  if (!isfinite(value))
    return INI_FAIL(setup->ini, section, key, error,
                    "no default follows from the initial and boundary values; give it");
  char text[32];
  snprintf(text, sizeof text, "%.5g", value);
  return ini_derive(setup->ini, section, key, text, adapts, error);
}

AcfStatus setting_derive(Case *setup, Setting setting, AcfError *error) {
  const SettingRule *rule = setting_rule(setting);
  if (ini_has(setup->ini, rule->section, rule->key)) return ACF_OK;
  setup->automatic |= (uint64_t)1 << setting;
  if (rule->number)
    return derive_number(setup, rule->section, rule->key, rule->number(setup), rule->adapts, error);
  return ini_derive(setup->ini, rule->section, rule->key, rule->text ? rule->text(setup) : rule->rule,
                    rule->adapts, error);
}

AcfStatus setting_real(Case *setup, Setting setting, IniSign sign, double *value, AcfError *error) {
  ACF_TRY(setting_derive(setup, setting, error));
  return ini_real(setup->ini, setting_rule(setting)->section, setting_rule(setting)->key, sign, value, error);
}

AcfStatus setting_integer(Case *setup, Setting setting, int minimum, int maximum, int *value,
                          AcfError *error) {
  const SettingRule *rule = setting_rule(setting);
  ACF_TRY(setting_derive(setup, setting, error));
  return ini_integer(setup->ini, rule->section, rule->key, minimum, maximum, value, error);
}

AcfStatus setting_bool(Case *setup, Setting setting, bool *value, AcfError *error) {
  ACF_TRY(setting_derive(setup, setting, error));
  return ini_bool(setup->ini, setting_rule(setting)->section, setting_rule(setting)->key, value, error);
}

AcfStatus setting_choice(Case *setup, Setting setting, const char *const *names, int *value,
                         AcfError *error) {
  const SettingRule *rule = setting_rule(setting);
  ACF_TRY(setting_derive(setup, setting, error));
  ACF_TRY(refuse_pyfr_value(setup->ini, rule->section, rule->key, error));
  return ini_choice(setup->ini, rule->section, rule->key, names, value, error);
}

AcfStatus setting_either(Case *setup, Setting setting, const char *first, const char *second, bool *is_second,
                         AcfError *error) {
  ACF_TRY(setting_derive(setup, setting, error));
  return ini_either(setup->ini, setting_rule(setting)->section, setting_rule(setting)->key, first, second,
                    is_second, error);
}

AcfStatus read_or_default_real(Case *setup, const char *section, const char *key, IniSign sign,
                               double fallback, double *value, AcfError *error) {
  if (!ini_has(setup->ini, section, key)) ACF_TRY(derive_number(setup, section, key, fallback, false, error));
  return ini_real(setup->ini, section, key, sign, value, error);
}

// ζ may be the small difference of a speed of sound and a high level of pressure, so it keeps more digits.
AcfStatus derive_constant(Case *setup, const ModelConstant *constant, AcfError *error) {
  const double value = case_at_scales(setup, constant->fallback);
  if (!isfinite(value) || value >= 0)
    return derive_number(setup, "constants", constant->name, value, true, error);
  return ini_derive(setup->ini, "constants", constant->name, acf_pool_format(&setup->pool, "%.15g", value),
                    true, error);
}

void settings_print_page(FILE *stream) {
  fputs(
      "# Derived settings\n\n"
      "<!-- `make docs` writes this page from src/settings/table.c. -->\n\n"
      "A numerical key that a case leaves out, or sets to `auto`, follows a rule below, in terms of [the\n"
      "flow's scales](case-file.md#the-flows-scales) U and L. `acflux check` prints the values for a case.\n"
      "Copying a printed line into the case changes nothing. A run adjusts the settings that are marked ↻\n"
      "to hold its [accuracy](accuracy.md), unless you give them a value.\n\n"
      "| Section | Key | Rule | Reason |\n| --- | --- | --- | --- |\n",
      stream);
  for (Setting setting = 0; setting < SETTING_COUNT; setting++) {
    const SettingRule *rule = setting_rule(setting);
    fprintf(stream, "| `%s` | `%s`%s | %s | %s |\n", rule->section, rule->key, rule->adapts ? " ↻" : "",
            rule->rule, rule->reason);
  }
}
