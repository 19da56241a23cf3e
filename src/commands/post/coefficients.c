#include "src/post/coefficients.h"

#include <math.h>

#include "src/commands/post/options.h"

static AcfStatus read_scales(const Arguments *arguments, Scales *scales, AcfError *error) {
  *scales = (Scales){.velocity = 1, .density = 1, .length = 1, .span = NAN};
  ACF_TRY(option_positive(arguments, "velocity", &scales->velocity, error));
  ACF_TRY(option_positive(arguments, "density", &scales->density, error));
  ACF_TRY(option_positive(arguments, "length", &scales->length, error));
  ACF_TRY(option_positive(arguments, "span", &scales->span, error));
  return option_real(arguments, "angle", &scales->angle, error);
}

static AcfStatus run(const Arguments *arguments, AcfError *error) {
  ACF_SCOPED_POOL(pool);
  const bool series = option_text(arguments, "series") != NULL;
  Selection selection = {.minimum = series ? 1 : 2};
  Scales scales;
  Table table;
  Coefficients coefficients;
  ACF_TRY(option_range(arguments, &selection, error));
  ACF_TRY(read_scales(arguments, &scales, error));
  ACF_TRY(table_read(&pool, arguments->operands[0], &table, error));
  ACF_TRY(coefficients_compute(&pool, &table, &selection, &scales, &coefficients, error));
  SCOPED_NEW_FILE(output);
  ACF_TRY(option_open(arguments, "output", &output, error));
  if (series)
    coefficients_print_series(&coefficients, output.stream);
  else
    ACF_TRY(coefficients_print_summary(&coefficients, &scales, output.stream, error));
  return new_file_commit(&output, error);
}

const Command coefficients_command = {
    .name = "coefficients",
    .operands = "FORCES.csv",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Give drag, lift and moment coefficients, and the Strouhal number",
    .description =
        "Reads a file of the fluidforce plugin. Prints each coefficient's mean, the rms and amplitude of its "
        "fluctuation, and the Strouhal number of its strongest oscillation; that of cl is the shedding's.",
    .options = {OPTION_VELOCITY,
                OPTION_DENSITY,
                {"length", 0, "L", "Diameter or chord (default 1)"},
                {"span", 0, "S", "Span of the body; needed in 3D"},
                {"angle", 0, "DEGREES", "Direction of the free stream, from x towards y (default 0)"},
                OPTION_FROM,
                OPTION_TO,
                {"series", 0, NULL, "Print the coefficients at each time instead"},
                OPTION_OUTPUT},
    .run = run};
