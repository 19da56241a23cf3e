#include <string.h>

#include "src/base/text.h"
#include "src/commands/post/inputs.h"

enum { DEFAULT_SEGMENTS = 7, MAX_SEGMENTS = 10000 };

static AcfStatus choose_columns(AcfPool *pool, const Arguments *arguments, const Table *table,
                                const char ***names, int *count, AcfError *error) {
  ACF_TRY(option_names(pool, arguments, "columns", names, count, error));
  if (*count > 0) return ACF_OK;
  ACF_NEW(pool, *names, table->column_count, error);
  for (int column = 0; column < table->column_count; column++)
    if (strlen(table->names[column]) != 1 || !strchr("txyz", *table->names[column]))
      (*names)[(*count)++] = table->names[column];
  return *count > 0 ? ACF_OK : ACF_FAIL(error, ACF_BAD_INPUT, "%s has no column of values", table->path);
}

static void print_spectra(const Spectrum *spectra, const char *const *names, int count, FILE *stream) {
  fputc('f', stream);
  for (int i = 0; i < count; i++) fprintf(stream, ",%s", names[i]);
  fputc('\n', stream);
  for (int64_t k = 0; k < spectra[0].count; k++) {
    fputs(number_text((double)k * spectra[0].spacing).text, stream);
    for (int i = 0; i < count; i++) fprintf(stream, ",%s", number_text(spectra[i].density[k]).text);
    fputc('\n', stream);
  }
}

static AcfStatus run(const Arguments *arguments, AcfError *error) {
  ACF_SCOPED_POOL(pool);
  Selection selection = {0};
  int segments = DEFAULT_SEGMENTS, count;
  ACF_TRY(option_range(arguments, &selection, error));
  ACF_TRY(option_integer(arguments, "point", 1, INT_MAX, &selection.point, error));
  ACF_TRY(option_integer(arguments, "segments", 1, MAX_SEGMENTS, &segments, error));
  selection.minimum = SIGNAL_SEGMENT_SAMPLES * (segments + 1) / 2;
  Table table;
  const char **names;
  Spectrum *spectra;
  ACF_TRY(table_read(&pool, arguments->operands[0], &table, error));
  ACF_TRY(choose_columns(&pool, arguments, &table, &names, &count, error));
  ACF_NEW(&pool, spectra, count, error);
  for (int i = 0; i < count; i++) {
    Signal signal;
    ACF_TRY(signal_select(&pool, &table, names[i], &selection, &signal, error));
    ACF_TRY(signal_spectrum(&pool, &signal, segments, &spectra[i], error));
  }
  SCOPED_NEW_FILE(output);
  ACF_TRY(option_open(arguments, "output", &output, error));
  print_spectra(spectra, names, count, output.stream);
  return new_file_commit(&output, error);
}

const Command spectrum_command = {
    .name = "spectrum",
    .operands = "SERIES.csv",
    .summary = "Give the power spectrum of a probe, force or integral",
    .description =
        "Prints the frequency f and each column's one-sided power spectral density, by Welch's method. Its "
        "integral over f is the variance. The time steps may be uneven.",
    .options = {{"columns", 0, "NAME,...", "The columns to transform (default: all but t, x, y and z)"},
                {"point", 0, "N", "The point of a sampler, from 1"},
                OPTION_FROM,
                OPTION_TO,
                {"segments", 0, "N",
                 "Half-overlapping segments; more give less noise and less detail (default 7)"},
                OPTION_OUTPUT},
    .run = run};
