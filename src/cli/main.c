// The program: finds the command, runs it and reports its failure.
#include <errno.h>
#include <signal.h>
#include <string.h>

#include "src/base/ranks.h"
#include "src/base/suggest.h"
#include "src/cli/arguments.h"
#include "src/console/launch.h"
#include "src/settings/settings.h"

extern const Command init_command, run_command, restart_command, study_command, check_command, import_command,
    build_command, devices_command, tune_command, export_command, profile_command, spectrum_command,
    coefficients_command, wall_command, report_command;

// In the order of the help.
static const Command *const commands[] = {
    &init_command,         &run_command,    &restart_command, &study_command,
    &check_command,        &import_command, &build_command,   &devices_command,
    &tune_command,         &export_command, &profile_command, &spectrum_command,
    &coefficients_command, &wall_command,   &report_command,  NULL};

static AcfStatus find_command(const char *name, const Command **command, AcfError *error) {
  Suggestion suggestion = {.given = name};
  for (int i = 0; (*command = commands[i]); i++) {
    if (!strcmp(name, commands[i]->name)) return ACF_OK;
    suggestion_offer(&suggestion, commands[i]->name);
  }
  if (!strcmp(name, "partition"))
    return ACF_FAIL(error, ACF_BAD_INPUT,
                    "there is no partition step: \"mpiexec -n N acflux run\" shares the mesh out");
  return ACF_FAIL(error, ACF_BAD_INPUT, "there is no command \"%s\" (there are: %s).%s", name,
                  suggestion.list, suggestion_sentence(&suggestion));
}

static AcfStatus report(AcfStatus status, const AcfError *error, bool speaks) {
  if (status != ACF_OK && speaks) fprintf(stderr, "acflux: %s\n", error->message);
  return status;
}

static AcfStatus run_on_ranks(Arguments *arguments, AcfError *error) {
  arguments->verdicts = ranks_start();
  AcfStatus status = ranks_check_launcher(error);
  if (status == ACF_OK) status = arguments->command->run(arguments, error);
  status = ranks_settle(arguments->verdicts, status, error);
  report(status, error, is_first_rank(MPI_COMM_WORLD));
  // The launcher ends the job when any rank exits with a failure, so none may go before the message is out.
  MPI_Barrier(arguments->verdicts);
  MPI_Comm_free(&arguments->verdicts);
  MPI_Finalize();
  return status;
}

static AcfStatus dispatch(const char *name, int count, const char *const *words, AcfError *error) {
  ACF_SCOPED_POOL(pool);
  const bool speaks = !launched_as_later_rank();
  const Command *command;
  Arguments arguments;
  bool wants_help = false;
  AcfStatus status = find_command(name, &command, error);
  if (status == ACF_OK)
    status = arguments_parse(&pool, command, count, words, &arguments, &wants_help, error);
  // The first rank's status is the job's; were another to fail first, the message could be lost.
  if (status != ACF_OK) return speaks ? report(status, error, true) : ACF_OK;
  if (wants_help && speaks) print_help(stdout, command);
  if (wants_help) return ACF_OK;
  if (command->uses_mpi) return run_on_ranks(&arguments, error);
  return speaks ? report(command->run(&arguments, error), error, true) : ACF_OK;
}

static AcfStatus run_program(int count, const char *const *words, AcfError *error) {
  if (count == 0) {
    print_overview(stderr, commands);
    return ACF_BAD_INPUT;
  }
  const bool wants_help = !strcmp(words[0], "help") || !strcmp(words[0], "--help") || !strcmp(words[0], "-h");
  if (wants_help && count > 1) return dispatch(words[1], 1, (const char *const[]){"--help"}, error);
  if (wants_help)
    print_overview(stdout, commands);
  else if (!strcmp(words[0], "--version"))
    puts("acflux " ACF_VERSION);
  else if (!strcmp(words[0], "--man-page"))
    print_man_page(stdout, commands);
  else if (!strcmp(words[0], "--derived-settings"))
    settings_print_page(stdout);
  else if (!strcmp(words[0], "--completion"))
    print_completion(stdout, commands);
  else
    return dispatch(words[0], count - 1, words + 1, error);
  return ACF_OK;
}

int main(int argc, char **argv) {
  signal(SIGXFSZ, SIG_IGN);  // A write past the file size limit then fails with a message
  AcfError error = {{0}};
  AcfStatus status = run_program(argc - 1, (const char *const *)argv + 1, &error);
  if (status == ACF_OK && (fflush(stdout) || ferror(stdout)))
    status = report(ACF_FAIL(&error, ACF_FAILED, "cannot write to standard output: %s", strerror(errno)),
                    &error, true);
  return (int)status;
}
