// Durations, and the end of a job in which one rank fails.
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <string.h>

#include <cmocka.h>

#include "src/base/ranks.h"
#include "src/console/launch.h"
#include "src/console/stop.h"

static void durations_are_read_in_each_form(void **state) {
  (void)state;
  const struct {
    const char *text;
    double seconds;
  } good[] = {{"90", 90},     {"0.5s", 0.5},      {"90m", 5400},         {"1.5h", 5400},
              {"2d", 172800}, {"01:30:05", 5405}, {"2-12:00:00", 216000}};
  const char *const bad[] = {"",     "0",       "-5",   "h",      "5x",   "5hh",
                             "1:30", "1:2:3:4", "1:2:", "-1:2:3", "1,5h", "nan"};
  AcfError error;
  double seconds;
  for (size_t i = 0; i < sizeof good / sizeof *good; i++) {
    assert_int_equal(parse_duration(good[i].text, &seconds, &error), ACF_OK);
    assert_true(seconds == good[i].seconds);
  }
  for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
    assert_int_equal(parse_duration(bad[i], &seconds, &error), ACF_BAD_INPUT);
}

// For test_commands.py, under mpiexec: the second rank fails while the first waits for it.
static int fail_alone(void) {
  MPI_Comm verdicts = ranks_start();
  AcfError error = {"the device is lost"};
  if (is_first_rank(MPI_COMM_WORLD)) MPI_Barrier(MPI_COMM_WORLD);
  ranks_settle(verdicts, ACF_FAILED, &error);
  return 0;
}

int main(int argc, char **argv) {
  if (argc > 1 && !strcmp(argv[1], "fail-alone")) return fail_alone();
  const struct CMUnitTest tests[] = {cmocka_unit_test(durations_are_read_in_each_form)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
