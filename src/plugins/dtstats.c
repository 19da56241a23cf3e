// A row for each attempt at a step. The state is the count of attempts.
#include <inttypes.h>

#include "src/output/plugin.h"

enum { FLUSH_INTERVAL = 20 };

static AcfStatus create(Plugin *plugin, AcfError *error) {
  if (plugin_is_steady(plugin))
    return INI_FAIL(plugin->setup->ini, plugin->section, NULL, error,
                    "has no steps to list in a steady case. Use [soln-plugin-pseudostats]");
  ACF_TRY(plugin_read_csv(plugin, "dtstats", FLUSH_INTERVAL, error));
  return plugin_add_column(plugin, error, "n,t,dt,action,error");
}

static double last_row(const AcfClock *clock) {
  return (double)(clock->accepted + clock->rejected - 1);
}

static AcfStatus start(Plugin *plugin, AcfError *error) {
  (void)error;
  int64_t *attempts = plugin->state;
  *attempts = plugin_clock(plugin)->accepted + plugin_clock(plugin)->rejected;
  return ACF_OK;
}

static void attempt(Plugin *plugin, double time, double dt, bool accepted, double error) {
  int64_t *attempts = plugin->state;
  csv_add_text(&plugin->csv, "%" PRId64 ",%s,%s,%s,%s", (*attempts)++, number_text(time).text,
               number_text(dt).text, accepted ? "accept" : "reject",
               plugin->setup->settings.adaptive ? number_text(error).text : "None");
}

const PluginKind dtstats_plugin = {.name = "dtstats",
                                   .state_size = sizeof(int64_t),
                                   .create = create,
                                   .start = start,
                                   .last_row = last_row,
                                   .attempt = attempt};
