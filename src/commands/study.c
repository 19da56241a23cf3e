// acflux study: checks its options, and leaves the rest to acflux.studies.
#include <limits.h>
#include <math.h>

#include "src/base/text.h"
#include "src/commands/command.h"
#include "src/generator/generator.h"

static AcfStatus study(const Arguments *arguments, AcfError *error) {
  const char *backend, **words;
  int ranks = 1, count = 0, changes = 0;
  double from = NAN;
  ACF_TRY(backend_option(arguments, &backend, error));
  ACF_TRY(option_integer(arguments, "ranks", 1, INT_MAX, &ranks, error));
  ACF_TRY(option_real(arguments, "from", &from, error));
  while (arguments->repeated[changes]) changes++;
  ACF_SCOPED_POOL(pool);
  ACF_NEW(&pool, words, COMMAND_MAX_OPTIONS + changes + arguments->operand_count, error);
  NEW_TEXT(&pool, words[count++], error, "--ranks=%d", ranks);
  if (!isnan(from)) NEW_TEXT(&pool, words[count++], error, "--from=%.17g", from);
  if (option_text(arguments, "cold")) words[count++] = "--cold";
  for (const char *const *name = (const char *const[]){"orders", "folder", "columns", "backend", NULL}; *name;
       name++)
    if (option_text(arguments, *name))
      NEW_TEXT(&pool, words[count++], error, "--%s=%s", *name, option_text(arguments, *name));
  for (int i = 0; i < changes; i++)
    NEW_TEXT(&pool, words[count++], error, "--set=%s", arguments->repeated[i]);
  words[count++] = "--";
  for (int i = 0; i < arguments->operand_count; i++) words[count++] = arguments->operands[i];
  return python_run("acflux.studies.command", "complete the study", "NumPy and matplotlib", words, error);
}

const Command study_command = {
    .name = "study",
    .operands = "MESH CASE.ini [KEY=VALUES...]",
    .summary = "Run a case over a range of values or orders, and tabulate its results",
    .description =
        "KEY is SECTION.KEY or a constant. VALUES is a list such as 20,40,80, or a range FIRST:LAST:STEP. "
        "Every "
        "combination is run. The results are the columns of the runs' CSV files, with their estimated "
        "errors, "
        "and go to study.csv and study.png too. A finished run is not repeated unless its inputs have "
        "changed.",
    .options = {{"orders", 0, "LIST",
                 "Run these orders, such as 2,3,4, and take the errors from their differences"},
                {"columns", 0, "LIST", "Print and plot only these results, such as fx,fy"},
                {"from", 0, "T", "Average unsteady runs from this time (default: half-way)"},
                {"cold", 0, NULL, "Start each steady run from the initial values, not from its neighbour"},
                {"folder", 0, "DIR", "Where the runs and the results go (default CASE-study)"},
                {"ranks", 'n', "N", "Start each run with \"mpiexec -n N\""},
                SET_OPTION,
                BACKEND_OPTION},
    .run = study};
